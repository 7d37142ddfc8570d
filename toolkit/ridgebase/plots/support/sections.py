"""Traces on a common axis of reduced time, and the two ways to draw them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.gather import Gather

GAP_COLOUR, CLIPPED_COLOUR = "#f7dede", "#f08c00"

_IMAGE_COLUMNS = 2400


@dataclass(frozen=True)
class Section:
    """One row of ``values`` per trace, at ``across``; NaN where nothing was recorded."""

    across: Floats
    time_s: Floats
    values: Floats
    clipped: Bools

    @property
    def spacing(self) -> float:
        steps = np.diff(np.unique(self.across))
        return float(np.median(steps)) if len(steps) else 1.0


def filtered(
    gather: Gather, low_hz: float | None, high_hz: float | None, zero_phase: bool
) -> Floats:
    """Samples through a four-pole Butterworth filter, with their gaps restored."""
    from scipy.signal import butter, sosfilt

    values, nyquist_hz = gather.filled(), 0.5 / gather.interval_s
    for corner_hz, kind in ((low_hz, "highpass"), (high_hz, "lowpass")):
        if corner_hz is None:
            continue
        if corner_hz >= nyquist_hz:
            raise InputError(
                f"Filter corners must lie below the Nyquist frequency, {nyquist_hz:g} Hz."
            )
        sections = butter(4, corner_hz / nyquist_hz, kind, output="sos")
        values = sosfilt(sections, values)
        if zero_phase:
            values = sosfilt(sections, values[:, ::-1])[:, ::-1]
    return np.where(gather.gaps, np.nan, values)


def resampled(values: Floats, times_s: Floats, onto_s: Floats) -> Floats:
    """Each row, which has its own times, on common ones."""
    rows = zip(times_s, values, strict=True)
    return np.array([np.interp(onto_s, time_s, row, np.nan, np.nan) for time_s, row in rows])


def draw_wiggles(axes: Axes, section: Section) -> None:
    """Variable-area traces, on which 1 is the spacing between them."""
    width = max(section.spacing, float(np.ptp(section.across)) / len(section.across) / 2)
    swing = width * np.clip(section.values, -1.5, 1.5)
    time_s, ends_s = section.time_s, section.time_s[[-1, 0]]
    lines, lobes, gaps = [], [], []
    for across, row in zip(section.across, swing, strict=True):
        lines.append(np.column_stack([across + row, time_s]))
        gaps.append(np.column_stack([np.where(np.isnan(row), across, np.nan), time_s]))
        lobe = np.r_[np.nan_to_num(row).clip(min=0), 0, 0]
        lobes.append(np.column_stack([across + lobe, np.r_[time_s, ends_s]]))
    axes.add_collection(LineCollection(gaps, colors=GAP_COLOUR, linewidths=2))
    axes.add_collection(PolyCollection(lobes, facecolors="k", linewidths=0, rasterized=True))
    axes.add_collection(LineCollection(lines, colors="k", linewidths=0.3, rasterized=True))
    axes.set_xlim(section.across.min() - 2 * width, section.across.max() + 2 * width)


def draw_image(axes: Axes, section: Section) -> None:
    """Grey levels from the nearest trace, blank where there is none near."""
    order = np.argsort(section.across, kind="stable")
    across, half = section.across[order], section.spacing / 2
    columns = np.linspace(across[0] - half, across[-1] + half, _IMAGE_COLUMNS)
    nearest = np.searchsorted((across[1:] + across[:-1]) / 2, columns)
    image = section.values[order[nearest]]
    image[np.abs(across[nearest] - columns) > max(4 * half, np.ptp(columns) / 400)] = np.nan
    extent = (columns[0], columns[-1], section.time_s[0], section.time_s[-1])
    greys = colormaps["Greys"].with_extremes(bad=GAP_COLOUR)
    axes.imshow(image.T, greys, vmin=-1, vmax=1, aspect="auto", origin="lower", extent=extent)
