"""Ingesting picks."""

from __future__ import annotations

from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.archive.versions import MAIN
from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.ingest.support.files import (
    ReadFile,
    TimedParameters,
    by_format,
    counted,
    read_files,
    storable,
)
from ridgebase.ingest.support.paths import PathParameters, completed, resolved
from ridgebase.ingest.support.places import log_bulletin_events, refuse_rows
from ridgebase.ingest.support.profiles import placed_picks
from ridgebase.messages import some
from ridgebase.repositories.geometry import lookup, ranges_between

_FASTEST_KM_S, _SLOWEST_KM_S = 9.5, 0.1
_LATEST_S = 3 * 3600
_ROUNDING_S, _SAME_S = 6e-4, 1e-6
_KEY = ["source", "station", "phase", "channel"]


class PicksParameters(PathParameters, TimedParameters):
    corrected: bool | None = Field(
        None,
        description="The times already allow for the archive's clock errors and origin shifts; "
        "by default only if the table has a clock_error_s column, or its times are those of the "
        "stored picks as corrected",
    )
    reduction_km_s: float | None = Field(
        None, gt=0, description="The speed that the travel times were reduced by"
    )
    gather: Literal["receiver", "shot"] | None = Field(
        None, description="What a block of tx.in or tomo2d picks is; by default a receiver"
    )
    source_depth_m: float | None = Field(
        None, ge=-9000, le=12000, description="Depth of the shots in a tx.in file, which gives none"
    )
    weight_uncertainties_s: tuple[float, ...] | None = Field(
        None, description="Uncertainties of weight codes 0 to 3 in HYPO71, HYPOINVERSE and Nordic"
    )


def _rows(run: RunContext, file: ReadFile, parameters: PicksParameters) -> pd.DataFrame:
    if file.contents.values.get("unnamed"):
        frame = placed_picks(run, file, parameters.station, parameters.source_depth_m)
    else:
        frame = file.table("picks")
    corrected = "clock_error_s" in frame if parameters.corrected is None else parameters.corrected
    return completed(file, frame, parameters).assign(corrected=corrected)


def _sources(run: RunContext, picks: pd.DataFrame) -> pd.DataFrame:
    """Each pick's source as it would stand after this run."""
    names = [
        "latitude",
        "longitude",
        "x_km",
        "reference_time_ns",
        "origin_shift_s",
        "logged_shift_s",
    ]
    tables = (each.staged() for each in (run.shots, run.earthquakes))
    both = pd.concat(each.set_index(each.columns[0])[names] for each in tables)
    which, distinct = pd.factorize(picks["source"])
    return both.reindex(distinct).take(which).reset_index(drop=True)


def _ranges_km(run: RunContext, picks: pd.DataFrame, sources: pd.DataFrame) -> np.ndarray:
    stations = lookup(run.stations.staged(), "station", picks["station"])
    return ranges_between(sources, stations)["range_km"]


def _travel_times(
    run: RunContext, picks: pd.DataFrame, sources: pd.DataFrame, reduction_km_s: float | None
) -> tuple[pd.Series, pd.Series]:
    """Seconds after the origin that the file counts from, and that origin's own shift."""
    shift_s = sources["origin_shift_s"].where(picks["corrected"], sources["logged_shift_s"])
    shift_s = shift_s.fillna(0.0)
    time_s = picks.get("travel_time_s", pd.Series(np.nan, picks.index))
    if reduction_km_s:
        range_km = _ranges_km(run, picks, sources)
        refuse_rows(picks, np.isnan(range_km), "the range is not known, so it cannot be unreduced.")
        time_s = time_s + range_km / reduction_km_s
    if "time_ns" in picks:
        absolute = time_s.isna() & picks["time_ns"].notna()
        problem = "{source} has no time for an arrival time to count from. Ingest its time first."
        refuse_rows(picks, absolute & sources["reference_time_ns"].isna(), problem)
        since_ns = picks["time_ns"].astype("Int64") - sources["reference_time_ns"]
        time_s = time_s.fillna(since_ns.astype("float64") / 1e9 - shift_s)
        problem = "the arrival is hours from the time of {source}. Check the date and time zone."
        refuse_rows(picks, absolute & (time_s.abs() > _LATEST_S), problem)
    refuse_rows(picks, time_s.isna(), "the time is missing. Fill it in or remove the row.")
    return time_s, shift_s


