"""The slope of the Gutenberg-Richter law, log10 N = a - b M.

Moment magnitude is linear in log10 of the moment, so the slope against that is B = b / 1.5.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Floats

MIN_EVENTS = 5
LOG_MOMENT_PER_MAGNITUDE = 1.5

_SLACK = 1e-6
_LILLIEFORS_LIMIT = 0.926


@dataclass(frozen=True)
class Slope:
    a_value: float
    b_value: float
    b_value_uncertainty: float
    events: int


def moment_magnitude(moment_n_m: ArrayLike) -> Floats:
    """Mw by the IASPEI standard."""
    return np.asarray((np.log10(moment_n_m) - 9.1) / LOG_MOMENT_PER_MAGNITUDE)


def moment_of(mw: ArrayLike) -> Floats:
    """Seismic moment in N m."""
    return np.asarray(10 ** (LOG_MOMENT_PER_MAGNITUDE * np.asarray(mw, dtype=np.float64) + 9.1))


def rounding_step(magnitudes: Floats) -> float:
    """The step to which a catalogue's magnitudes were rounded, or 0.

    In a catalogue of 30 or more, a tenth may be given more finely.
    """
    share = 0.9 if len(magnitudes) >= 30 else 1.0
    for step in (0.5, 0.25, 0.2, 0.1, 0.05, 0.01):
        if np.mean(np.abs(rounded(magnitudes, step) - magnitudes) < 1e-4 * step) >= share:
            return step
    return 0.0


def rounded(magnitudes: Floats, step: float) -> Floats:
    """Magnitudes at the nearest multiple of a step, halves going up; unchanged for no step."""
    if not step:
        return magnitudes
    return np.asarray(np.round(np.floor(magnitudes / step + 0.5 + _SLACK) * step, 9))


def _complete(magnitudes: Floats, completeness: float) -> Floats:
    kept = np.sort(magnitudes[magnitudes >= completeness - _SLACK])
    if len(kept) < MIN_EVENTS or kept[-1] - kept[0] < _SLACK:
        above = f" from magnitude {completeness:.2f} up" if np.isfinite(completeness) else ""
        raise DataError(
            f"A b value needs at least {MIN_EVENTS} events of differing size, and there are "
            f"{len(kept)}{above}, of {len(np.unique(kept))} sizes. Lower the threshold or merge "
            "the groups."
        )
    return kept


def _rate(excess: Floats, step: float) -> float:
    """The likeliest b ln 10, for magnitudes measured from the lowest bin."""
    return float(np.log1p(step / excess.mean()) / step if step else 1 / excess.mean())


def maximum_likelihood(magnitudes: Floats, completeness: float, step: float = 0.0) -> Slope:
    """Aki's estimate, exact for magnitudes rounded to ``step``, with Shi and Bolt's error."""
    kept = _complete(magnitudes, completeness)
    if step:
        completeness = np.ceil(completeness / step - _SLACK) * step
    b = _rate(kept - completeness, step) / np.log(10)
    sd = np.log(10) * b**2 * np.sqrt(kept.var(ddof=1) / len(kept))
    return Slope(float(np.log10(len(kept)) + b * completeness), b, float(sd), len(kept))


def cumulative_counts(magnitudes: Floats) -> tuple[Floats, Floats]:
    """Each distinct magnitude, and the number of events at least that large."""
    values, counts = np.unique(np.round(magnitudes, 9), return_counts=True)
    return values, np.cumsum(counts[::-1])[::-1].astype(np.float64)


def _line(magnitudes: Floats) -> Floats:
    """Slope and intercept of log10 rank against size; NaN if all sizes are the same."""
    if not np.ptp(magnitudes):
        return np.full(2, np.nan)
    return np.polyfit(np.sort(magnitudes), np.log10(np.arange(len(magnitudes), 0, -1)), 1)


def least_squares(magnitudes: Floats, completeness: float, seed: int = 0) -> Slope:
    """A straight line through the cumulative counts, one point to each event.

    The points are not independent, so the regression's own error is far too small. The error
    given is the scatter of fits to simulated catalogues of the same size and slope.
    """
    kept = _complete(magnitudes, completeness)
    slope, a_value = _line(kept)
    random = np.random.default_rng(seed)
    step = rounding_step(kept)
    draws = (random.exponential(-1 / (slope * np.log(10)), len(kept)) for _ in range(300))
    slopes = [_line(np.floor(each / step) * step if step else each)[0] for each in draws]
    return Slope(float(a_value), float(-slope), float(np.nanstd(slopes)), len(kept))


def completeness_magnitude(magnitudes: Floats, step: float = 0.0) -> float:
    """The smallest magnitude above which the sizes pass for a Gutenberg-Richter sample.

    The test is Lilliefors's, at the 15% level; if no threshold passes, the best is taken. It is
    slow to notice a gradual loss of small events, so a threshold that had to be raised at all is
    raised by a further 0.2, if that leaves 50 events.
    """
    ordered = _complete(magnitudes, -np.inf)
    fewest = max(MIN_EVENTS, min(len(ordered) // 2, 50))
    candidates = np.unique(np.round(ordered[: len(ordered) - fewest + 1], 9))
    candidates = candidates[np.unique(np.floor(candidates / 0.02), return_index=True)[1]]
    best = np.inf, float(ordered[0])
    for threshold in candidates[candidates < ordered[-1] - _SLACK]:
        excess = ordered[ordered >= threshold - _SLACK] - threshold
        values, counts = cumulative_counts(excess)
        n, rate = len(excess), _rate(excess, step)
        gaps = np.abs(counts / n - np.exp(-rate * values))
        beyond = np.abs(np.r_[counts[1:], 0] / n - np.exp(-rate * (values + step)))
        score = (max(gaps.max(), beyond.max()) - 0.2 / n) * (n**0.5 + 0.26 + 0.5 / n**0.5)
        best = min(best, (score, float(threshold)))
        if score < _LILLIEFORS_LIMIT:
            break
    safer = best[1] + (np.ceil(0.2 / step - _SLACK) * step if step else 0.2)
    raised = best[1] > ordered[0] + _SLACK and np.sum(ordered >= safer - _SLACK) >= 50
    return float(safer if raised else best[1])
