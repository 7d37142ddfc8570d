"""A record section, with picks and predictions."""

from __future__ import annotations

from itertools import cycle
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from pydantic import Field, model_validator

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.methods.support.channel_codes import sense_of
from ridgebase.physics.arrays import Floats
from ridgebase.plots.support import sections
from ridgebase.plots.support.sides import compass_point
from ridgebase.repositories.gather_requests import GatherRequest
from ridgebase.repositories.geometry import lookup

_USUAL_REDUCTIONS = ((100.0, 8.0), (15.0, 7.0))
_USUAL_LENGTH_S, _LONGEST_WHOLE_S = 10.0, 20.0
_MOST_WIGGLES, _MOST_TIMES = 200, 4000
_PHASE_COLOURS = {
    "Pg": "#d62728",
    "Pw": "#1f77b4",
    "PmP": "#2ca02c",
    "Pn": "#9467bd",
    "P": "#a50f5a",
    "S": "#17becf",
}
_OTHER_COLOURS = ("#bcbd22", "#8c564b", "#e377c2", "#006d5b", "#393b79")


class RecordSectionParameters(Parameters):
    station: str | None = Field(
        None, description="Draw this station's gather; by default the first"
    )
    source: str | None = Field(None, description="Draw this source on every station instead")
    channel: str | None = Field(
        None, description="Channel to draw; by default the vertical, or else the first"
    )
    line: str | None = Field(None, description="Only the shots of this line")
    reduction_km_s: float | None = Field(
        None,
        ge=0,
        le=20,
        description="Reduction velocity, 0 for none; by default the file's, or 7 or 8 at "
        "long range",
    )
    start_s: float | None = Field(None, description="Earliest reduced time")
    duration_s: float | None = Field(None, gt=0, le=86400, description="Length of time drawn")
    offsets_km: list[float] | None = Field(
        None, min_length=2, max_length=2, description="Least and greatest signed range"
    )
    fmin_hz: float | None = Field(None, gt=0, description="High-pass corner")
    fmax_hz: float | None = Field(None, gt=0, description="Low-pass corner")
    zero_phase: bool = Field(False, description="Filter both ways, which blurs onsets earlier")
    scale: Literal["trace", "range", "true"] = Field(
        "trace", description="Normalise each trace, multiply by a power of range, or neither"
    )
    range_exponent: float = Field(
        1.0, ge=0, le=4, description="Power of range that --scale range multiplies by"
    )
    gain: float = Field(1.0, gt=0, description="Enlarge the traces by this factor")
    style: Literal["wiggle", "image"] | None = Field(
        None, description="How traces are drawn; by default as wiggles, up to 200 of them"
    )
    axis: Literal["offset", "order"] | None = Field(
        None, description="Place traces by signed range, or in shooting order"
    )
    phase: list[str] | None = Field(None, description="Phases to overlay; by default all")
    overlay: bool = Field(True, description="Draw picks and predictions")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fmin_hz and self.fmax_hz and self.fmin_hz >= self.fmax_hz:
            raise ValueError("fmin_hz must lie below fmax_hz")
        return self


def _chosen_traces(data: Context, parameters: RecordSectionParameters) -> pd.DataFrame:
    """station, channel, source, offset_km and the span on offer, of each trace to draw."""
    known = data.waveforms.require(parameters.station, parameters.channel)
    vertical = known["channel"].map(sense_of) == "vertical"
    channel = known["channel"].iloc[int(vertical.argmax())]
    source, stations = parameters.source, known.loc[known["channel"] == channel, "station"]
    found = data.waveforms.requests(station=list(stations[:1]), channel=channel)
    if source is None and len(stations) > 1 and sum(map(len, found)) == 1:
        source = found[0].sources[0]
    if source is not None:
        found = data.waveforms.requests(station=list(stations), channel=channel, source=source)
    if not found:
        raise DataError("None of those sources was recorded. Ingest the shots or earthquakes.")
    traces = pd.concat(map(_listed, found), ignore_index=True)
    if parameters.line is not None:
        traces = traces[traces["source"].isin(data.shots.rows(line=parameters.line)["shot"])]
    if source is not None:
        traces["offset_km"] = traces["offset_km"].abs()
    if parameters.offsets_km:
        traces = traces[traces["offset_km"].between(*sorted(parameters.offsets_km))]
    if traces.empty:
        raise DataError("No trace is on that line at those offsets. Check --line and --offsets-km.")
    ranged = traces["offset_km"].notna()
    return traces[ranged] if ranged.any() else traces


def _listed(request: GatherRequest) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "station": request.station,
            "channel": request.channel,
            "source": request.sources,
            "offset_km": request.offset_km,
            "start_s": request.start_s,
            "end_s": request.start_s + request.sample_count * request.interval_s,
            "interval_s": request.interval_s,
        }
    )