def _check_speeds(run: RunContext, picks: pd.DataFrame, sources: pd.DataFrame) -> None:
    """Warn of times that no wave could make, as reduced times or milliseconds are."""
    every = slice(None, None, len(picks) // 5000 + 1)
    sample = picks[every]
    range_km = _ranges_km(run, sample, sources[every])
    usable = (range_km > 1) & (range_km < 1000)
    slowness = sample["travel_time_s"].to_numpy()[usable] / range_km[usable]
    if slowness.size and np.mean(slowness < 1 / _FASTEST_KM_S) > 0.25:
        run.warn(
            f"Many picks are earlier than {_FASTEST_KM_S} km/s allows. Check the positions, or if "
            "the times are reduced, give --reduction-km-s."
        )
    if slowness.size and np.mean(slowness > 1 / _SLOWEST_KM_S) > 0.5:
        run.warn(f"Most picks are slower than {_SLOWEST_KM_S} km/s. Check their unit and origin.")


def _to_be_corrected(run: RunContext, picks: pd.DataFrame, sources: pd.DataFrame) -> pd.Series:
    """The picks, taken as raw, that a clock error or an origin shift will move."""
    clocked = {
        code
        for view in ("clock_terms", "clock_segments")
        for code in run.table(view).rows()["station"]
    }
    shifted = (sources["origin_shift_s"] - sources["logged_shift_s"]).abs() > 0
    relative = picks["from_origin"] & shifted
    return ~picks["corrected"] & (picks["station"].isin(clocked) | relative)


def _with_own_output_known(
    run: RunContext, picks: pd.DataFrame, sources: pd.DataFrame
) -> pd.DataFrame:
    """Mark as corrected each file in which most times are the stored ones, as the views give them.

    Picks that read the same either way have no say. Those that are unchanged keep every digit.
    """
    stored = run.picks.frame(None if run.picks.version() else MAIN)
    if stored.empty:
        return picks
    stored = stored[[*_KEY, "after_reference_s", "clock_error_s"]]
    any_channel = pd.concat([stored, stored.assign(channel="")]).drop_duplicates(_KEY)
    old = picks[_KEY].merge(any_channel, "left", _KEY).set_axis(picks.index)
    shift_s = (sources["origin_shift_s"] - sources["logged_shift_s"]).fillna(0.0)
    correction_s = old["clock_error_s"] + shift_s.where(picks["from_origin"], 0.0)
    off_if_raw = picks["after_reference_s"] - old["after_reference_s"]
    off = (off_if_raw + correction_s).abs()
    telling = ~picks["corrected"] & (correction_s.abs() > _SAME_S)
    votes = ((off < _ROUNDING_S) & (off < off_if_raw.abs()))[telling]
    share = votes.groupby(picks["from_file"][telling]).mean()
    if not len(files := share.index[share > 0.5]):
        return picks
    run.note(
        f"{some((Path(each).name for each in files), 2)}: the times are those of the stored picks "
        "with their clock errors and origin shifts, so were taken as corrected."
    )
    own = picks["from_file"].isin(files) & ~picks["corrected"]
    time_s = picks["travel_time_s"] - shift_s.where(own & ~picks["from_origin"], 0.0)
    return picks.assign(
        corrected=picks["corrected"] | own,
        travel_time_s=time_s,
        unchanged_s=old["after_reference_s"].where(own & (off < _SAME_S)),
    )


def _check_corrections(run: RunContext, picks: pd.DataFrame, sources: pd.DataFrame) -> None:
    if affected := int(_to_be_corrected(run, picks, sources).sum()):
        run.warn(
            f"The archive will correct {counted(affected, 'pick')} for clock errors or origin "
            "shifts. If the times are corrected already, ingest them again with --corrected."
        )


def _check_channels(run: RunContext, picks: pd.DataFrame) -> None:
    stored, key = run.picks.rows(columns=["channel"]), ["station", "source", "phase"]
    if len(stored) and set(stored["channel"].unique()) != set(picks["channel"].unique()):
        both = stored.merge(picks[[*key, "channel"]], on=key)
        same = (both["channel_x"] == both["channel_y"]).groupby([both[x] for x in key]).any()
        if twice := int((~same).sum()):
            run.warn(
                f"{counted(twice, 'arrival')} already had a pick on another channel, and now have "
                "both. Give --replace, or --name to keep the sets apart."
            )


@ingest(reads=("stations", "shots", "earthquakes"))
def picks(run: RunContext, files: list[InputFile], parameters: PicksParameters) -> None:
    """Take in arrivals: source, station, phase, travel_time_s or time, uncertainty_s.

    A travel time counts from the source's logged time, on the instrument's clock. Picks are added
    or updated by source, station, phase and channel. Bulletins bring their earthquakes with them,
    and tx.in and tomo2d files their stations and shots.
    """
    read = read_files(run, files, "picks", parameters)
    bulletins = by_format(read, "earthquakes")
    for _, events in bulletins:
        run.note(f"Read {counted(len(log_bulletin_events(run, events)), 'earthquake')}.")
    frame = pd.concat([_rows(run, each, parameters) for each in read], ignore_index=True)
    frame = resolved(run, frame, parameters.unknown or ("keep" if bulletins else "refuse"), "pick")
    sources = _sources(run, frame)
    time_s, shift_s = _travel_times(run, frame, sources, parameters.reduction_km_s)
    frame = frame.assign(
        from_origin=frame["travel_time_s"].notna() if "travel_time_s" in frame else False,
        travel_time_s=time_s,
        after_reference_s=time_s + shift_s,
        uncertainty_s=frame["uncertainty_s"].mask(frame["uncertainty_s"] == 0),
        channel=frame["channel"].fillna("") if "channel" in frame else "",
    )
    if parameters.corrected is None and _to_be_corrected(run, frame, sources).any():
        frame = _with_own_output_known(run, frame, sources)
    if (corrected := frame["corrected"]).any():
        raw_s = run.picks.uncorrected(frame[corrected])["after_reference_s"].to_numpy()
        frame.loc[corrected, "after_reference_s"] = raw_s.round(12)
    if "unchanged_s" in frame:
        frame["after_reference_s"] = frame["unchanged_s"].fillna(frame["after_reference_s"])
    _check_speeds(run, frame, sources)
    _check_corrections(run, frame, sources)
    if unsure := int(frame["uncertainty_s"].isna().sum()):
        run.warn(f"{unsure:,} of the picks have no uncertainty. Give one with --uncertainty-s.")
    if parameters.replace:
        run.picks.clear()
    else:
        _check_channels(run, frame)
    run.picks.merge(storable(frame, run.picks.columns))
    counts = frame["phase"].value_counts().items()
    phases = some((f"{n:,} {'of code ' * name.isdigit()}{name}" for name, n in counts), 12)
    stations = counted(frame["station"].nunique(), "station")
    run.note(f"Read {counted(len(frame), 'pick')} on {stations}: {phases}.")
