"""Settling each SEG-Y file's reduction velocity: the user's word, the header's, or the data's."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.errors import InputError
from ridgebase.formats.samples import read_rows
from ridgebase.physics.gather import Gather
from ridgebase.physics.reduction import OCEANS_KM_S, Reduction, measure_reduction, pooled

_MOST_TRACES, _MOST_GATHERS, _LONGEST_S, _FARTHEST_KM = 400, 4, 20.0, 25.0
_FASTEST_ROCK_KM_S = 8.2
_CAST_ERROR_KM_S = 0.008


@dataclass
class CutFile:
    """A file's traces, with ``range_km`` signed, and what is known of its reduction."""

    path: Path
    sha256: str
    traces: pd.DataFrame
    stated_km_s: float | None
    reduction_km_s: float | None = None
    reduction_origin: str | None = None

    @property
    def delay_slowness_s_km(self) -> float:
        """How fast the header's delays grow with range, as they do if they carry the reduction."""
        known = self.traces.dropna(subset="range_km")
        x_km = known["range_km"].abs()
        return float(x_km.cov(known["start_s"]) / x_km.var()) if x_km.nunique() > 1 else 0.0


def _water_km_s(run: RunContext, depth_m: float) -> tuple[float, float]:
    """Bounds on the mean water speed above a receiver, narrow if the experiment has a profile."""
    cast = run.table("sound_speed").rows()
    if cast.empty:
        return OCEANS_KM_S
    depths_m = np.linspace(0, cast["depth_m"].max() if np.isnan(depth_m) else depth_m, 200)
    speeds_m_s = np.interp(depths_m, cast["depth_m"], cast["speed_m_s"])
    mean_km_s = float(1e-3 / np.mean(1 / speeds_m_s))
    return mean_km_s - _CAST_ERROR_KM_S, mean_km_s + _CAST_ERROR_KM_S


def _measure(run: RunContext, file: CutFile) -> Reduction | None:
    traces = file.traces
    usable = traces["use"] & (traces["range_km"].abs() < _FARTHEST_KM)
    traces = traces[usable & ~(traces["receiver_depth_m"] < 100)]
    gathers = traces.groupby(["station", "channel", "interval_s"], sort=False)
    for _, ((_, _, interval_s), rows) in zip(range(_MOST_GATHERS), gathers, strict=False):
        rows = rows.loc[rows["range_km"].abs().nsmallest(4 * _MOST_TRACES).index]
        rows = rows.iloc[:: len(rows) // _MOST_TRACES + 1]
        count = min(int(rows["sample_count"].min()), int(_LONGEST_S / interval_s), 2**12)
        values = read_rows(
            file.path, rows["byte_offset"].to_numpy(), count, rows["encoding"].iloc[0]
        )
        values[~np.isfinite(values)] = np.nan
        gather = Gather.of(values, interval_s, rows["start_s"], rows["range_km"])
        found = measure_reduction(gather, _water_km_s(run, rows["receiver_depth_m"].iloc[0]))
        if found is not None:
            return found
    return None


def _described(found: Reduction) -> str:
    if not found.is_reduced:
        return "no reduction"
    return f"a reduction at {' or '.join(f'{each:g}' for each in found.customary_km_s)} km/s"


def _take_stated(run: RunContext, file: CutFile, speed_km_s: float, origin: str) -> None:
    if speed_km_s and abs(file.delay_slowness_s_km * speed_km_s - 1) < 0.2:
        run.note(f"{file.path}: its delays already carry the reduction, so it is not added twice.")
        return
    if speed_km_s and file.traces.loc[file.traces["use"], "range_km"].isna().any():
        problem = "a reduction cannot be undone without ranges, and some traces have none."
        remedy = "Ingest the shots and stations first, or place the offset with --header-map."
        raise InputError.at(file.path, None, f"{problem} {remedy}")
    if speed_km_s:
        file.reduction_km_s, file.reduction_origin = speed_km_s, origin
    if origin == "header":
        run.note(f"{file.path}: undid the reduction at {speed_km_s:g} km/s that its header states.")
    if (found := _measure(run, file)) and not found.allows(speed_km_s):
        run.warn(
            f"{file.path}: its water wave shows {_described(found)}, but "
            f"{speed_km_s:g} km/s was used. Every travel time depends on this: check "
            "--reduction-km-s."
        )


def _take_measured(run: RunContext, files: Sequence[CutFile], found: Reduction) -> None:
    others = f" and {len(files) - 1} like it" if len(files) > 1 else ""
    shown = f"{files[0].path}{others}: the water wave shows {_described(found)}"
    speed_km_s, *rivals = found.customary_km_s
    if rivals:
        raise InputError(
            f"{shown} that no header declares; which depends on the speed of sound in the water. "
            "Give --reduction-km-s from the cruise report, or ingest a sound-speed profile first."
        )
    for file in files:
        file.reduction_km_s, file.reduction_origin = speed_km_s, "detected"
    run.warn(
        f"{shown} that no header declares. Times were unreduced at {speed_km_s:g} km/s. Every "
        "travel time depends on this: confirm or correct it with --reduction-km-s (0 for none)."
    )


def _warn_if_too_short(run: RunContext, file: CutFile) -> None:
    traces = file.traces
    end_s = traces["start_s"] + traces["sample_count"] * traces["interval_s"]
    if early := int((end_s < traces["range_km"].abs() / _FASTEST_ROCK_KM_S).sum()):
        run.warn(
            f"{file.path}: {early:,} traces end before any wave could arrive. If the file is "
            "time-reduced, ingest it again with --reduction-km-s."
        )


def settle_reductions(run: RunContext, files: Sequence[CutFile], given_km_s: float | None) -> None:
    """Set each file's reduction. Files cut alike share what their water waves show, so that a
    horizontal component too noisy to measure keeps time with its vertical.
    """
    alike: dict[tuple[float, ...], list[CutFile]] = defaultdict(list)
    for file in files:
        if given_km_s is not None:
            _take_stated(run, file, given_km_s, "option")
        elif file.stated_km_s:
            _take_stated(run, file, file.stated_km_s, "header")
        else:
            cut = file.traces[["interval_s", "sample_count", "start_s"]].iloc[0]
            alike[tuple(cut)].append(file)
    for group in alike.values():
        measured = [_measure(run, file) for file in run.progress(group, "Looking for a reduction")]
        common = pooled([each for each in measured if each]) if any(measured) else None
        if common and common.is_reduced:
            _take_measured(run, group, common)
            continue
        for file, found in zip(group, measured, strict=True):
            if found and found.is_reduced:
                _take_measured(run, [file], found)
            else:
                _warn_if_too_short(run, file)
