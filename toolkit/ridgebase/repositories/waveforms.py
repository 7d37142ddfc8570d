"""Indexed waveforms, and the gathers that are cut from them by source time."""

from __future__ import annotations

import logging
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ridgebase.archive.objects import object_path
from ridgebase.archive.versions import MAIN
from ridgebase.archive.workspace import Workspace
from ridgebase.errors import DataError, InputError
from ridgebase.messages import some
from ridgebase.physics.gather import Gather
from ridgebase.physics.signatures import Wavelet
from ridgebase.repositories.clocks import Clocks
from ridgebase.repositories.gather_plans import plan_gathers
from ridgebase.repositories.gather_requests import STORED_ARRAY, GatherRequest, WaveformFile
from ridgebase.repositories.geometry import Sources, lookup
from ridgebase.repositories.recordings import Recording, read_recordings
from ridgebase.repositories.source_timing import SourceTiming, only_wanted
from ridgebase.repositories.streams import as_stream, recordings_as_stream
from ridgebase.repositories.table import Table, shot_code

if TYPE_CHECKING:
    from obspy import Stream

MOST_SAMPLES = 2**24
"""The samples in one request, 128 MB once loaded. A larger gather is split between sources."""

Codes = str | int | Sequence[str | int] | None

_log = logging.getLogger("ridgebase")


def _as_list(codes: Codes) -> list[str]:
    return [] if codes is None else [str(c) for c in np.atleast_1d(np.asarray(codes, dtype=object))]


def _among(sources: pd.DataFrame, given: list[str]) -> pd.DataFrame:
    known = set(sources["source"])
    if unknown := [code for code in given if not {code, shot_code(code)} & known]:
        raise DataError(f"There is no source {some(unknown)}. Check the codes.")
    return sources[sources["source"].isin([*given, *map(shot_code, given)])]


