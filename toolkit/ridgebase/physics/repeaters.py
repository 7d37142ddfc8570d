"""Waveform correlation between pairs of earthquakes, and the families that it defines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import fft, sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ridgebase.physics.arrays import Floats, Ints

_BLOCK_PAIRS = 4096


@dataclass(frozen=True)
class Correlations:
    """Per pair. A positive lag means that the second waveform comes later in its window."""

    correlation: Floats
    lag_s: Floats
    lag_uncertainty_s: Floats


def neighbour_pairs(points: Floats, radius: float, most: int) -> Ints:
    """Rows (i, j) with i < j, joining each point to its nearest ``most`` within ``radius``."""
    count = len(points)
    _, nearest = KDTree(points).query(
        points, k=list(range(1, min(most + 1, count) + 1)), distance_upper_bound=radius
    )
    pairs = np.column_stack([np.repeat(np.arange(count), nearest.shape[1]), nearest.ravel()])
    pairs = np.sort(pairs[(pairs[:, 1] < count) & (pairs[:, 0] != pairs[:, 1])], axis=1)
    return np.unique(pairs, axis=0)


def correlate_pairs(traces: Floats, pairs: Ints, margin: int, interval_s: float) -> Correlations:
    """Slide the first trace of each pair, less ``margin`` samples at each end, along the second.

    The coefficient is normalised at every lag, and a cosine through the three samples at the peak
    places it between them. The error of the lag is the Cramér-Rao bound for that coefficient and
    the first trace's bandwidth. A peak at the end of the range has no lag.
    """
    size, lags = fft.next_fast_len(traces.shape[1], real=True), 2 * margin + 1
    templates = traces[:, margin:-margin]
    length = templates.shape[1]
    running = np.cumsum(np.pad(traces**2, ((0, 0), (1, 0))), axis=1)
    norm = np.sqrt(np.maximum(running[:, length:] - running[:, :lags], 1e-300))
    whole, template = fft.rfft(traces, size), np.conj(fft.rfft(templates, size))
    three, peak = np.empty((len(pairs), 3)), np.empty(len(pairs), dtype=np.int64)
    for start in range(0, len(pairs), _BLOCK_PAIRS):
        rows = slice(start, start + _BLOCK_PAIRS)
        first, second = pairs[rows].T
        series = fft.irfft(template[first] * whole[second], size)[:, :lags]
        series /= norm[first, margin, None] * norm[second]
        peak[rows] = series.argmax(axis=1)
        around = np.clip(peak[rows, None] + np.arange(-1, 2), 0, lags - 1)
        three[rows] = series[np.arange(len(series))[:, None], around]
    before, top, after = three.T
    inside = (peak > 0) & (peak < lags - 1) & (top > 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        turn = np.arccos(np.clip((before + after) / (2 * top), -0.999, 1 - 1e-12))
        phase = np.arctan((after - before) / (2 * top * np.sin(turn)))
        correlation = np.clip(np.where(inside, top / np.cos(phase), top), -1, 1)
        power = np.abs(template) ** 2
        independent = 2 * length / size * power.sum(axis=1) ** 2 / np.sum(power**2, axis=1)
        spread = np.sqrt((1 / correlation**2 - 1) / independent[pairs[:, 0]]) / turn
    lag = np.where(inside, peak - margin + phase / turn, np.nan)
    lag_sd = np.where(inside, np.maximum(spread, 0.01), np.nan)
    return Correlations(correlation, lag * interval_s, lag_sd * interval_s)


def families(pairs: Ints, events: int) -> Ints:
    """A family number for each event, from 1 for the largest; 0 for an event linked to none."""
    links = sparse.coo_array((np.ones(len(pairs)), pairs.T), shape=(events, events))
    label = connected_components(links, directed=False)[1]
    size = np.bincount(label)
    rank = np.argsort(np.argsort(-size, kind="stable")) + 1
    return np.where(size[label] > 1, rank[label], 0)
