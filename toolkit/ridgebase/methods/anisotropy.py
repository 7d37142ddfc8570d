"""The speed of a refractor against azimuth."""

from __future__ import annotations

from dataclasses import asdict

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError
from ridgebase.methods.support.refraction import (
    PICK_KINDS,
    RefractorParameters,
    fitted_span,
    refractor_picks,
)
from ridgebase.physics.anisotropy import fit_anisotropy

_HARMONICS = ("cos2_km_s", "sin2_km_s", "cos4_km_s", "sin4_km_s")


class AnisotropyParameters(RefractorParameters):
    offset_km: float | None = Field(
        None,
        ge=0,
        description="Range that rays spend in the rock above the refractor, down and up together. "
        "Giving it tightens the errors; by default only the slopes of the curves count",
    )
    four_theta: bool | None = Field(None, description="Fit 4θ terms too; by default an F test")


@method(reads=PICK_KINDS, tolerance=1e-6)
def anisotropy(run: RunContext, parameters: AnisotropyParameters) -> None:
    """Fit the speed of a refractor against azimuth, with errors and a test against isotropy."""
    phase, _, picks = refractor_picks(run, parameters)
    if picks["azimuth_deg"].isna().any():
        raise DataError("Anisotropy needs azimuths. Give shots and stations their latitudes.")
    if (parameters.offset_km or 0) >= picks["reduced_km"].max():
        raise DataError(
            f"No ray is longer than the offset of {parameters.offset_km:g} km. Lower --offset-km."
        )
    found = fit_anisotropy(
        picks["reduced_km"].to_numpy(),
        picks["azimuth_deg"].to_numpy(),
        picks["reduced_s"].to_numpy(),
        picks["uncertainty_s"].to_numpy(),
        pd.factorize(picks["station"])[0],
        np.arange(len(picks)),
        run.rng,
        offset_km=parameters.offset_km,
        four_theta=parameters.four_theta,
        significance=parameters.significance,
    )
    fit = {
        "phase": phase,
        "mean_speed_km_s": found.mean_km_s,
        "mean_speed_uncertainty_km_s": found.mean_uncertainty_km_s,
        "anisotropy_percent": found.percent,
        "anisotropy_uncertainty_percent": found.percent_uncertainty,
        "fast_azimuth_deg": found.fast_azimuth_deg,
        "fast_speed_km_s": found.fast_km_s,
        "slow_speed_km_s": found.slow_km_s,
        **dict(zip(_HARMONICS, found.harmonics_km_s, strict=False)),
        "p_value": found.p_value,
        **fitted_span(picks[found.kept], found.residual_s[found.kept]),
    }
    direction = f"{found.fast_azimuth_deg:.0f}°"
    if found.complete:
        fit["fast_azimuth_uncertainty_deg"] = found.fast_azimuth_uncertainty_deg
        direction = f"{found.fast_azimuth_deg:.0f} ± {found.fast_azimuth_uncertainty_deg:.0f}°"
    run.table("anisotropy").replace(pd.DataFrame([fit]), phase=phase)
    run.table("anisotropy_sectors").clear(phase=phase)
    if found.sectors:
        sectors = pd.DataFrame(map(asdict, found.sectors)).assign(phase=phase)
        run.table("anisotropy_sectors").merge(sectors)
    run.choose(four_theta=found.harmonics_km_s.size > 2)
    run.note(
        f"{phase} runs at {found.slow_km_s:.2f} to {found.fast_km_s:.2f} km/s, fastest at "
        f"{direction}: {found.percent:.1f} ± {found.percent_uncertainty:.1f}% anisotropy."
    )
    if found.p_value > parameters.significance:
        run.warn(f"An isotropic refractor fits as well (p = {found.p_value:.2f}).")
    if not found.complete:
        run.warn(
            "Only two directions are sampled. The anisotropy is a lower bound, and the true fast "
            "direction may lie up to 45° from the faster of them."
        )
