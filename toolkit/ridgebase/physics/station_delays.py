"""Station delays solved jointly with a catalogue's hypocentres.

Each event's residuals are first freed of whatever its own hypocentre can absorb, so one step
does what many rounds of averaging residuals would. The delays have a zero-mean Gaussian prior
whose width is the one that makes the data likeliest. Where no width does clearly better than
zero, the picks hold no evidence of delays and none are introduced.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ridgebase.physics.arrays import Floats, Ints

_WIDTHS_S = np.geomspace(1e-3, 2.0, 67)
_DECISIVE_LOG_ODDS = 4.0


@dataclass(frozen=True)
class Delays:
    """Seconds added to each receiver's predicted times, and their covariance."""

    delay_s: Floats
    covariance_s2: Floats

    @classmethod
    def known(cls, delay_s: Floats) -> Delays:
        return cls(delay_s, np.zeros((len(delay_s), len(delay_s))))

    @property
    def sd_s(self) -> Floats:
        return np.sqrt(np.diag(self.covariance_s2))


def by_receiver(
    rows: Floats, event: Ints, receiver: Ints, shape: tuple[int, int]
) -> sparse.sparray:
    """Four numbers per pick, as a matrix of (event and parameter) by receiver."""
    index = (4 * event[:, None] + np.arange(4)).ravel(), np.repeat(receiver, 4)
    return sparse.csr_array((rows.ravel(), index), shape=(4 * shape[0], shape[1]))


def solve_delays(
    event: Ints,
    receiver: Ints,
    residual_s: Floats,
    weight: Floats,
    gradient: Floats,
    influence: Floats,
    current_s: Floats,
    *,
    insist: bool = False,
) -> Delays | None:
    """The delays that best explain residuals left with ``current_s`` applied, if any are needed.

    Per pick, ``weight`` is an inverse variance, ``gradient`` the derivative of its time by the
    four hypocentral parameters, and ``influence`` the derivative of those by its time.
    """
    shape = int(event.max()) + 1, len(current_s)
    pull = by_receiver(gradient * weight[:, None], event, receiver, shape)
    absorbed = (pull.T @ by_receiver(influence, event, receiver, shape)).toarray()
    normal = np.diag(np.bincount(receiver, weight, shape[1])) - (absorbed + absorbed.T) / 2
    # An event at a bound, or not converged, has residuals that its hypocentre could still absorb.
    steps = by_receiver(influence * residual_s[:, None], event, receiver, shape).sum(axis=1)
    right = np.bincount(receiver, weight * residual_s, shape[1]) - pull.T @ steps
    right += normal @ current_s
    values, vectors = np.linalg.eigh(normal)
    values, along = np.maximum(values, 0), vectors.T @ right
    precision = values + 1 / _WIDTHS_S[:, None] ** 2
    log_odds = np.sum(along**2 / precision - np.log(precision * _WIDTHS_S[:, None] ** 2), 1) / 2
    if log_odds.max() < _DECISIVE_LOG_ODDS and not insist:
        return None
    best = precision[log_odds.argmax()]
    return Delays(vectors @ (along / best), (vectors / best) @ vectors.T)


def delay_covariance(
    delays: Delays, event: Ints, receiver: Ints, influence: Floats, events: int
) -> Floats:
    """What the uncertainty of the delays adds to each hypocentre's covariance."""
    values, vectors = np.linalg.eigh(delays.covariance_s2)
    root = vectors * np.sqrt(np.maximum(values, 0))
    moves = by_receiver(influence, event, receiver, (events, len(values)))
    blocks = []
    for start in range(0, 4 * events, 4000):
        block = (moves[start : start + 4000] @ root).reshape(-1, 4, len(values))
        blocks.append(block @ block.transpose(0, 2, 1))
    return np.concatenate(blocks)
