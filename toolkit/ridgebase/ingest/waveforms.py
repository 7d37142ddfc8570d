"""Indexing SEG-Y, SU, miniSEED and SAC files."""

from __future__ import annotations

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any, Literal

import pandas as pd
from pydantic import Field, field_validator

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import Parameters, ingest
from ridgebase.errors import InputError
from ridgebase.formats.registry import all_formats
from ridgebase.formats.segy_index import SegyOptions
from ridgebase.formats.stretches import Stretch
from ridgebase.ingest.support import continuous
from ridgebase.ingest.support.cut_traces import CutTraces, trace_rows
from ridgebase.ingest.support.files import counted
from ridgebase.ingest.support.reductions import settle_reductions
from ridgebase.ingest.support.waveform_files import Candidate, Survey
from ridgebase.messages import some
from ridgebase.physics.responses import is_pressure_channel, parse_units
from ridgebase_schema.columns import ALWAYS_NS

_SEGY_OPTIONS = ("reduction_km_s", "crs", "header_map", "sample_format", "source_depth_m")
_CHANNEL = ["station", "channel"]
_CHANNEL_DETAILS = ["network", "location", "azimuth_deg", "dip_deg"]


class WaveformsParameters(Parameters):
    format: Literal["segy", "su", "miniseed", "sac"] | None = Field(
        None, description="File format; detected by default"
    )
    station: str | None = Field(
        None, min_length=1, description="Station code for these files; by default their own"
    )
    channel: str | None = Field(
        None, min_length=1, description="Channel code for these files; by default their own"
    )
    reduction_km_s: float | None = Field(
        None,
        ge=0,
        le=20,
        description="Velocity at which SEG-Y traces were reduced, 0 for none; by default the "
        "header's, or else the one that the water wave shows, if that is unambiguous",
    )
    crs: str | None = Field(None, description="Projection of SEG-Y coordinates, like EPSG:32620")
    header_map: dict[str, str] = Field(
        default_factory=dict,
        description="SEG-Y words kept in other bytes, like shot=17,delay=181:i4",
    )
    sample_format: Literal["ibm", "f4", "f8", "i1", "i2", "i3", "i4"] | None = Field(
        None, description="How SEG-Y samples are stored, if the header is wrong"
    )
    source_depth_m: float | None = Field(
        None, ge=0, le=11000, description="Depth of shots that only SEG-Y headers describe"
    )
    units: str | None = Field(
        None,
        description="Units of samples that are already corrected for the instrument, like m/s "
        "(pressure channels then get Pa); or counts",
    )
    clock_corrected: bool | None = Field(
        None, description="Whether the times already allow for clock drift; by default as marked"
    )
    clip_level: float | None = Field(
        None, gt=0, description="Sample value at which these channels clip"
    )
    copy_in: bool = Field(False, description="Keep the files in the archive, not where they lie")
    withdraw: list[str] = Field(
        default_factory=list,
        description="Indexed files to drop, by path within their folder or wildcard",
    )

    @field_validator("units")
    @classmethod
    def _known_units(cls, units: str | None) -> str | None:
        if units is not None and units.lower() not in ("counts", "v") and not parse_units(units):
            raise ValueError("use units such as m, m/s, nm/s, m/s2, Pa, V or counts")
        return units

    @property
    def changes_reading(self) -> bool:
        given = self.model_dump(exclude_defaults=True, exclude={"format", "copy_in", "withdraw"})
        return any(value != {} for value in given.values())


def _keep(run: RunContext, candidate: Candidate, copy_in: bool) -> dict[str, Any]:
    file, row = candidate.file, candidate.row
    if copy_in:
        row = row | {"object": run.objects.put_file(file.path)}
        if not row["object"].startswith(row["file"]):
            raise InputError.at(file.path, None, "it changed while it was being read. Try again.")
    run.used(file, row["file"], size_bytes=row["size_bytes"], stored_as=row["object"])
    return row


