"""Amplitude and energy against range, and the extent of triplications."""

from __future__ import annotations

from dataclasses import asdict
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd
from pydantic import Field, PositiveFloat, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.profiles import as_profile, speed_profiles
from ridgebase.methods.support.refraction import FAMILIES, Selection, selected_picks
from ridgebase.methods.support.water import USUAL_SPEED_M_S, listed, tally
from ridgebase.physics import energy
from ridgebase.physics.arrays import Floats
from ridgebase.physics.layers import Triplication, merged, triplications
from ridgebase.physics.responses import is_pressure_channel
from ridgebase.repositories.gather_requests import GatherRequest

_MARGIN_S = 0.1
_WATER_KM_S = USUAL_SPEED_M_S / 1000


class AmplitudesParameters(Selection):
    phase: str = Field(
        "P", description="The pick that opens each window. P or S takes the earliest of its family"
    )
    channel: list[str] = Field(default_factory=list, description="Channels; by default all")
    window_s: float = Field(1.0, gt=0, le=30, description="Length of the energy window")
    first_window_s: float | None = Field(
        None, gt=0, description="Length of the first arrival; by default 1.2 dominant periods"
    )
    fmin_hz: float | None = Field(None, gt=0, description="High-pass corner")
    fmax_hz: float | None = Field(None, gt=0, description="Low-pass corner")
    range_exponent: float = Field(
        1.75,
        ge=0,
        le=4,
        description="Amplitudes are scaled by (range / reference range) to this power",
    )
    reference_range_km: float = Field(
        20, gt=0, description="Range at which amplitudes are not scaled"
    )
    charge_exponent: float = Field(
        0.65,
        ge=0,
        le=2,
        description="Amplitudes are scaled by (reference charge / charge) to this power",
    )
    reference_charge_kg: float | None = Field(
        None, gt=0, description="Charge to which amplitudes are scaled; by default the median"
    )
    density_g_cm3: dict[str, PositiveFloat] = Field(
        default_factory=dict, description="Density of the ground at stations, as A=1.25,B=2.9"
    )
    vp_km_s: dict[str, PositiveFloat] = Field(
        default_factory=dict,
        description="P speed of the ground at stations, as A=1.7,B=5.4. Ground motion there is "
        "scaled to the lowest impedance among them",
    )
    threshold_db: float = Field(
        3, gt=0, description="Least excess energy that marks a triplication"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if set(self.density_g_cm3) != set(self.vp_km_s):
            raise ValueError("give density_g_cm3 and vp_km_s for the same stations")
        if (self.fmin_hz or 0) >= (self.fmax_hz or np.inf):
            raise ValueError("fmin_hz must be less than fmax_hz")
        if (self.first_window_s or 0) > self.window_s / 2:
            raise ValueError("first_window_s must be at most half of window_s")
        return self


def _measure(parameters: AmplitudesParameters, task: tuple[GatherRequest, Floats]) -> pd.DataFrame:
    request, pick_s = task
    gather = energy.band_passed(request.load(), parameters.fmin_hz, parameters.fmax_hz)
    found = asdict(energy.measure(gather, pick_s, parameters.window_s, parameters.first_window_s))
    labels = {"station": gather.station, "channel": gather.channel, "units": gather.units}
    return pd.DataFrame({"source": gather.sources, **labels, **found})


def _measured(run: RunContext, picks: pd.DataFrame, given: AmplitudesParameters) -> pd.DataFrame:
    lead_s = given.window_s + _MARGIN_S + 3 / (given.fmin_hz or np.inf)
    wanted = picks[["source", "station"]].assign(start_s=picks["travel_time_s"] - lead_s)
    requests = run.waveforms.requests(
        wanted, channel=given.channel or None, duration_s=lead_s + given.window_s + _MARGIN_S
    )
    if not requests:
        raise DataError(
            "No waveforms match these picks. Ingest them, or check the stations and --channel."
        )
    if (given.fmin_hz or 0) >= (nyquist := 0.5 / max(each.interval_s for each in requests)):
        raise InputError(f"fmin_hz must be below the Nyquist frequency of {nyquist:g} Hz.")
    times = dict(list(picks.set_index("source").groupby("station")["travel_time_s"]))
    tasks = [(each, times[each.station][list(each.sources)].to_numpy()) for each in requests]
    rows = pd.concat(run.map(partial(_measure, given), tasks, "Measuring"), ignore_index=True)
    return rows.merge(picks.drop(columns="channel"), on=["source", "station"])


def _gain_db(run: RunContext, rows: pd.DataFrame, given: AmplitudesParameters) -> Floats:
    reach = rows["range_km"].where(rows["range_km"] > 0)
    gain = energy.range_gain_db(reach, given.reference_range_km, given.range_exponent)
    if (known := rows["charge_kg"].notna()).any():
        reference = given.reference_charge_kg or float(rows["charge_kg"].median())
        run.choose(reference_charge_kg=reference)
        gain += energy.charge_gain_db(rows["charge_kg"], reference, given.charge_exponent)
        if not known.all():
            run.warn(f"Shots {listed(rows['source'][~known])} have no charge and are not scaled.")
    elif given.reference_charge_kg:
        run.warn("--reference-charge-kg has no effect: the shots have no charge_kg.")
    if given.vp_km_s:
        if unknown := set(given.vp_km_s) - set(run.stations.rows(columns=[])["station"]):
            raise InputError(f"There is no station {min(unknown)} to give an impedance to.")
        impedance = pd.Series(given.vp_km_s) * pd.Series(given.density_g_cm3)
        extra = pd.Series(energy.impedance_gain_db(impedance, impedance.min()), impedance.index)
        pressure = rows["units"].eq("Pa").fillna(False) | rows["channel"].map(is_pressure_channel)
        gain += rows["station"].map(extra).fillna(0).mask(pressure, 0).to_numpy()
        run.choose(impedance_gain_db=extra.round(3).to_dict())
    return gain


def _ray_folds(run: RunContext, wave: str, path: pd.Series) -> list[Triplication]:
    """The triplications of the model's profile for one gather's geometry."""
    if run.models.version() is None or run.models.rows(quantity=f"v{wave.lower()}").empty:
        return []
    field = speed_profiles(run)[f"v{wave.lower()}"]
    if (field.values <= 0).any() or not path["seafloor_km"] > 0:
        return []
    earth = as_profile(field).under_water(path["seafloor_km"], _WATER_KM_S)
    return merged(triplications(earth, path["shot_km"], path["station_km"]))


def _triplications(
    run: RunContext, rows: pd.DataFrame, given: AmplitudesParameters
) -> list[dict[str, Any]]:
    found = []
    for (station, channel), gather in rows.groupby(["station", "channel"]):
        excess = (gather["scaled_energy_db"] - gather["baseline_db"]).to_numpy()
        spans = energy.excess_spans(gather["range_km"].to_numpy(), excess, given.threshold_db)
        path = gather[["shot_km", "station_km", "seafloor_km"]].median()
        folds = _ray_folds(run, "S" if given.phase.startswith("S") else "P", path) if spans else []
        for number, span in enumerate(spans, 1):
            row = {"station": station, "channel": channel, "number": number, **asdict(span)}
            shared = [min(f.end_km, span.end_km) - max(f.start_km, span.start_km) for f in folds]
            if max(shared, default=0) > 0.2 * (span.end_km - span.start_km):
                fold = folds[int(np.argmax(shared))]
                row |= {"ray_start_km": fold.start_km, "ray_end_km": fold.end_km}
            found.append(row)
    return found


def _first_picks(run: RunContext, given: AmplitudesParameters) -> pd.DataFrame:
    """The earliest pick of each shot and station, with the depths and the charge."""
    picks = selected_picks(run, FAMILIES.get(given.phase, (given.phase,)), given)
    picks = picks.sort_values("travel_time_s", kind="stable").drop_duplicates(["source", "station"])
    if given.phase in FAMILIES:  # a reflection is never the first arrival
        picks = picks[picks["phase"] != f"{given.phase}m{given.phase}"]
    shots, stations = run.shots.rows().set_index("shot"), run.stations.rows().set_index("station")
    floor = stations["water_depth_m"].fillna(stations["depth_m"])
    return picks[["source", "station", "channel", "travel_time_s", "range_km"]].assign(
        charge_kg=picks["source"].map(shots["charge_kg"]),
        shot_km=picks["source"].map(shots["depth_m"]).fillna(0) / 1000,
        station_km=picks["station"].map(stations["depth_m"]) / 1000,
        seafloor_km=picks["station"].map(floor) / 1000,
    )


@method(reads=("picks", "waveforms", "stations", "shots", "model"), tolerance=1e-8)
def amplitudes(run: RunContext, parameters: AmplitudesParameters) -> None:
    """Measure amplitude and energy against range, and find triplications from them.

    A triplication shows as energy above a baseline, which is that of the first arrival alone.
    """
    rows = _measured(run, _first_picks(run, parameters), parameters)
    water_s = np.hypot(rows["range_km"], rows["seafloor_km"] - rows["shot_km"]) / _WATER_KM_S
    lag_s = water_s - rows["travel_time_s"]
    wet = lag_s.between(-parameters.window_s, parameters.window_s + 0.03 * water_s)
    if not parameters.phase.startswith("Pw"):
        rows.loc[wet & (rows["status"] == "ok"), "status"] = "water wave in window"
    gain = _gain_db(run, rows, parameters)
    rows.loc[np.isnan(gain) & (rows["status"] == "ok"), "status"] = "not scaled"
    good = rows["status"] == "ok"
    if not good.any():
        reasons = tally(rows["status"])
        raise DataError(f"No window could be measured: {reasons}. Try a shorter --window-s.")
    swing = rows["peak_to_peak"].where(rows["peak_to_peak"] > 0)
    rows["scaled_amplitude_db"] = 20 * np.log10(swing) + gain
    rows["scaled_energy_db"] = rows["energy_db"] + gain
    rows["baseline_db"] = np.nan
    for _, gather in rows[good].groupby(["station", "channel"]):
        coda = energy.coda_db(gather["energy_db"].to_numpy(), gather["first_db"].to_numpy())
        rows.loc[gather.index, "baseline_db"] = gather["first_db"] + coda + gain[gather.index]

    table, folds = run.table("amplitudes"), _triplications(run, rows[good], parameters)
    stored = rows.assign(phase=parameters.phase)[list(table.columns)]
    chosen = {"station": parameters.station or None, "channel": parameters.channel or None}
    table.replace(stored, phase=parameters.phase, **chosen)
    run.table("triplications").clear(phase=parameters.phase, **chosen)
    if folds:
        run.table("triplications").merge(pd.DataFrame(folds).assign(phase=parameters.phase))
    run.choose(first_window_s=round(float(rows["first_window_s"].median()), 4))
    if text := run.waveforms.gain_warning(list(rows["station"].unique()), chosen["channel"]):
        run.warn(text)
    run.note(f"Measured {good.sum():,} of {len(rows):,} arrivals.")
    for fold in sorted(folds, key=lambda fold: -fold["excess_db"])[:8]:
        run.note(
            f"{fold['station']} {fold['channel']}: later arrivals add {fold['excess_db']:.0f} dB "
            f"from {fold['start_km']:.1f} to {fold['end_km']:.1f} km."
        )