class Waveforms(Table):
    """Rows are traces. Gathers come with clock errors and origin shifts taken out, once."""

    def __init__(self, workspace: Workspace, dataset: str | None = None) -> None:
        super().__init__(workspace, "traces")
        self.files = Table(workspace, "waveform_files")
        self.epochs = Table(workspace, "channels")
        self._dataset = dataset

    def of(self, dataset: str | None) -> Waveforms:
        """Another of the experiment's sets of waveforms, such as ``synthetic``, for reading."""
        if dataset and "/" in dataset:
            raise InputError(f"Read the waveforms of {dataset} through their own experiment.")
        return Waveforms(self._workspace, dataset) if dataset else self

    def rows(self, dataset: str | None = None, **where: Any) -> pd.DataFrame:
        return super().rows(dataset or self._dataset, **where)

    def channels(self, dataset: str | None = None) -> pd.DataFrame:
        """A row for each ``station``, ``channel``, ``interval_s`` and ``units`` that was recorded,
        with the number of its ``traces`` or continuous stretches.
        """
        names = ["station", "channel", "interval_s", "units"]
        traces = self.rows(dataset, columns=[*names[1:], "use"], use=True)
        return traces.groupby(names, dropna=False).size().reset_index(name="traces")

    def gather(
        self,
        station: str | None = None,
        channel: str | None = None,
        *,
        source: Codes = None,
        start_s: float | None = None,
        duration_s: float | None = None,
        reduction_km_s: float | None = None,
        dataset: str | None = None,
    ) -> Gather:
        """One whole receiver gather, as arrays. The arguments are those of ``gathers``.

        A station or channel may be left out if there is only one.
        """
        chosen = self.of(dataset)
        known = chosen._checked(station, channel)
        for name in ("station", "channel"):
            if known[name].nunique() > 1:
                raise DataError(f"Say which {name} is meant: {some(known[name].unique(), 12)}.")
        station, channel = known["station"].iloc[0], known["channel"].iloc[0]
        found = chosen.requests(
            station=station,
            channel=channel,
            source=source,
            start_s=start_s,
            duration_s=duration_s,
            reduction_km_s=reduction_km_s,
            max_samples=2**62,
        )
        if not found:
            raise DataError(
                f"{station} {channel} recorded none of those sources. Ingest the shots or "
                "earthquakes with their times, and check the dates."
            )
        if len(found) > 1:
            raise DataError(
                f"{station} {channel} mixes sample rates, units, or shots and earthquakes. "
                "Choose sources of one kind, or loop over gathers()."
            )
        return found[0].load()

    def gathers(
        self,
        station: Codes = None,
        channel: Codes = None,
        *,
        source: Codes = None,
        start_s: float | None = None,
        duration_s: float | None = None,
        reduction_km_s: float | None = None,
        dataset: str | None = None,
    ) -> Iterator[Gather]:
        """Receiver gathers, loaded one at a time. One of over 128 MB comes in several parts.

        ``station``, ``channel`` and ``source`` take one code or several; by default all. A source
        that was not recorded is left out. Each trace lasts ``duration_s`` from the travel time
        ``start_s``. ``reduction_km_s`` starts it later by its range over that velocity, and leaves
        out sources of unknown range. By default cut traces come whole, and continuous data from
        2 s before the source until 20 s after a wave of 3 km/s reaches the greatest range.
        ``dataset`` is like ``synthetic`` or ``trial@2``.

        Times are corrected for the clock. Samples are as recorded: neither the response nor a
        calibrated gain is removed.
        """
        chosen = self.of(dataset)
        chosen._checked(station, channel)
        found = chosen.requests(
            station=station,
            channel=channel,
            source=source,
            start_s=start_s,
            duration_s=duration_s,
            reduction_km_s=reduction_km_s,
        )
        return (request.load() for request in found)

    def stream(
        self,
        station: Codes = None,
        channel: Codes = None,
        *,
        source: Codes = None,
        start_s: float | None = None,
        duration_s: float | None = None,
        reduction_km_s: float | None = None,
        dataset: str | None = None,
    ) -> Stream:
        """The traces of ``gathers`` as an ObsPy stream in true time, masked in their gaps.

        Each has ``stats.source``, ``stats.start_s``, ``stats.distance`` in metres, ``stats.units``
        and ``stats.clipped``. A source with no time counts as fired at the start of 1970.
        """
        gathers = self.gathers(
            station,
            channel,
            source=source,
            start_s=start_s,
            duration_s=duration_s,
            reduction_km_s=reduction_km_s,
            dataset=dataset,
        )
        return as_stream(gathers, Sources(self._workspace).frame(), self.epochs.rows())

    def continuous(
        self,
        station: Codes = None,
        channel: Codes = None,
        *,
        start_time: object = None,
        end_time: object = None,
        dataset: str | None = None,
    ) -> Stream:
        """Continuous data from ``start_time`` up to ``end_time``, as an ObsPy stream in true time.

        A time is UTC, as text, a datetime or ObsPy's; by default everything is read. A new trace
        starts at each gap, and wherever the clock has drifted by a tenth of a sample. Samples are
        as recorded, in ``stats.units``. Traces that were ingested already cut are left out.
        """
        chosen = self.of(dataset)
        chosen._checked(station, channel)
        found = chosen.recordings(
            station=station, channel=channel, start_time=start_time, end_time=end_time
        )
        return recordings_as_stream(found, self.epochs.rows())

    def requests(
        self,
        wanted: pd.DataFrame | None = None,
        *,
        station: Codes = None,
        channel: Codes = None,
        source: Codes = None,
        start_s: float | None = None,
        duration_s: float | None = None,
        reduction_km_s: float | None = None,
        max_samples: int = MOST_SAMPLES,
    ) -> list[GatherRequest]:
        """Plans for every gather, in shooting order, each to be loaded when and where it is used.

        ``wanted`` limits them to its rows of ``source`` and ``station``; it may add ``channel``
        (empty for all) and a ``start_s`` for each trace. The rest are as for ``gathers``, but a
        station or channel with no waveforms is no error.
        """
        if duration_s is not None and not 0 < duration_s < np.inf:
            raise InputError(f"A duration must be above 0 s, not {duration_s}.")
        if not (0 <= (reduction_km_s or 0) <= 20 and np.isfinite(start_s or 0)):
            raise InputError("Give reduction_km_s from 0 to 20, and a finite start_s.")
        asked = None if wanted is None else dict(list(wanted.groupby("station")))
        traces = self.rows(station=station, channel=channel, use=True)
        if asked is not None:
            traces = traces[traces["station"].isin(list(asked))]
        timing = SourceTiming(self._workspace)
        fired = timing.sources_with(traces["source"])
        if source is not None:
            fired = _among(fired, _as_list(source))
        found: list[GatherRequest] = []
        for code, own in traces.groupby("station", sort=False):
            ranged = timing.ranged(fired, code, own, start_s, reduction_km_s)
            for channel_code, rows in own.groupby("channel"):
                chosen = ranged if asked is None else only_wanted(ranged, asked[code], channel_code)
                chosen = timing.corrected(chosen, code, channel_code)
                found += plan_gathers(rows, chosen, self.file, duration_s, max_samples)
        return found

    def _checked(self, station: Codes, channel: Codes) -> pd.DataFrame:
        """``require``, for a user who is about to be handed samples."""
        known = self.require(station, channel)
        if not self._dataset and (text := self.gain_warning(station, channel)):
            _log.warning(text)
        return known

    def require(self, station: Codes = None, channel: Codes = None) -> pd.DataFrame:
        """The rows of ``channels`` with these codes, or an error that lists those there are."""
        known = self.channels()
        if known.empty:
            raise DataError(
                f"Experiment {self._workspace.experiment} has no waveforms. Ingest them first."
            )
        for name, given in (("station", station), ("channel", channel)):
            codes = _as_list(given)
            if unknown := [code for code in codes if code not in set(known[name])]:
                raise DataError(
                    f"There are no waveforms for {name} {some(unknown)}. "
                    f"Choose from: {some(known[name].unique(), 12)}."
                )
            known = known[known[name].isin(codes)] if codes else known
        return known

    def gain_warning(self, station: Codes = None, channel: Codes = None) -> str | None:
        """What to tell a user of these channels' amplitudes, if ``calibrate`` found their gains.

        Pulses enter a recorder at a point that the archive does not know, so their gains cannot
        be tied to the response, and are never applied.
        """
        gains = Table(self._workspace, "gains").rows(station=station, channel=channel)
        if gains.empty:
            return None
        spans = gains.groupby(["station", "channel"])["gain"].agg(["min", "max"])
        change = (spans["max"] / spans["min"] - 1).max()
        return (
            f"The calibrated gains of {some(map(' '.join, spans.index))} are not applied to "
            f"amplitudes, and vary by up to {change:.1%}. They are in the view `gains`."
        )

    def recordings(
        self,
        *,
        station: Codes = None,
        channel: Codes = None,
        start_time: object = None,
        end_time: object = None,
    ) -> Iterator[Recording]:
        """Continuous data between two true times, in pieces short enough for one clock error."""
        traces = self.rows(station=station, channel=channel, use=True)
        return read_recordings(traces, self.file, Clocks(self._workspace), start_time, end_time)

    def store(
        self, gathers: Iterable[Gather], pulses: Mapping[tuple[str, str], Wavelet] | None = None
    ) -> int:
        """Keep computed gathers as objects, and count their traces. Call it once in a run.

        They become the whole dataset, except in ``main``, where they replace their own channels.
        Their times are travel times, which are stored as the instrument's clock would read them.
        ``pulses`` are the sources, by station and channel, of those made without a signature.
        """
        files, traces = [], []
        for gather in (each for each in gathers if len(each)):
            labels = f"{gather.station} {gather.channel} {' '.join(gather.sources)}".encode()
            arrays: dict[str, Any] = {
                "samples": gather.samples,
                "labels": np.frombuffer(labels, np.uint8),
            }
            if pulse := (pulses or {}).get((gather.station, gather.channel)):
                arrays["pulse"] = pulse.samples
                arrays["pulse_timing_s"] = np.array([pulse.interval_s, pulse.start_s])
            name = self._workspace.objects.put_arrays(arrays)
            size = self._workspace.objects.path(name).stat().st_size
            path = f"{gather.station}.{gather.channel}"
            row = {"path": path, "size_bytes": size, "format": STORED_ARRAY, "object": name}
            files.append({"file": name[:64], **row})
            traces.append(self._stored_traces(gather).assign(file=name[:64]))
        if not traces:
            return 0
        new = pd.concat(traces, ignore_index=True)
        if self._workspace.output("waveforms").name == MAIN:
            self._withdraw_channels(new)
        else:
            self.clear()
            self.files.clear()
        self.files.merge(pd.DataFrame(files))
        self.merge(new)
        return len(new)

    def pulses(self) -> dict[tuple[str, str], Wavelet]:
        """The ``pulses`` that were given to ``store``."""
        found = {}
        if any(row.format == STORED_ARRAY for row in self._files.values()):
            traces = self.rows(columns=["channel"], encoding=STORED_ARRAY)
            for row in traces.drop_duplicates(["station", "channel"]).itertuples():
                arrays = self._workspace.objects.arrays(self._files[row.file].object)
                if "pulse" in arrays:
                    timing_s = arrays["pulse_timing_s"].tolist()
                    found[row.station, row.channel] = Wavelet(arrays["pulse"], *timing_s)
        return found

    def location(self, root: str, relative: str) -> str:
        """Where a file that was indexed under a root lies now."""
        return f"{self._roots.get(root, root).rstrip('/')}/{relative}"

    def _withdraw_channels(self, new: pd.DataFrame) -> None:
        channels = new[["station", "channel"]].drop_duplicates()
        old = self.staged().merge(channels, how="left", indicator=True)
        replaced = old["_merge"] == "both"
        self.remove(old.loc[replaced, ["station", "file", "number"]])
        self.files.remove(old.loc[~old["file"].isin(old.loc[~replaced, "file"]), ["file"]])

    def _stored_traces(self, gather: Gather) -> pd.DataFrame:
        sources = lookup(Sources(self._workspace).frame(staged=True), "source", gather.sources)
        sources = sources.assign(start_s=gather.start_s, offset_km=gather.offset_km)
        corrected = SourceTiming(self._workspace).corrected(sources, gather.station, gather.channel)
        number, size = np.arange(len(gather)), 8 * gather.sample_count
        return pd.DataFrame(
            {
                "station": gather.station,
                "channel": gather.channel,
                "number": number + 1,
                "source": gather.sources,
                "start_s": gather.start_s + corrected["correction_s"],
                "interval_s": gather.interval_s,
                "sample_count": gather.sample_count,
                "byte_offset": number * size,
                "byte_count": size,
                "encoding": STORED_ARRAY,
                "gain": 1.0,
                "offset_km": gather.offset_km,
                "units": gather.units,
            }
        )

    @cached_property
    def _roots(self) -> dict[str, str]:
        return self._workspace.store.roots()

    @cached_property
    def _files(self) -> dict[str, Any]:
        return {row.file: row for row in self.files.rows(self._dataset).itertuples()}

    def file(self, sha256: str) -> WaveformFile:
        """An indexed file, wherever it lies now."""
        row, store = self._files[sha256], self._workspace.store
        path: Path
        if pd.isna(row.object):
            path = store.waveform_path(row.root, row.path, sha256, self._roots)
        else:
            path = object_path(store.object_folder, row.object)
        modified_ns = None if pd.isna(row.modified_ns) else int(row.modified_ns)
        return WaveformFile(path.absolute(), sha256, int(row.size_bytes), modified_ns)
