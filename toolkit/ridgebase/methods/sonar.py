"""The sonar equation, for planning an experiment."""

from __future__ import annotations

from dataclasses import asdict
from itertools import product
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.profiles import below_seafloor, published_profiles
from ridgebase.methods.support.seabed import SeabedParameters, read_crust
from ridgebase.physics import sonar as equation
from ridgebase.physics.arrays import Floats
from ridgebase.physics.model import Field as ModelField
from ridgebase.physics.q_nodes import inverse_q_field
from ridgebase.physics.ratio_paths import Refractions

_Positive = Annotated[float, Field(gt=0)]
_USUAL_Q = (20.0, 50.0, 450.0)
_USUAL_CRUST = "rose1979"
_USUAL_WATER_DEPTH_M = 3000.0


class SonarParameters(SeabedParameters):
    charge_kg: list[_Positive] = Field(
        [13.6, 29.1, 58.2], min_length=1, max_length=30, description="Charges of TNT to try"
    )
    range_km: list[_Positive] = Field(
        [32.0], min_length=1, max_length=100, description="Ranges to try"
    )
    qp: list[_Positive] | None = Field(
        None,
        min_length=1,
        max_length=30,
        description="Uniform Q values to try. By default the model's own Q, or 20, 50 and 450",
    )
    published_profile: str | None = Field(
        None, description="A published profile, such as rose1979, in place of the model's speeds"
    )
    source_depth_m: float | None = Field(
        None,
        gt=0,
        description="Depth of the shot; by default a quarter wavelength at its bubble frequency",
    )
    receiver_depth_m: float | None = Field(
        None, gt=0, description="Depth of a hydrophone hung in the water; by default on the bottom"
    )
    water_depth_m: float | None = Field(
        None,
        gt=0,
        le=11_000,
        description="Depth of the seafloor; by default the stations' median, or 3,000",
    )
    water_speed_m_s: float = Field(
        1500, ge=1300, le=1800, description="Speed of sound in the water"
    )
    noise_frequency_hz: list[_Positive] = Field(
        default_factory=list, description="Frequencies of a noise spectrum of your own"
    )
    noise_db: list[float] = Field(
        default_factory=list,
        description="Noise in dB re 1 µPa²/Hz, at each of --noise-frequency-hz or one level for "
        "all",
    )
    shipping: float = Field(
        0.5,
        ge=0,
        le=1,
        description="Shipping noise, from 0 (light) to 1 (heavy), unless --noise-db is given",
    )
    wind_m_s: float = Field(
        7.0, ge=0, le=50, description="Wind speed that sets the noise, unless --noise-db is given"
    )
    window_s: float = Field(1.0, gt=0, description="Time over which the arrival's energy spreads")
    threshold_db: float = Field(6.0, description="Signal-to-noise ratio that counts as usable")
    fmin_hz: float = Field(1.0, gt=0, description="Lowest frequency to consider")
    fmax_hz: float = Field(200.0, gt=0, le=1000, description="Highest frequency to consider")

    @model_validator(mode="after")
    def _spectra_are_ordered(self) -> Self:
        if self.fmin_hz >= self.fmax_hz:
            raise ValueError("fmin_hz must be below fmax_hz")
        counts = len(self.noise_frequency_hz), len(self.noise_db)
        if (counts[0] != counts[1] and counts != (0, 1)) or (
            np.diff(self.noise_frequency_hz) <= 0
        ).any():
            raise ValueError("give rising noise_frequency_hz, and one of noise_db for each")
        return self


@method(reads=("model", "stations"))
def sonar(run: RunContext, parameters: SonarParameters) -> None:
    """Predict the band in which a shot's crustal refraction will stand above the noise.

    Stores the signal and noise spectra and the usable band for each charge, range and Q.
    """
    model, name = run.models.read(), _profile_name(run, parameters.published_profile)
    crust, seafloor = read_crust(run, parameters, parameters.water_speed_m_s / 1000, name)
    water_m = parameters.water_depth_m or _water_depth_m(run)
    q_values = list(dict.fromkeys(parameters.qp or ([0.0] if "qp" in model else _USUAL_Q)))
    loss = None if all(q_values) else below_seafloor(run, inverse_q_field(model["qp"]))
    run.choose(water_depth_m=water_m, qp=q_values, published_profile=name)
    bands, levels = [], []
    cases = list(product(*map(dict.fromkeys, (parameters.charge_kg, parameters.range_km))))
    for charge, range_km in run.progress(cases, "Predicting levels"):
        tuned_m = equation.tuned_depth_m(charge, parameters.water_speed_m_s)
        depth_m = parameters.source_depth_m or tuned_m
        heights = (water_m - np.array([[depth_m], [parameters.receiver_depth_m or water_m]])) / 1000
        if heights.min() < 0:
            raise InputError(f"The shot or the receiver is below the seafloor, at {water_m:g} m.")
        ray = Refractions.trace(crust, seafloor, np.array([range_km]), *heights)
        for q in q_values:
            case = {"charge_kg": charge, "range_km": range_km, "qp": q}
            bands.append(case | {"source_depth_m": depth_m})
            if ray.spreading_km[0] > 0:
                tstar_s = _model_tstar_s(loss, ray) if loss else float(ray.crust_time_s[0] / q)
                band, spectra = _predict(parameters, ray, charge, depth_m, tstar_s)
                bands[-1] |= band
                levels.append(spectra.assign(**case))
    if not levels:
        raise DataError(
            "No ray turns in this crust at those ranges. Try others, or a deeper model in which "
            "the speed keeps rising."
        )
    table = pd.DataFrame(bands)
    run.table("sonar_bands").replace(table)
    run.table("sonar_levels").replace(pd.concat(levels))
    _report(run, table)


