"""Differences in t* between paths that share an unknown source or instrument."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError
from ridgebase.methods.support.water import listed
from ridgebase.physics import tstar_differential
from ridgebase.physics.arrays import Floats
from ridgebase.physics.tstar_screening import band_edges
from ridgebase.repositories.spectra import spectrum_blocks, with_tstar

_NATURAL = np.log(10) / 10


class DifferentialParameters(Parameters):
    phase: str | None = Field(
        None, description="Phase to compare; by default that with most spectra"
    )
    common: Literal["source", "station"] | None = Field(
        None,
        description="What the compared paths share; by default the source for earthquakes, and the "
        "station for shots",
    )


@method(reads=("tstar",), tolerance=1e-6)
def differential_tstar(run: RunContext, parameters: DifferentialParameters) -> None:
    """Find t* about the mean of the paths that share a source, or a station and a repeated source.

    The shared spectrum is solved for from the spectra that tstar stored, so it need not be known.
    """
    rows = with_tstar(
        run.table("spectra").rows(phase=parameters.phase), run.tstar.rows(status="ok")
    )
    if rows.empty:
        raise DataError("There are no accepted spectra of that phase. Run tstar first.")
    phase = rows["phase"].mode()[0]
    rows = rows[rows["phase"] == phase].reset_index(drop=True)
    events = run.earthquakes.rows(columns=[])["event"]
    common = parameters.common or (
        "source" if rows["source"].isin(events).mean() > 0.5 else "station"
    )
    frequency, log_power, weight = _corrected_spectra(run, rows)
    groups = rows.groupby(["source"] if common == "source" else ["station", "channel"]).indices
    found = np.full((5, len(rows)), np.nan)
    bins = (2 * rows["time_bandwidth"] - 1).fillna(2.0)
    resolution_hz = float((bins / (rows["window_end_s"] - rows["window_start_s"])).median())
    own_s = rows["uncertainty_s"].to_numpy(np.float64)
    for index in run.progress(list(groups.values()), "Comparing spectra"):
        fit = tstar_differential.differential_tstar(
            frequency, log_power[index], weight[index], own_s[index], resolution_hz
        )
        size = np.full(index.size, np.isfinite(fit.tstar_s).sum())
        found[:, index] = fit.tstar_s, fit.uncertainty_s, *band_edges(frequency, fit.band), size
    names = ("differential_tstar_s", "uncertainty_s", "fmin_hz", "fmax_hz", "group_size")
    result = rows.assign(common=common, **dict(zip(names, found, strict=True)))
    result = result.dropna(subset=names[0]).astype({"group_size": "int64"})
    if result.empty:
        raise DataError(f"No two spectra share a {common} and a band. Try the other --common.")
    table = run.table("differential_tstar")
    table.replace(result[list(table.columns)], phase=phase)
    run.choose(phase=phase, common=common)
    run.note(
        f"Compared {len(result):,} of {len(rows):,} {phase} spectra by {common}: spread "
        f"{1000 * result[names[0]].std():.1f} ms, typical uncertainty "
        f"{1000 * result['uncertainty_s'].median():.1f} ms."
    )
    unknown = result.loc[~result["response_corrected"].astype(bool), "station"]
    if common == "source" and len(unknown):
        run.warn(
            f"{listed(unknown)} have no response, so instrument differences are in the values."
        )


def _corrected_spectra(run: RunContext, rows: pd.DataFrame) -> tuple[Floats, Floats, Floats]:
    """ln of signal power over its correction, and its weight, on the coarsest frequency grid."""
    step_hz = float(rows["interval_hz"].max())
    frequency = step_hz * np.arange(
        int(rows["fmax_hz"].max() / step_hz + 1e-6) + 1, dtype=np.float64
    )
    log_power, weight = np.zeros((2, len(rows), frequency.size))
    for block in spectrum_blocks(run.objects, rows):
        signal, noise = block.curves["signal_db"], block.curves["noise_db"]
        share = np.maximum(1 - 10 ** ((noise - signal) / 10), 0.1)
        values = _NATURAL * (signal - block.curves["correction_db"]) + np.log(share)
        position = np.round(frequency / block.frequency_hz[1], 6)
        below, above = (
            np.minimum(f(position), values.shape[1] - 1).astype(int) for f in (np.floor, np.ceil)
        )
        part = position % 1
        log_power[block.rows.index] = (1 - part) * values[:, below] + part * values[:, above]
        inside = block.band[:, below] & block.band[:, above]
        weight[block.rows.index] = inside * share[:, below] ** 2
    return frequency, log_power, weight