def _reduction_km_s(data: Context, traces: pd.DataFrame, given: float | None) -> float:
    if traces["offset_km"].isna().any():
        if given:
            raise DataError(
                "A reduction needs ranges. Ingest the stations' and sources' positions."
            )
        return 0.0
    if given is not None:
        return given
    files = data.waveforms.rows(station=traces["station"].iloc[0])["file"]
    stated = data.waveforms.files.rows(file=files.unique())["reduction_km_s"].dropna()
    farthest_km = traces["offset_km"].abs().max()
    usual = next((speed for km, speed in _USUAL_REDUCTIONS if farthest_km > km), 0.0)
    return float(stated.iloc[0]) if len(stated) else usual


def _times_s(data: Context, traces: pd.DataFrame, parameters: RecordSectionParameters) -> Floats:
    """By default short traces are drawn whole, and long ones where the first arrivals come."""
    start_s, end_s = (traces[name] - traces["delay_s"] for name in ("start_s", "end_s"))
    first_s, last_s = float(start_s.median()), float(end_s.median())
    if last_s - first_s > _LONGEST_WHOLE_S:
        shots = traces["source"].isin(data.shots.rows()["shot"]).all()
        first_s = max(first_s, -1.0 if shots else -5.0)
        last_s = min(last_s, first_s + _USUAL_LENGTH_S) if shots else last_s
    if parameters.start_s is not None:
        first_s, last_s = parameters.start_s, parameters.start_s + last_s - first_s
    length_s = parameters.duration_s or last_s - first_s
    count = min(round(length_s / traces["interval_s"].min()), _MOST_TIMES)
    return np.linspace(first_s, first_s + length_s, max(count, 2), endpoint=False)


def _section(
    data: Context, traces: pd.DataFrame, parameters: RecordSectionParameters
) -> sections.Section:
    time_s = _times_s(data, traces, parameters)
    margin_s = max(3 / (parameters.fmin_hz or np.inf), 0.5)
    wanted = traces[["station", "source"]].assign(start_s=time_s[0] + traces["delay_s"] - margin_s)
    places = pd.MultiIndex.from_frame(traces[["station", "source"]])
    values = np.full((len(traces), len(time_s)), np.nan)
    clipped = np.zeros(values.shape, dtype=np.bool_)
    window = {"channel": traces["channel"].iloc[0], "duration_s": np.ptp(time_s) + 2 * margin_s}
    for request in data.progress(data.waveforms.requests(wanted, **window), "Reading"):
        gather = request.load()
        rows = places.get_indexer([(gather.station, source) for source in gather.sources])
        reduced_s = gather.times_s - traces["delay_s"].to_numpy()[rows, None]
        band = sections.filtered(
            gather, parameters.fmin_hz, parameters.fmax_hz, parameters.zero_phase
        )
        values[rows] = sections.resampled(band, reduced_s, time_s)
        clipped[rows] = sections.resampled(gather.clipped.astype(np.float64), reduced_s, time_s) > 0
    if np.isnan(values).all():
        raise DataError("Nothing was recorded in that window. Check --start-s and the reduction.")
    return sections.Section(traces["across"].to_numpy(np.float64), time_s, values, clipped)


def _scale(values: Floats, range_km: Floats, parameters: RecordSectionParameters) -> None:
    if parameters.scale == "range":
        if np.isnan(range_km).any():
            raise DataError("Scaling by range needs positions. Ingest the stations and sources.")
        values *= np.maximum(range_km, 0.1)[:, None] ** parameters.range_exponent
    size = np.abs(np.nan_to_num(values))
    level = np.quantile(size, 0.99 if parameters.style == "wiggle" else 0.9, axis=1)
    level = np.maximum(level, size.max(axis=1) / 100)
    if parameters.scale != "trace":
        level[:] = np.median(level[level > 0]) if level.any() else 0.0
    values *= parameters.gain / np.where(level > 0, level, 1.0)[:, None]


def _overlay(axes: Axes, data: Context, traces: pd.DataFrame, phases: list[str] | None) -> None:
    where = {"station": traces["station"].unique(), "phase": phases}
    places = traces[["station", "source", "across", "delay_s"]]
    picks = data.picks.frame(None, use=True, **where).merge(places)
    predicted = data.table("predictions").rows(None, **where).merge(places)
    others = cycle(_OTHER_COLOURS)
    for phase in sorted({*picks["phase"], *predicted["phase"]}):
        colour = _PHASE_COLOURS.get(phase) or next(others)
        if len(own := picks[picks["phase"] == phase]):
            axes.errorbar(
                own["across"],
                own["travel_time_s"] - own["delay_s"],
                own["uncertainty_s"].fillna(0.0),
                fmt="_",
                color=colour,
                markersize=3 if len(traces) > 60 else 10,
                elinewidth=0.5,
                label=f"{phase} picked",
            )
        if len(own := predicted[predicted["phase"] == phase]):
            style: dict[str, Any] = {
                "markersize": 2.5,
                "markeredgewidth": 0.5,
                "markerfacecolor": "w",
            }
            reduced_s = own["predicted_s"] - own["delay_s"]
            label = f"{phase} predicted"
            axes.plot(own["across"], reduced_s, "o", color=colour, label=label, **style)


