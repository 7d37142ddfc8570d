"""Exporting waveforms as miniSEED."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Self

import numpy as np
from pydantic import Field, model_validator

from ridgebase.context import Context
from ridgebase.declaration import export
from ridgebase.errors import DataError
from ridgebase.exports.support.gather_selection import (
    WAVEFORM_KINDS,
    GatherSelection,
    chosen_channels,
    chosen_requests,
)
from ridgebase.formats.miniseed import write
from ridgebase.messages import some
from ridgebase.repositories.geometry import lookup
from ridgebase.repositories.recordings import Recording
from ridgebase.repositories.streams import seed_codes

_WIDTHS = {2: (2, 5, 2, 3), 3: (8, 8, 8, 3)}


class MiniseedParameters(GatherSelection):
    start_time: str | None = Field(None, description="First time of continuous data to write")
    end_time: str | None = Field(None, description="Time up to which continuous data are written")
    version: int = Field(2, ge=2, le=3, description="miniSEED version; ObsPy reads only 2")

    @property
    def cuts_windows(self) -> bool:
        given = self.source, self.start_s, self.duration_s, self.reduction_km_s
        return any(each is not None for each in given)

    @model_validator(mode="after")
    def _windows_or_times(self) -> Self:
        if self.cuts_windows and (self.start_time or self.end_time):
            raise ValueError("give either start_time and end_time, or sources and their windows")
        return self


def _fitted(codes: Iterable[str], width: int) -> dict[str, str]:
    """Codes that miniSEED can hold, all different. Those that fit already are kept."""
    fitted: dict[str, str] = {}
    for code in sorted(set(codes), key=lambda each: (len(each) > width, not each.isalnum(), each)):
        short = plain = re.sub(r"[^A-Za-z0-9]", "", code)[-width:]
        repeat = 0
        while short in fitted.values():
            repeat += 1
            short = (plain + str(repeat))[-width:]
        fitted[code] = short
    return fitted


def _windows(data: Context, selection: GatherSelection) -> Iterator[Recording]:
    sources, clocks = data.sources.frame(), data.clocks
    for request in data.progress(chosen_requests(data, selection), "Writing"):
        fired = lookup(sources, "source", request.sources)
        if fired["time_ns"].isna().any():
            source = request.sources[int(fired["time_ns"].isna().argmax())]
            raise DataError(f"Source {source} has no time. Ingest its log, or export SEG-Y.")
        gather = request.load()
        error_s = clocks.error_s([gather.station] * len(gather), fired["time_ns"])
        for row, origin_ns in enumerate(fired["time_ns"].tolist()):
            start_ns = origin_ns + round(float(gather.start_s[row]) * 1e9)
            codes, samples = (gather.station, gather.channel), gather.samples[row]
            yield Recording(
                *codes, start_ns, gather.interval_s, samples, gather.units, error_s[row]
            )


def _pieces(data: Context, parameters: MiniseedParameters) -> Iterator[Recording]:
    """Windows if any are asked for; otherwise continuous data whole, and the cut traces."""
    if parameters.cuts_windows:
        yield from _windows(data, parameters)
        return
    where = {"station": parameters.station, "channel": parameters.channel}
    found = data.waveforms.recordings(
        **where, start_time=parameters.start_time, end_time=parameters.end_time
    )
    yield from data.progress(found, "Writing")
    traces = data.waveforms.rows(None, **where, use=True).dropna(subset="source")
    if len(traces) and (parameters.start_time or parameters.end_time):
        data.warn(f"Left out {len(traces):,} cut traces: times select only continuous data.")
        return
    for _, cut in traces.groupby("station"):
        own = {name: list(cut[name].unique()) for name in ("station", "channel", "source")}
        yield from _windows(data, GatherSelection.model_validate(own))


@export(reads=WAVEFORM_KINDS)
def miniseed(data: Context, path: Path, parameters: MiniseedParameters) -> None:
    """Write waveforms as one miniSEED file, in true time and with no loss of precision.

    Continuous data are written whole, unless sources or a window after them are asked for.
    """
    known, epochs = chosen_channels(data, parameters), data.waveforms.epochs.rows()
    pairs = zip(known["station"], known["channel"], strict=True)
    full = {pair: seed_codes(epochs, *pair) for pair in pairs}
    widths = _WIDTHS[parameters.version]
    fits = [_fitted((codes[i] for codes in full.values()), widths[i]) for i in range(4)]
    if changed := [f"{old} as {new}" for fit in fits for old, new in fit.items() if old != new]:
        data.warn(f"To fit miniSEED {parameters.version}, wrote {some(changed, 20)}.")
    total = 0
    with path.open("wb") as file:
        for piece in _pieces(data, parameters):
            codes = full[piece.station, piece.channel]
            network, station, location, channel = (fits[i][codes[i]] for i in range(4))
            edges = np.diff(np.isfinite(piece.samples), prepend=False, append=False)
            for first, stop in np.flatnonzero(edges).reshape(-1, 2).tolist():
                write(
                    file,
                    (network or "XX", station, location, channel),
                    piece.start_ns + round(first * piece.interval_s * 1e9),
                    piece.interval_s,
                    piece.samples[first:stop],
                    correction_s=-piece.clock_error_s,
                    version=parameters.version,
                )
                total += stop - first
    if not total:
        raise DataError("Nothing was recorded at those times. Check the sources and the dates.")
    data.note(f"Wrote {total:,} samples.")