def _with_options(traces: pd.DataFrame, parameters: WaveformsParameters) -> pd.DataFrame:
    if parameters.clock_corrected is not None:
        traces["clock_corrected"] = parameters.clock_corrected
    if parameters.units is not None:
        traces["units"] = None if parameters.units.lower() == "counts" else parameters.units
        if (measured := parse_units(parameters.units)) and measured[0] != "pressure":
            traces.loc[traces["channel"].map(is_pressure_channel), "units"] = "Pa"
    return traces


def _store_channels(run: RunContext, found: pd.DataFrame, clip_level: float | None) -> None:
    """``found`` has one trace of each channel."""
    table = run.table("channels")
    stored = table.staged()
    known = set(zip(stored["station"], stored["channel"], strict=True))
    new = found[
        [pair not in known for pair in zip(found["station"], found["channel"], strict=True)]
    ]
    if len(new):
        rows = new.filter([*_CHANNEL, *_CHANNEL_DETAILS]).assign(
            start_time_ns=ALWAYS_NS, sample_rate_hz=1 / new["interval_s"], clip_level=clip_level
        )
        table.merge(rows)
    if clip_level is not None:
        table.merge(stored.merge(found[_CHANNEL]).assign(clip_level=clip_level))


def _retire_repeats(run: RunContext, traces: pd.DataFrame, gone: Sequence[str]) -> pd.DataFrame:
    """The new traces, and any older ones that they displace: the later of two files is used."""
    cut = traces.dropna(subset="source")
    old = run.waveforms.rows(station=cut["station"].unique(), use=True).dropna(subset="source")
    old = old[~old["file"].isin(gone)]
    both = pd.concat([old, traces], ignore_index=True) if len(old) else traces
    live = both[both["use"] & both["source"].notna()]
    repeated = live.duplicated([*_CHANNEL, "source"], keep="last")
    repeated = repeated.reindex(both.index, fill_value=False)
    if repeated.any():
        first = both[repeated].iloc[0]
        run.warn(
            f"{repeated.sum():,} traces of {first['station']} channel {first['channel']} are in "
            "two files, and the later file's are used. If the files are different components, "
            "ingest each with its --channel."
        )
    return both.assign(use=both["use"] & ~repeated)[repeated | (both.index >= len(old))]


def _withdrawn(run: RunContext, patterns: Sequence[str]) -> list[str]:
    files, found = run.waveforms.files.rows(), []
    for pattern in patterns:
        matched = [row.file for row in files.itertuples() if fnmatchcase(row.path, pattern)]
        found += matched
        run.note(f"Withdrew {counted(len(matched), 'file')} matching {pattern}.")
    return found


def _report(run: RunContext, survey: Survey, vanished: Sequence[str]) -> None:
    if survey.unchanged:
        run.note(f"Skipped {counted(survey.unchanged, 'file')} already indexed.")
    if survey.duplicates:
        first = survey.duplicates[0].relative
        run.note(f"Skipped {counted(len(survey.duplicates), 'duplicate file')}, like {first}.")
    if survey.foreign:
        first = survey.foreign[0].relative
        run.warn(f"Skipped {counted(len(survey.foreign), 'file')} with no waveforms, like {first}.")
    if vanished:
        run.warn(
            f"{len(vanished):,} indexed files are gone from the folder, like {vanished[0]}. "
            "Restore them, or drop them with --withdraw."
        )


def _stretches(candidate: Candidate, station: str | None) -> list[Stretch]:
    file, found = candidate.file, candidate.stretches or []
    if not found and not file.in_folder:
        raise InputError.at(file.path, None, "it holds no samples. Is it a log, or dataless SEED?")
    if not station and not all(each.station for each in found):
        raise InputError.at(file.path, None, "it names no station. Give one with --station.")
    return found