def _profile_name(run: RunContext, name: str | None) -> str | None:
    """The published crust to use, or None for the model's."""
    if name is None and "vp" not in run.models.read():
        run.warn(
            f"There is no model, so the crust is the published {_USUAL_CRUST}. See "
            "--published-profile."
        )
        return _USUAL_CRUST
    if name is not None and name not in published_profiles():
        raise InputError(f"No crust is called {name}. Try: {', '.join(published_profiles())}.")
    return name


def _predict(
    parameters: SonarParameters, ray: Refractions, charge_kg: float, depth_m: float, tstar_s: float
) -> tuple[dict[str, float], pd.DataFrame]:
    """One case's losses and usable band, and its spectra."""
    frequency = np.geomspace(parameters.fmin_hz, parameters.fmax_hz, 160)
    noise_db = _noise_db(frequency, parameters)
    signal_db = equation.received_level_db(
        frequency,
        charge_kg,
        depth_m,
        gain_per_km=abs(ray.refracted_gain("pressure")[0]),
        tstar_s=tstar_s,
        vertical_slowness_s_km=ray.water_cosine[0] / ray.seafloor.water_speed_km_s,
        window_s=parameters.window_s,
        receiver_depth_m=parameters.receiver_depth_m,
    )
    band = {
        "tstar_s": tstar_s,
        "spreading_db": 20 * np.log10(1000 * ray.spreading_km[0]),
        "transmission_db": -20 * np.log10(abs(ray.transmission[0])),
        **asdict(equation.usable_band(frequency, signal_db - noise_db, parameters.threshold_db)),
    }
    spectra = {"frequency_hz": frequency, "signal_db": signal_db, "noise_db": noise_db}
    return band, pd.DataFrame(spectra)


def _water_depth_m(run: RunContext) -> float:
    depths = run.stations.rows(setting="seafloor")["depth_m"].dropna()
    return float(depths.median()) if len(depths) else _USUAL_WATER_DEPTH_M


def _noise_db(frequency_hz: Floats, parameters: SonarParameters) -> Floats:
    if not parameters.noise_db:
        return equation.ambient_noise_db(frequency_hz, parameters.shipping, parameters.wind_m_s)
    given = np.log(parameters.noise_frequency_hz or [1.0])
    return np.asarray(np.interp(np.log(frequency_hz), given, parameters.noise_db))


def _model_tstar_s(loss: ModelField, ray: Refractions) -> float:
    """``loss`` is 1/Q below the seafloor."""
    bounds = np.linspace(0, ray.turning_depth_bsf_km[0] + 1e-9, 2001)
    return float(ray.layer_times_s(bounds)[0] @ loss.at(0, 0, (bounds[1:] + bounds[:-1]) / 2))


def _report(run: RunContext, bands: pd.DataFrame) -> None:
    if len(dark := bands["range_km"][bands["tstar_s"].isna()].unique()):
        run.warn(f"No ray turns in this crust at {', '.join(f'{km:g}' for km in dark)} km.")
    lit = bands.dropna(subset="tstar_s")
    for row in lit.head(12).itertuples():
        q = f"Q {row.qp:g}" if row.qp else "the model's Q"
        band = f"{row.fmin_hz:.1f} to {row.fmax_hz:.1f} Hz" if row.fmax_hz > 0 else "no usable band"
        run.note(
            f"{row.charge_kg:g} kg at {row.range_km:g} km with {q}: {band}; at best "
            f"{row.peak_snr_db:.0f} dB over the noise."
        )
    if len(lit) > 12:
        run.note(f"The other {len(lit) - 12} cases are in sonar_bands.")