def _name_sides(axes: Axes, data: Context, traces: pd.DataFrame) -> None:
    """The compass point of each side's sources, under that end of the axis."""
    paths = data.sources.paths(traces)
    for sign, end, align in ((-1, 0, "left"), (1, 1, "right")):
        if point := compass_point(paths.loc[sign * paths["offset_km"] > 0, "azimuth_deg"]):
            place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
            axes.annotate(point, (end, 0), (0, -20), ha=align, va="top", weight="bold", **place)


def _label(axes: Axes, data: Context, traces: pd.DataFrame, p: RecordSectionParameters) -> None:
    first, by_station = traces.iloc[0], traces["station"].nunique() > 1
    band = [f"{word} {hz:g} Hz" for word, hz in (("from", p.fmin_hz), ("to", p.fmax_hz)) if hz]
    scaling = {"trace": "traces normalised", "range": f"× range^{p.range_exponent:g}"}
    details = ", ".join(filter(None, [" ".join(band), scaling.get(p.scale, "recorded amplitudes")]))
    what = f"source {first['source']}" if by_station else f"station {first['station']}"
    title = f"{data.experiment}: {what}, channel {first['channel']} ({details})"
    axes.set_title(title, loc="left", size=10, parse_math=False)
    codes = traces["station" if by_station else "source"].to_numpy()
    if p.axis == "order":
        ticks = np.unique(np.linspace(0, len(traces) - 1, 10).round().astype(int))
        axes.set_xticks(ticks, codes[ticks], parse_math=False)
        axes.set_xlabel("Station" if by_station else "Source")
    else:
        axes.set_xlabel("Range (km)" if by_station else "Offset (km)")
        if not by_station and p.source is None:
            _name_sides(axes, data, traces)
        if by_station and len(traces) <= 60:
            top = axes.secondary_xaxis("top")
            top.set_xticks(traces["across"], codes, rotation=90, size=6, parse_math=False)
    reduced = f"Time − range / {p.reduction_km_s:g} km/s (s)"
    axes.set_ylabel(reduced if p.reduction_km_s else "Travel time (s)")


@plot(reads=("waveforms", "picks", "predictions", "stations", "shots", "clock", "clock-terms"))
def record_section(data: Context, parameters: RecordSectionParameters) -> Figure:
    """Draw one station's gather, or one source on every station, against reduced time.

    What was not recorded is pink, and clipped samples are orange.
    """
    traces = _chosen_traces(data, parameters).reset_index(drop=True)
    speed_km_s = _reduction_km_s(data, traces, parameters.reduction_km_s)
    range_km = traces["offset_km"].abs()
    one_line = lookup(data.shots.rows(), "shot", traces["source"])["line"].nunique() <= 1
    by_offset = range_km.notna().all() and parameters.axis != "order"
    by_offset = by_offset and (one_line or parameters.axis == "offset")
    traces["delay_s"] = range_km / speed_km_s if speed_km_s else 0.0
    traces["across"] = traces["offset_km"] if by_offset else np.arange(len(traces))
    style = parameters.style or ("wiggle" if len(traces) <= _MOST_WIGGLES else "image")
    settled = {"reduction_km_s": speed_km_s, "style": style, "axis": None if by_offset else "order"}
    parameters = parameters.model_copy(update=settled)
    section = _section(data, traces, parameters)
    _scale(section.values, range_km.to_numpy(), parameters)
    drawn = list(traces["station"].unique()), traces["channel"].iloc[0]
    if parameters.scale != "trace" and (text := data.waveforms.gain_warning(*drawn)):
        data.warn(text)

    figure = Figure(figsize=(12, 6.5), layout="constrained")
    axes = figure.add_subplot()
    (sections.draw_wiggles if style == "wiggle" else sections.draw_image)(axes, section)
    if section.clipped.any():
        row, column = np.nonzero(section.clipped)
        marks: dict[str, Any] = {
            "color": sections.CLIPPED_COLOUR,
            "markersize": 1.5,
            "rasterized": True,
        }
        axes.plot(section.across[row], section.time_s[column], "s", label="clipped", **marks)
    if parameters.overlay:
        _overlay(axes, data, traces, parameters.phase)
    axes.set_ylim(section.time_s[0], section.time_s[-1])
    _label(axes, data, traces, parameters)
    handles = axes.get_legend_handles_labels()[0]
    blank = np.ma.is_masked(axes.images[0].get_array()) if axes.images else False
    if blank or np.isnan(section.values).any():
        handles.append(Patch(color=sections.GAP_COLOUR, label="not recorded"))
    if handles:
        axes.legend(handles=handles, loc="upper right", fontsize=8, markerscale=2, framealpha=0.9)
    return figure
