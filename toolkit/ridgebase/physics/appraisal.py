"""Resolution, spread and posterior errors: exact for small problems, estimated for large ones."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg, ndimage, optimize, spatial

from ridgebase.physics import normal_product
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.inversion import NormalEquations, Problem
from ridgebase.physics.model import node_coordinates
from ridgebase.physics.regularisation import Sparse

EXACT_LIMIT = 5000
"""Problems with more free unknowns than this are appraised by sampling."""

_SPIKE_SPACING = 8
_SPIKE_SETS = 8
_TOLERANCE = 0.03


@dataclass(frozen=True)
class Appraisal:
    """How well each unknown is known, for the stated data errors.

    ``uncertainty`` is the posterior standard deviation and ``resolution`` the diagonal of the
    resolution matrix R. ``spread_km``, for grid nodes only, is the mean distance to the nodes
    that an estimate averages, weighted by the square of its row of R; NaN where no datum bears.
    ``average_uncertainty`` belongs to the linear combinations asked for, and
    ``average_resolution`` is the share of a uniform change in their own nodes that they recover.
    """

    uncertainty: Floats
    resolution: Floats
    spread_km: Floats
    average_uncertainty: Floats
    average_resolution: Floats
    effective_parameters: float
    exact: bool


def appraise(
    problem: Problem,
    weight: float,
    *,
    averages: Floats | None = None,
    exact: bool | None = None,
    samples: int = 32,
    seed: int = 0,
) -> Appraisal:
    """Appraise the solution for a smoothing weight.

    Each row of ``averages`` combines the unknowns linearly; its error is solved for at any size.
    For a large problem, errors come from ``samples`` draws of the posterior. Resolution and
    spread are measured at scattered spikes and carried to other nodes by their data coverage.
    """
    equations = NormalEquations(problem)
    basis, free = equations.constraints.basis, equations.constraints.free
    places = node_coordinates(problem.axes) if problem.axes else np.empty((0, 1))
    nodes, places_free = len(places), places[free[free < len(places)]]
    rows = np.empty((0, basis.shape[0])) if averages is None else averages
    combined = np.ascontiguousarray(basis.T @ rows.T)
    if exact is None:
        exact = equations.size <= EXACT_LIMIT
    if exact:
        covariance = _covariance(equations, weight)
        variance = np.asarray(basis.multiply(basis @ covariance).sum(axis=1)).ravel()
        resolution, spread = _exact_rows(equations, weight, covariance, places_free)
        answers, parameters = covariance @ combined, float(resolution.sum())
    else:
        rng = np.random.default_rng(seed)
        variance, parameters = _sampled_variance(equations, weight, samples, rng)
        resolution, spread = _probed_rows(equations, weight, places_free, rng)
        answers = equations.iterate(weight, combined, tolerance=3e-3) if len(rows) else combined
    inside = (combined != 0).astype(float)
    recovered = np.sum(inside * equations.times_data_normal(answers), axis=0)
    tied = basis.maximum(0)
    node_spread = tied[:nodes, : len(spread)] @ spread
    return Appraisal(
        uncertainty=np.sqrt(np.maximum(variance, 0)),
        resolution=tied @ resolution,
        spread_km=np.where(tied[:nodes].sum(axis=1) > 0, node_spread, np.nan),
        average_uncertainty=np.sqrt(np.maximum(np.sum(combined * answers, axis=0), 0)),
        average_resolution=recovered / np.where(inside.any(axis=0), combined.sum(axis=0), np.inf),
        effective_parameters=parameters,
        exact=exact,
    )


def background_error(
    equations: NormalEquations, model: Floats, directions: Sparse, root: Floats, error_scale: float
) -> Floats:
    """Each unknown's rms error from changes that the smoothing forbids but the data may allow.

    The changes are ``directions @ root @ c`` for standard normal c. The error combines their
    posterior scatter with the change that the residuals of ``model`` still ask for, for data
    errors ``error_scale`` times those stated.
    """
    problem, trust = equations.problem, error_scale**-2
    weighted = equations.precision * (problem.data - problem.predict(model))
    pull = problem.column_scale * normal_product.transposed_times(problem.kernel, weighted)
    normal = trust * root.T @ equations.normal_along(directions) @ root
    gains, vectors = np.linalg.eigh(normal)
    spread = root @ vectors / np.sqrt(1 + np.maximum(gains, 0))
    wanted = spread @ (spread.T @ (trust * directions.T @ pull))
    moments = directions @ (spread @ spread.T + np.outer(wanted, wanted))
    return np.asarray(np.sqrt(np.maximum(directions.multiply(moments).sum(axis=1), 0))).ravel()


def resolution_diagonal(equations: NormalEquations, weight: float) -> Floats:
    """The diagonal of R for a small problem; zero for unknowns that are not free."""
    diagonal = np.zeros(equations.problem.kernel.shape[1])
    products = _covariance(equations, weight) * equations.data_normal
    diagonal[equations.constraints.free] = products.sum(axis=1)
    return diagonal


def _covariance(equations: NormalEquations, weight: float) -> Floats:
    lower, _ = linalg.lapack.dpotri(equations.cholesky(weight), lower=True, overwrite_c=True)
    return np.asarray(lower + np.tril(lower, -1).T)


def _exact_rows(
    equations: NormalEquations, weight: float, covariance: Floats, places: Floats
) -> tuple[Floats, Floats]:
    """R = I - C P, for posterior covariance C and sparse prior precision P, a block at a time."""
    prior, nodes = equations.prior_precision(weight), len(places)
    sampled = equations.data_diagonal > 0
    resolution, spread = np.empty(equations.size), np.full(equations.size, np.nan)
    for first in range(0, equations.size, 512):
        these = np.arange(first, min(first + 512, equations.size))
        rows = -(prior @ covariance[these].T).T
        rows[these - first, these] += 1
        rows *= sampled
        resolution[these] = rows[these - first, these]
        these = these[these < nodes]
        power = rows[: len(these), :nodes] ** 2
        moment = np.sum(power * spatial.distance.cdist(places[these], places), axis=1)
        total = power.sum(axis=1)
        spread[these] = moment / np.where(total > 1e-18, total, np.nan)
    return resolution, spread[:nodes]


def _sampled_variance(
    equations: NormalEquations, weight: float, samples: int, rng: np.random.Generator
) -> tuple[Floats, float]:
    """Posterior variances and the trace of R, from solutions for randomised data and priors.

    Each unknown's variance given its neighbours is known, so only the rest is left to chance.
    """

    def signs(count: int) -> Floats:
        return 2.0 * rng.integers(2, size=(count, samples), dtype=np.int8) - 1

    noise = np.sqrt(equations.precision)[:, None] * signs(len(equations.precision))
    from_data = equations.back_project(noise)
    right = from_data + weight * (equations.roughness.T @ signs(equations.roughness.shape[0]))
    right += equations.damping.T @ signs(equations.damping.shape[0])
    draws = equations.iterate(weight, right, tolerance=_TOLERANCE)
    diagonal = equations.data_diagonal + equations.prior_precision(weight).diagonal()
    own = 1 / np.where(diagonal > 0, diagonal, np.nan)
    basis, free = equations.constraints.basis, equations.constraints.free
    variance = np.mean((basis @ draws) ** 2, axis=1)
    alone = np.diff(basis.tocsc().indptr) == 1
    conditioned = own + np.mean((draws - own[:, None] * right) ** 2, axis=1)
    variance[free[alone]] = np.nan_to_num(conditioned[alone], nan=np.inf)
    return variance, float(np.sum(draws * from_data) / samples)


def _probed_rows(
    equations: NormalEquations, weight: float, places: Floats, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Resolution and spread from the rows of R at lattices of spikes with random signs."""
    data = equations.data_diagonal
    total = data + equations.prior_precision(weight).diagonal()
    share = data / np.where(total > 0, total, np.inf)
    nodes = len(places)
    if not nodes or not data[:nodes].any():
        return share, np.full(nodes, np.nan)
    shape = [len(axis) for axis in equations.problem.axes]
    free = equations.constraints.free[:nodes]
    index = np.column_stack(np.unravel_index(free, shape))
    spacing = round(_SPIKE_SPACING ** (3 / max(2, sum(count > 1 for count in shape))))
    anchors = rng.choice(np.flatnonzero(data[:nodes]), _SPIKE_SETS)
    sets = [np.flatnonzero(((index - index[at]) % spacing == 0).all(axis=1)) for at in anchors]
    sets = [spikes[data[spikes] > 0] for spikes in sets]
    combs = np.zeros((equations.size, _SPIKE_SETS))
    for column, spikes in enumerate(sets):
        combs[spikes, column] = rng.choice([-1.0, 1.0], len(spikes))
    scale = np.sqrt(total)[:, None]
    rows = equations.times_data_normal(equations.iterate(weight, combs * scale, None, _TOLERANCE))
    peaks, spreads = [], []
    for column, spikes in enumerate(sets):
        peaks.append(rows[spikes, column] * combs[spikes, column] / scale[spikes, 0])
        owner = spatial.KDTree(index[spikes]).query(index)[1]
        distance = np.linalg.norm(places - places[spikes][owner], axis=1)
        power = rows[:nodes, column] ** 2 + 1e-300
        spreads.append(np.bincount(owner, power * distance) / np.bincount(owner, power))
    probed = np.concatenate(sets)
    resolution = share.copy()
    resolution[:nodes] = _carry(share[:nodes], probed, np.concatenate(peaks), rising=True)
    spread = _carry(share[:nodes], probed, np.concatenate(spreads), rising=False)
    return np.where(data > 0, resolution.clip(0, 1), 0), np.where(data[:nodes] > 0, spread, np.nan)


def _carry(share: Floats, probed: Ints, measured: Floats, *, rising: bool) -> Floats:
    """A monotone fit of a measurement against the data's share of each node's precision."""
    order = np.argsort(share[probed], kind="stable")
    fitted = optimize.isotonic_regression(measured[order], increasing=rising).x
    fitted = ndimage.uniform_filter1d(fitted, 1 + 2 * (len(order) // 50), mode="nearest")
    return np.asarray(np.interp(share, share[probed][order], fitted))
