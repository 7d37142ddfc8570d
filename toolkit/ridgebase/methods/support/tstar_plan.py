"""From the archive and the parameters to jobs, with defaults chosen from the data."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support import tstar_arrivals as arrivals
from ridgebase.methods.support.tstar_arrivals import PAIR
from ridgebase.methods.support.tstar_corrections import USUAL_SLOWNESS_S_KM, Corrections
from ridgebase.methods.support.tstar_measure import Job
from ridgebase.methods.support.tstar_parameters import USUAL_FMIN_HZ, TstarParameters
from ridgebase.methods.support.water import listed

TRACE = [*PAIR, "channel"]
FIRST_ARRIVAL = "Pg"
LONG_WINDOW_S, SHORT_WINDOW_S, EARTHQUAKE_WINDOW_S = 0.6, 0.3, 2.0

_ANCHORS = {"picks": "pick", "predictions": "prediction", "automatic": "automatic"}
_USUAL_SAMPLES, _FEWEST_LEAD_SAMPLES = 48, 4
_SAMPLES_A_JOB = 2**20


@dataclass(frozen=True)
class Plan:
    """``skipped`` holds the traces and arrivals that cannot be measured, each with its status."""

    phase: str
    anchor: str
    lead_s: float
    window_s: float
    stations: list[str]
    jobs: list[Job]
    skipped: pd.DataFrame


def _choose_arrivals(times: pd.DataFrame, parameters: TstarParameters) -> tuple[str, str]:
    """The phase, and what its windows hang from."""
    phase, asked = parameters.phase, parameters.arrivals and _ANCHORS[parameters.arrivals]
    offered = set(times.loc[times["anchor"] == asked, "phase"] if asked else times["phase"])
    if phase in ("P", "S") and phase not in offered and f"{phase}g" in offered:
        phase = f"{phase}g"
    for anchor in ("pick", "prediction"):
        counts = times.loc[times["anchor"] == anchor, "phase"].value_counts().sort_index()
        usable = [
            p for p in counts.index if p == phase or not (phase or arrivals.is_water_phase(p))
        ]
        if usable and asked in (None, anchor):
            return max(usable, key=lambda p: (p.startswith("P"), counts[p])), anchor
    crustal = not all(map(arrivals.is_water_phase, times["phase"].unique()))
    first = phase in (None, "P", FIRST_ARRIVAL)
    if asked == "automatic" or (asked is None and first and not crustal):
        if not first:
            raise InputError(f"Only first arrivals are found automatically. Pick {phase} first.")
        return phase or FIRST_ARRIVAL, "automatic"
    known = f" There are times for {listed(times['phase'])}." if len(times) else ""
    raise DataError(
        f"There are no {phase or 'crustal'} {parameters.arrivals or 'picks or predictions'} at "
        f"stations with waveforms.{known} Ingest picks, or run pick or predict."
    )


def _choose_window_s(traces: pd.DataFrame, interval_s: float, earthquakes: bool) -> float:
    """The usual window, shortened if other phases would spoil most, and long enough in samples."""
    room_s = (traces["other_s"] - traces["arrival_s"]).fillna(np.inf)
    room_s = room_s[room_s > SHORT_WINDOW_S]
    window_s = EARTHQUAKE_WINDOW_S if earthquakes else LONG_WINDOW_S
    if len(room_s) and room_s.quantile(0.5, "lower") < window_s:
        spare_s = np.floor(10 * room_s.quantile(0.25, "lower")) / 10
        window_s = max(spare_s, SHORT_WINDOW_S) if earthquakes else SHORT_WINDOW_S
    return float(max(window_s, round(_USUAL_SAMPLES * interval_s, 3)))


def _skipped(cut: pd.DataFrame, wanted: pd.DataFrame, jobs: list[Job], anchor: str) -> pd.DataFrame:
    cut = cut.sort_values("use", ascending=False, kind="stable")
    cut["occurrence"] = cut.groupby(TRACE).cumcount()
    reason = np.select(
        [cut["occurrence"] > 0, ~cut["use"]], ["repeated shot", "dead trace"], f"no {anchor}"
    )
    key = [*TRACE, "occurrence"]
    measured = [job.traces[TRACE].assign(occurrence=0, status="") for job in jobs]
    absent = wanted[TRACE].assign(occurrence=0, status="no waveform")
    rows = pd.concat([*measured, cut[key].assign(status=reason), absent]).drop_duplicates(key)
    return rows[rows["status"] != ""]


def plan(run: RunContext, parameters: TstarParameters) -> Plan:
    channels = arrivals.choose_channels(run, parameters, parameters.phase or "P")
    times = arrivals.known_times(run)
    times = times[times["station"].isin(channels["station"])]
    phase, anchor = _choose_arrivals(times, parameters)
    if parameters.phase not in (None, phase):
        run.note(f"There are no {parameters.phase} times, so {phase} is measured.")
    automatic = anchor == "automatic"
    wanted = times[(times["phase"] == phase) & (times["anchor"] == anchor)]
    if automatic:
        requests, wanted = arrivals.shot_gathers(run, channels)
        wanted = wanted.assign(arrival_s=np.nan, slowness_s_km=np.nan)
    else:
        wanted = wanted.merge(channels[["station", "channel"]])
    coarsest_s = float(channels["interval_s"].max())
    lead_s = parameters.lead_at(coarsest_s)
    traces = arrivals.describe_paths(run, wanted)
    traces = arrivals.add_neighbours(traces, times, phase, lead_s)
    traces["slowness_s_km"] = _slowness_s_km(traces, parameters, phase)
    earthquakes = bool((traces["kind"] == "earthquake").mean() > 0.5)
    window_s = parameters.window_s or _choose_window_s(traces, coarsest_s, earthquakes)
    span_s = lead_s + window_s
    _check_sampling(parameters, span_s, coarsest_s)
    if lead_s < _FEWEST_LEAD_SAMPLES * coarsest_s - 1e-9:
        run.warn(
            f"A lead of {lead_s:g} s is under {_FEWEST_LEAD_SAMPLES} samples at "
            f"{1 / coarsest_s:g} Hz. It cuts into the onset, which biases t*. Lengthen --lead-s."
        )
    if not automatic:
        start_s = traces["arrival_s"] - lead_s - span_s - 3 * coarsest_s
        requests = run.waveforms.requests(
            traces[TRACE].assign(start_s=start_s),
            duration_s=2 * span_s + 6 * coarsest_s,
            max_samples=_SAMPLES_A_JOB,
        )
    corrections = Corrections.read(run, parameters.source_signature)
    corrections = replace(corrections, pulses=run.waveforms.pulses())
    by_channel = {
        key: rows.set_index("source", drop=False) for key, rows in traces.groupby(TRACE[1:])
    }
    cut = run.waveforms.rows(columns=["channel", "source", "use"]).dropna(subset="source")
    cut = cut.merge(channels[["station", "channel"]])
    cut_channels, jobs = set(cut.groupby(TRACE[1:]).groups), []
    for request in requests:
        key = request.station, request.channel
        rows = by_channel[key].loc[list(request.sources)].reset_index(drop=True)
        which, found_corrections = corrections.assign(*key, request.units, rows)
        jobs.append(
            Job(
                request,
                rows.assign(which=which),
                found_corrections,
                corrections.limits_of(*key),
                parameters,
                lead_s,
                window_s,
                usual_fmin_hz=0.0 if earthquakes else USUAL_FMIN_HZ,
                automatic=automatic,
                continuous=key not in cut_channels,
                water_phase=arrivals.is_water_phase(phase),
            )
        )
    skipped = _skipped(cut, traces, jobs, anchor)
    return Plan(phase, anchor, lead_s, window_s, sorted(set(channels["station"])), jobs, skipped)


def _slowness_s_km(traces: pd.DataFrame, parameters: TstarParameters, phase: str) -> pd.Series:
    if parameters.slowness_s_km is not None:
        return pd.Series(parameters.slowness_s_km, traces.index)
    if arrivals.is_water_phase(phase):
        sine = traces["range_km"] / np.hypot(traces["range_km"], traces["drop_km"])
        return (sine / 1.5).fillna(0)
    return traces["slowness_s_km"].fillna(USUAL_SLOWNESS_S_KM)


def _check_sampling(parameters: TstarParameters, span_s: float, interval_s: float) -> None:
    least = max(16, int(5 * parameters.time_bandwidth))
    if round(span_s / interval_s) < least:
        raise InputError(
            f"A window of {span_s:g} s holds {round(span_s / interval_s)} samples at "
            f"{1 / interval_s:g} Hz, and needs {least}. Lengthen --window-s."
        )
    if parameters.fmin_hz and parameters.fmin_hz >= 0.5 / interval_s:
        raise InputError(
            f"--fmin-hz {parameters.fmin_hz:g} is not below the Nyquist frequency, "
            f"{0.5 / interval_s:g} Hz. Lower it."
        )