def _store(
    run: RunContext, parts: list[pd.DataFrame], gone: list[str], parameters: WaveformsParameters
) -> None:
    traces = _with_options(pd.concat(parts, ignore_index=True), parameters)
    channels = traces.drop_duplicates(_CHANNEL)
    _store_channels(run, channels, parameters.clip_level)
    stations = counted(channels["station"].nunique(), "station")
    run.note(
        f"Indexed {counted(len(traces), 'trace')} in {counted(traces['file'].nunique(), 'file')}: "
        f"{counted(len(channels), 'channel')} of {stations}."
    )
    if (corrected := traces["clock_corrected"]).any():
        terms = run.clocks.terms.rows(station=traces.loc[corrected, "station"].unique())
        if len(terms):
            run.warn(
                f"{some(terms['station'])}: these files are marked as clock-corrected, but the "
                "clock terms from relocate will still be applied. If the files include them, "
                "ingest the originals instead."
            )
    traces = traces.drop(columns=_CHANNEL_DETAILS, errors="ignore")
    if "source" in traces:
        if unused := int((~traces["use"]).sum()):
            run.note(f"{unused:,} traces are dead, auxiliary or exact repeats, and are not used.")
        traces = _retire_repeats(run, traces, gone)
    run.waveforms.merge(traces)


@ingest(reads=("stations", "shots"), indexes=True)
def waveforms(run: RunContext, files: list[InputFile], parameters: WaveformsParameters) -> None:
    """Index SEG-Y, SU, miniSEED and SAC files or folders where they lie.

    Only new and changed files of a folder are read. Shots and stations that the experiment lacks
    are taken from the headers, until a log replaces them.
    """
    options = SegyOptions(
        station=parameters.station,
        crs=parameters.crs,
        header_map=parameters.header_map,
        sample_format=parameters.sample_format,
    )
    survey = Survey(run, parameters.format, parameters.copy_in, parameters.changes_reading)
    gone = _withdrawn(run, parameters.withdraw) if parameters.withdraw else []
    vanished = survey.vanished(files)
    files = [f for f in files if not any(fnmatchcase(f.relative, p) for p in parameters.withdraw)]
    rows: dict[str, dict[str, Any]] = {}
    stretches: dict[str, list[Stretch]] = {}
    cut: CutTraces | None = None
    for candidate in survey.to_read(files):
        file, sha256, name = candidate.file, candidate.row["file"], candidate.row["format"]
        if candidate.stretches is None:
            cut = cut or CutTraces(run, parameters.channel, parameters.source_depth_m)
            cut.add(file, sha256, all_formats()[name].read(file.path, "waveforms", options))
        elif found := _stretches(candidate, parameters.station):
            if not stretches and not parameters.units:
                continuous.check_units(run, file.path, found[0])
            stretches[sha256] = found
        else:
            survey.foreign.append(file)
            continue
        rows[sha256] = _keep(run, candidate, parameters.copy_in)
        gone += [candidate.replaces] if candidate.replaces else []
    if survey.foreign and not (rows or survey.unchanged):
        problem = "no file here is SEG-Y, SU, miniSEED or SAC with samples. Is it the right folder?"
        raise InputError.at(survey.foreign[0].root, None, problem)
    _report(run, survey, [] if parameters.withdraw else vanished)
    parts = []
    if cut is not None:
        cut.log_positions()
        settle_reductions(run, cut.files, parameters.reduction_km_s)
        for each in cut.files:
            rows[each.sha256]["reduction_km_s"] = each.reduction_km_s
            rows[each.sha256]["reduction_origin"] = each.reduction_origin
            parts.append(trace_rows(each))
    elif stretches and (unused := [name for name in _SEGY_OPTIONS if getattr(parameters, name)]):
        flags = some(f"--{name.replace('_', '-')}" for name in unused)
        run.warn(f"Only SEG-Y and SU files take {flags}, and none was read.")
    if stretches:
        part = continuous.stretch_rows(run, stretches, parameters.station, parameters.channel)
        continuous.report_breaks(run, part)
        parts.append(part.astype({"start_time_ns": "Int64"}))
    gone = list(dict.fromkeys([*gone, *rows]))
    if gone and run.waveforms.version():
        for table in (run.waveforms, run.waveforms.files):
            table.remove(pd.DataFrame({"file": gone}))
    if rows:
        modified_ns = pd.array([row["modified_ns"] for row in rows.values()], dtype="Int64")
        run.waveforms.files.merge(pd.DataFrame(rows.values()).assign(modified_ns=modified_ns))
        _store(run, parts, gone, parameters)
