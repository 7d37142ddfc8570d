"""The errors of spectral ratios, which are shared among the frequencies of one trace.

Focusing shifts a whole spectrum and uneven Q tilts it. Counting each frequency as independent
would overstate what the data know, and every F test would find terms that are not there.
"""

from __future__ import annotations

from dataclasses import dataclass, field, fields, replace

import numpy as np
from scipy import linalg, optimize

from ridgebase.physics.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class RatioData:
    """One element for each frequency of each trace.

    ``loss`` is minus the corrected log ratio in nepers, ``time_s`` the time spent in the crust,
    and ``noise_variance`` the part of the loss's variance that ambient noise explains.
    """

    trace: Ints
    frequency_hz: Floats
    time_s: Floats
    loss: Floats
    noise_variance: Floats

    def __len__(self) -> int:
        return len(self.loss)

    def take(self, which: Bools) -> RatioData:
        return RatioData(*(getattr(self, each.name)[which] for each in fields(self)))


@dataclass(frozen=True)
class Scatter:
    """Standard deviations of one frequency and of a trace's level (nepers), and of its t* (s).

    ``doubt`` is the covariance of the estimates of the last two's squares; zero if they are known.
    """

    frequency: float = 1.0
    level: float = 0.0
    tstar_s: float = 0.0
    doubt: Floats = field(default_factory=lambda: np.zeros((2, 2)), compare=False)

    def whiten(self, data: RatioData, columns: Floats) -> Floats:
        """Transform columns so that their errors are independent, with unit variance."""
        return _whiten(self, data, columns)[0]

    def freedom(self, data: RatioData, tested: Floats, residual_freedom: float) -> Floats:
        """The degrees of freedom of a test of each whitened column (Satterthwaite).

        The errors that a trace's frequencies share are known only as well as the traces are many.
        """
        units = tested / np.linalg.norm(tested, axis=0)
        patterns = _patterns(self, data).T
        reliance = np.array([(_by_trace(data, each, units) ** 2).sum(axis=0) for each in patterns])
        variance = np.einsum("kc,kl,lc->c", reliance, self.doubt, reliance)
        return np.asarray(1 / (1 / residual_freedom + variance / 2))


def _patterns(scatter: Scatter, data: RatioData) -> Floats:
    """What a unit of level and of t* does to each trace, whitened."""
    return scatter.whiten(data, np.column_stack([np.ones(len(data)), np.pi * data.frequency_hz]))


def _by_trace(data: RatioData, pattern: Floats, columns: Floats) -> Floats:
    """The product of a pattern with each column, summed over each trace (rows)."""
    return np.column_stack([np.bincount(data.trace, pattern * each) for each in columns.T])


def _doubt(scatter: Scatter, data: RatioData, design: Floats) -> Floats:
    """The inverse of the restricted likelihood's information on the two shared variances."""
    patterns, fitted = _patterns(scatter, data), linalg.orth(scatter.whiten(data, design))
    absorbed = [_by_trace(data, each, fitted) for each in patterns.T]
    information = np.empty((2, 2))
    for k, a in enumerate(absorbed):
        for m, b in enumerate(absorbed):
            own = np.bincount(data.trace, patterns[:, k] * patterns[:, m])
            lost = 2 * own @ np.sum(a * b, axis=1) - np.sum((a.T @ a) * (b.T @ b))
            information[k, m] = (own @ own - lost) / 2
    size = np.outer(*[np.sum(patterns**2, axis=0)] * 2)
    return np.asarray(np.linalg.inv(information / size + 1e-9 * np.eye(2)) / size)


def _whiten(scatter: Scatter, data: RatioData, columns: Floats) -> tuple[Floats, float]:
    """Whitened columns and the log determinant, by one rank-one update for each shared error."""
    trace = np.unique(data.trace, return_inverse=True)[1]
    variance = scatter.frequency**2 + data.noise_variance
    shared = [np.full(len(data), scatter.level), np.pi * data.frequency_hz * scatter.tstar_s]
    block = np.column_stack([*shared, columns]) / np.sqrt(variance)[:, None]
    determinant = float(np.sum(np.log(variance)))
    for _ in shared:
        pattern, block = block[:, 0], block[:, 1:]
        root = np.sqrt(1 + np.bincount(trace, pattern**2))
        overlap = np.column_stack([np.bincount(trace, pattern * column) for column in block.T])
        block = block - pattern[:, None] * (overlap / (root * (1 + root))[:, None])[trace]
        determinant += 2 * float(np.sum(np.log(root)))
    return block, determinant


def estimate_scatter(data: RatioData, design: Floats) -> Scatter:
    """The three scatters about a linear model, by restricted maximum likelihood."""
    design = linalg.orth(design / np.maximum(np.linalg.norm(design, axis=0), 1e-300))
    columns = np.column_stack([design, data.loss])
    residual = data.loss - design @ (design.T @ data.loss)
    size = max(float(np.sqrt(np.mean(residual**2))), 1e-6)
    units = size * np.array([1, 1, 1 / (np.pi * data.frequency_hz.mean())])

    def scatter(shares: Floats) -> Scatter:
        frequency, level, tstar_s = map(float, units * np.sqrt(shares))
        return Scatter(frequency, level, tstar_s)

    def cost(shares: Floats) -> float:
        block, determinant = _whiten(scatter(shares), data, columns)
        pivots = np.abs(np.diagonal(np.linalg.qr(block, mode="r")))
        return float(determinant + 2 * np.sum(np.log(pivots[:-1])) + pivots[-1] ** 2) / len(data)

    bounds = [(1e-4, 30), (0, 30), (0, 30)]
    best = scatter(optimize.minimize(cost, [0.5, 0.3, 0.1], bounds=bounds, method="SLSQP").x)
    return replace(best, doubt=_doubt(best, data, design))
