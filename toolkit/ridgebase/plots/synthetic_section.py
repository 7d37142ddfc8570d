"""Observed and synthetic record sections."""

from __future__ import annotations

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.errors import DataError
from ridgebase.physics.arrays import Floats
from ridgebase.physics.gather import Gather
from ridgebase.physics.seismograms import LEAD_S
from ridgebase.plots.support import sections
from ridgebase.plots.support.synthetic_pairs import (
    PAIR_KINDS,
    SYNTHETIC_COLOUR,
    Pair,
    PairParameters,
    read_pair,
)

_MOST_WIGGLES, _MOST_OVERLAID, _TIMES = 200, 40, 1500


class SyntheticSectionParameters(PairParameters):
    reduction_km_s: float = Field(7.0, ge=0, le=20, description="Reduction velocity; 0 for none")
    start_s: float | None = Field(None, description="Earliest reduced time")
    duration_s: float | None = Field(None, gt=0, le=1000, description="Length of time drawn")
    scale: Literal["trace", "range"] = Field(
        "range", description="Normalise each trace, or multiply by a power of range"
    )
    range_exponent: float = Field(
        1.0, ge=0, le=4, description="The power of range that --scale range multiplies by"
    )
    gain: float = Field(1.0, gt=0, description="Enlarge the traces by this factor")
    layout: Literal["overlay", "panels"] | None = Field(
        None,
        description="Observed and synthetic traces overlaid or in two panels; by default overlaid "
        "if few",
    )


def _delay_s(gather: Gather, parameters: SyntheticSectionParameters) -> Floats:
    return gather.range_km / (parameters.reduction_km_s or np.inf)


def _section(
    pair: Pair, gather: Gather, time_s: Floats, parameters: SyntheticSectionParameters
) -> sections.Section:
    """Scaled by the first second of the arrivals, so that the water wave does not hide them."""
    after_s = gather.times_s - pair.arrival_s(gather)[:, None]
    peak = np.abs(np.nan_to_num(gather.samples) * ((after_s > -0.3) & (after_s < 1))).max(axis=1)
    if parameters.scale == "range" and peak.any():
        spreading = np.maximum(gather.range_km, 1.0) ** parameters.range_exponent
        peak = np.median((peak * spreading)[peak > 0]) / spreading
    samples = gather.samples * parameters.gain / np.where(peak > 0, peak, 1)[:, None]
    reduced_s = gather.times_s - _delay_s(gather, parameters)[:, None]
    values = sections.resampled(samples, reduced_s, time_s)
    return sections.Section(gather.offset_km, time_s, values, np.zeros(values.shape, np.bool_))


def _overlay(axes: Axes, section: sections.Section, width_km: float, **style: str) -> None:
    swing = section.across[:, None] + 0.6 * width_km * section.values.clip(-1.2, 1.2)
    lines = axes.plot(swing.T, section.time_s, lw=0.7, color=style["colour"])
    lines[0].set_label(style["label"])


@plot(reads=PAIR_KINDS)
def synthetic_section(data: Context, parameters: SyntheticSectionParameters) -> Figure:
    """Draw a synthetic gather with the observed traces of the same shots, filtered alike."""
    pair = read_pair(data, parameters)
    made = pair.synthetic
    reduced_s = made.start_s - _delay_s(made, parameters)
    first_s = reduced_s.min() + LEAD_S - 0.5 if parameters.start_s is None else parameters.start_s
    last_s = np.median(reduced_s) + made.sample_count * made.interval_s
    time_s = first_s + np.linspace(0, parameters.duration_s or min(last_s - first_s, 5), _TIMES)
    synthetic = _section(pair, made, time_s, parameters)
    if np.isnan(synthetic.values).all() or time_s[-1] <= first_s:
        raise DataError("Nothing was computed in that window. Check --start-s and the reduction.")
    drawn = {f"synthetic ({pair.engine})": synthetic}
    if pair.observed is not None:
        drawn = {"observed": _section(pair, pair.observed, time_s, parameters), **drawn}
    layout = parameters.layout or ("overlay" if len(made) <= _MOST_OVERLAID else "panels")
    overlaid = layout == "overlay" and len(drawn) > 1
    count = 1 if overlaid else len(drawn)
    figure = Figure(figsize=(12, 3.5 + 3 * count), layout="constrained")
    panels = figure.subplots(count, 1, sharex=True, sharey=True, squeeze=False)[:, 0]
    for at, (label, section) in enumerate(drawn.items()):
        if overlaid:
            colour = SYNTHETIC_COLOUR if at else "k"
            _overlay(panels[0], section, synthetic.spacing, colour=colour, label=label)
            panels[0].legend(loc="upper right", fontsize=8)
        else:
            few = len(made) <= _MOST_WIGGLES
            (sections.draw_wiggles if few else sections.draw_image)(panels[at], section)
            panels[at].set_title(label, loc="right", size=10)
    speed = parameters.reduction_km_s
    for axes in panels:
        axes.set_ylim(time_s[0], time_s[-1])
        axes.set_ylabel(f"Time − range / {speed:g} km/s (s)" if speed else "Travel time (s)")
    panels[-1].set_xlabel("Offset (km)")
    panels[0].set_title(f"{data.experiment}: {pair.title}", loc="left", size=10, parse_math=False)
    return figure
