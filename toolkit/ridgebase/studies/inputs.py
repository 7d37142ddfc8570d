"""The data files that each study's recipe ingests: published tables, and synthetic surveys."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import numpy as np
import obspy
import pandas as pd

from ridgebase.methods.support.profiles import published_profile_table
from ridgebase.studies.epr1988_survey import epr1988_survey
from ridgebase.studies.hengill1981_survey import hengill1981_survey
from ridgebase.studies.jdf1985_survey import jdf1985_survey
from ridgebase.studies.mar1982_survey import DATUM_KM, synthetic_survey
from ridgebase.studies.published_tables import published_table
from ridgebase.studies.refraction_surveys import nwp1982_survey, rose1979_survey

_DYN_CM = 1e-7


def _write(folder: Path, **tables: pd.DataFrame) -> None:
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)


def _write_values(path: Path, citation: str, values: Iterable[Mapping[str, object]]) -> None:
    lines = [f"citation = {json.dumps(citation)}"]
    for value in values:
        lines += ["", "[[value]]", *(f"{key} = {json.dumps(item)}" for key, item in value.items())]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _epr1988(folder: Path, full: bool) -> None:
    terms = published_table("epr1988_tstar_station_corrections").melt("station").dropna()
    values = (
        {
            "quantity": "tstar_term_s",
            "subject": f"{row.station}, {row.variable.removesuffix('_ms').replace('_', ' ')}",
            "value": round(row.value / 1000, 6),
        }
        for row in terms.itertuples()
    )
    _write_values(folder / "table.toml", "Wilcock, thesis, t* station corrections", values)


def _epr1988_synthetic(folder: Path, full: bool) -> None:
    epr1988_survey(count=3500 if full else 1500).write(folder)


def _jdf1985(folder: Path, full: bool) -> None:
    values = (
        {
            "quantity": term,
            "subject": row["receiver"],
            "value": row[term],
            "uncertainty": row[f"{term}_sd"],
        }
        for row in published_table("jdf1985_attenuation_fits").to_dict("records")
        for term in ("q0_inverse", "a1", "a2", "a3")
        if pd.notna(row[term])
    )
    _write_values(folder / "table.toml", "Jacobson and Lewis (1990), empirical fits", values)
    time_s = np.linspace(0.04, 0.66, 30)
    shots = pd.DataFrame({"shot": range(1, 31), "x_km": 2.701 * time_s + 2.404 * time_s**3})
    picks = pd.DataFrame({"source": shots["shot"], "station": "curve", "phase": "P"})
    _write(
        folder,
        stations=pd.DataFrame({"station": ["curve"], "x_km": 0.0, "depth_m": 2600.0}),
        shots=shots.assign(depth_m=2600.0, line="published curve"),
        picks=picks.assign(travel_time_s=time_s, uncertainty_s=0.003, picker="published curve"),
    )


def _jdf1985_synthetic(folder: Path, full: bool) -> None:
    jdf1985_survey().write(folder)


def _mar1982(folder: Path, full: bool) -> None:
    stations, events = published_table("mar1982_stations"), published_table("mar1982_earthquakes")
    moments = published_table("mar1982_moments").set_index("event")
    moment = moments["obh7_p_moment_dyn_cm"].fillna(moments["obs3_p_moment_dyn_cm"])
    errors = {
        "latitude_sd_m": "north_uncertainty_m",
        "longitude_sd_m": "east_uncertainty_m",
        "depth_sd_m": "depth_uncertainty_m",
    }
    _write(
        folder,
        stations=stations.drop(columns="p_delay_s").rename(columns=errors),
        delays=stations[["station"]].assign(phase="P", delay_s=stations["p_delay_s"]),
        earthquakes=events[["event", "time", "latitude", "longitude"]].assign(
            depth_km=(events["depth_below_datum_km"] + DATUM_KM).round(3),
            moment_n_m=events["event"].map(moment * _DYN_CM),
            cluster=events["event"].map(moments["group"]),
        ),
    )
    values = (
        {"quantity": quantity, "subject": row["event"], "value": row[quantity]}
        for row in events.to_dict("records")
        for quantity in ("nearest_km", "gap_deg")
    )
    _write_values(folder / "table.toml", "Toomey (1987), tables 3-2 and 4-1", values)


def _mar1982_synthetic(folder: Path, full: bool) -> None:
    survey = synthetic_survey(300 if full else 60, station_delays=True)
    columns = ["source", "station", "phase", "time", "uncertainty_s", "polarity"]
    events = survey.earthquakes[["event"]]
    first = survey.picks.groupby("source")["time"].min()
    _write(
        folder,
        stations=survey.stations,
        model=survey.model,
        earthquakes=events.assign(time=events["event"].map(first)),
        picks=survey.picks[columns],
    )


def _hengill1981_synthetic(folder: Path, full: bool) -> None:
    _write(folder, **hengill1981_survey())


def _profile(name: str, sediment_km: float = 0.0) -> pd.DataFrame:
    rows = published_profile_table().query("profile == @name")
    speeds = rows.pivot(index="depth_below_basement_km", columns="quantity", values="value")
    crust = speeds.interpolate(method="index").round(4)
    crust = crust.assign(depth_bsf_km=(crust.index + sediment_km).round(3))
    sediment = pd.DataFrame({"depth_bsf_km": [0, sediment_km], "vp_km_s": 1.7, "vs_km_s": 0.29})
    return pd.concat([sediment, crust]) if sediment_km else crust


def _rose1979(folder: Path, full: bool) -> None:
    _write(folder, model=_profile("rose1979"))


def _rose1979_synthetic(folder: Path, full: bool) -> None:
    survey = rose1979_survey()
    tables = ("stations", "shots", "picks", "bathymetry")
    _write(folder, **{name: getattr(survey, name) for name in tables})


def _nwp1982(folder: Path, full: bool) -> None:
    _write(folder, model=_profile("nwp1982_east_west", sediment_km=0.3))


def _nwp1982_synthetic(folder: Path, full: bool) -> None:
    survey = nwp1982_survey(azimuths_deg=(0, 90, 180, 270) if full else (0, 90))
    _write(folder, stations=survey.stations, shots=survey.shots, picks=survey.picks)
    stream = obspy.Stream()
    for gather in survey.gathers:
        header = {"station": gather.station, "channel": gather.channel, "delta": gather.interval_s}
        for samples, fired, start_s in zip(
            gather.samples, survey.shots["time"], gather.start_s, strict=True
        ):
            start = obspy.UTCDateTime(ns=fired.value) + start_s
            stream += obspy.Trace(samples.astype(np.float32), header | {"starttime": start})
    stream.write(str(folder / "synthetic.mseed"), format="MSEED")


INPUTS: dict[str, Callable[[Path, bool], None]] = {
    "epr1988": _epr1988,
    "epr1988-synthetic": _epr1988_synthetic,
    "jdf1985": _jdf1985,
    "jdf1985-synthetic": _jdf1985_synthetic,
    "mar1982": _mar1982,
    "mar1982-synthetic": _mar1982_synthetic,
    "hengill1981": lambda folder, full: None,
    "hengill1981-synthetic": _hengill1981_synthetic,
    "rose1979": _rose1979,
    "rose1979-synthetic": _rose1979_synthetic,
    "nwp1982": _nwp1982,
    "nwp1982-synthetic": _nwp1982_synthetic,
}
"""Writes an experiment's files into a folder, at full size if asked."""
