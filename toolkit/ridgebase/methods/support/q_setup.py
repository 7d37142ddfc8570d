"""From the options of Q tomography to its nodes, prior and regularisation."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ridgebase.context import RunContext
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.q_data import TstarPaths
from ridgebase.methods.support.q_parameters import QTomographyParameters
from ridgebase.methods.support.q_terms import Terms, stored_terms_s
from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.model import Field, Grid
from ridgebase.physics.node_layout import covering, depth_nodes, lateral_nodes, refuse_too_many
from ridgebase.physics.normal_product import times
from ridgebase.physics.paths import IN_WATER_KM
from ridgebase.physics.q_inversion import QProblem
from ridgebase.physics.q_nodes import parse_region
from ridgebase.physics.regularisation import Sparse, constrain, node_volumes, roughness

_USUAL_Q = 100.0
_ALONG_STRIKE = 4.0
_MOST_LEVELS = 1000
_PROFILE_NODES = 50
"""So many that the smoothing, whose effect the errors include, limits the detail."""
_MEAN_SD = 1.5
"""Prior standard deviation of the mean ln(1/Q), which keeps it finite when data are silent."""
_PROFILE_SD = 2.0
"""A profile is never smoothed so much that ln(1/Q) may vary by less than this, top to bottom."""


@dataclass(frozen=True)
class QSetup:
    """A problem on a grid. ``strongest`` is the greatest weight that a default sweep may try."""

    grid: Grid
    problem: QProblem
    dws_km: Floats
    lengths_km: list[Floats]
    fixed: Bools
    strongest: float


def choose_grid(data: TstarPaths, dimensions: int, parameters: QTomographyParameters) -> Grid:
    """The nodes asked for, or else as many as the data can use, where the paths run."""
    count, scene = len(data.rows), data.scene
    in_section = round(np.clip(math.sqrt(count), 14, 18))
    levels = (_PROFILE_NODES, in_section, 12 if count < 2e4 else 20)[dimensions - 1]
    deepest_km = max(float(data.column("turning_depth_bsf_km").max()), 0.05)
    depths = parameters.depth_nodes_bsf_km or depth_nodes(deepest_km, levels)
    if parameters.vertical_spacing_km:
        refuse_too_many(deepest_km / parameters.vertical_spacing_km, _MOST_LEVELS)
        depths = covering(0.0, deepest_km, parameters.vertical_spacing_km)
    points = data.paths.points_km[:: max(1, len(data.paths.points_km) // 500_000)]
    points = points[points[:, 2] - scene.seafloor.at(*points[:, :2].T) >= -IN_WATER_KM]
    extent = np.maximum(np.ptp(points[:, :2], axis=0), deepest_km)[: dimensions - 1]
    extent[1:] /= _strike_stretch(data)
    columns = (
        np.clip(math.sqrt(count), 9, 130)
        if dimensions == 2
        else np.clip(count, 4400 if count > 1000 else 2000, 2e5) / levels
    )
    step = (extent.prod() / columns) ** (1 / max(len(extent), 1))
    axes = [np.zeros(1), np.zeros(1)]
    for along, given in enumerate((parameters.x_nodes_km, parameters.y_nodes_km)[: dimensions - 1]):
        mirror, reached = parameters.mirror_x_km if along == 0 else None, points[:, along]
        if given:
            axis = np.array(given)
        elif spacing := parameters.spacing_km:
            refuse_too_many(np.ptp(reached) / spacing)
            reached = reached - (mirror or 0)
            axis = covering(reached.min(), reached.max(), spacing) + (mirror or 0)
        else:
            axis = lateral_nodes(reached, max(3, round(extent[along] / step)), mirror)
        if mirror is not None:
            away = np.abs(axis - mirror).round(6)
            axis = mirror + np.unique(np.r_[-away, away])
        axes[along] = axis
    grid = Grid(axes[0], axes[1], np.asarray(depths), frame=scene.frame if dimensions > 1 else None)
    refuse_too_many(grid.size)
    return grid


def _strike_stretch(data: TstarPaths) -> float:
    """How much longer features are expected to be along y: a 2-D velocity model implies some."""
    return _ALONG_STRIKE if data.scene.model["vp"].grid.dimensions == 2 else 1.0


def _smoothing_lengths_km(
    grid: Grid, parameters: QTomographyParameters, stretch: float
) -> list[Floats]:
    """The lengths along x, y and z at each node depth."""
    depth, span = grid.z_km, max(float(np.ptp(grid.z_km)), 0.05)

    def by_depth(given: list[float] | None, usual: Floats) -> Floats:
        if not given:
            return usual
        return np.interp(depth, (parameters.length_depths_bsf_km or [0.0])[: len(given)], given)

    width = max(np.ptp(grid.x_km), np.ptp(grid.y_km))
    aspect = np.full(len(depth), np.clip(width / span, 2, 12).round(1))
    across = by_depth(parameters.horizontal_length_km, aspect)
    down = by_depth(parameters.vertical_length_km, 0.6 + 0.9 * (depth - depth[0]) / span)
    return [across, by_depth(parameters.y_length_km, stretch * across), down]


def _uniform_inverse_q(kernel: Sparse, data: TstarPaths, tstar_s: Floats, nodes: int) -> float:
    """That of the uniform crust that best fits the absolute t*, or failing that a usual one."""
    time_s = times(kernel, np.r_[np.ones(nodes), np.zeros(kernel.shape[1] - nodes)])
    weighted = time_s * data.column("uncertainty_s") ** -2 * (1 - data.column("relative"))
    slope = float(weighted @ tstar_s) / max(float(weighted @ time_s), 1e-12)
    return float(np.clip(slope, 1e-4, 0.5)) if slope > 0 else 1 / _USUAL_Q


def _fix_regions(grid: Grid, rules: list[str], log_prior: Floats, twin: Ints) -> Bools:
    """The nodes that are held, with their mirror ``twin``. A Q given goes into ``log_prior``."""
    fixed = np.zeros(grid.size, dtype=bool)
    for rule in rules:
        region, q = parse_region(rule, rule)
        inside = region.holds(grid) | region.holds(grid)[twin]
        if not inside.any():
            raise InputError(f"No node lies in the fixed region {rule!r}. {extent_of(grid)}")
        fixed |= inside
        if q is not None:
            log_prior[inside] = -np.log(q)
    if fixed.all():
        raise InputError(f"The fixed regions leave no node to solve for. {extent_of(grid)}")
    return fixed


def set_up(
    run: RunContext,
    data: TstarPaths,
    terms: Terms,
    grid: Grid,
    parameters: QTomographyParameters,
    prior: Field | None,
) -> QSetup:
    """The problem for a prior 1/Q, or without one for the best uniform crust."""
    axes = [grid.x_km, grid.y_km, grid.z_km]
    kernel, dws_km = data.kernel_and_coverage(run, grid, terms.columns)
    if not dws_km.any():
        raise DataError("No path enters the rock. Check the positions and the seafloor's depth.")
    tstar_s = data.column("tstar_s") - stored_terms_s(data.rows, terms.kept)
    if prior is None:
        log_prior = np.full(grid.size, np.log(_uniform_inverse_q(kernel, data, tstar_s, grid.size)))
    else:
        log_prior = np.log(prior.resampled(grid, data.scene.seafloor).values.ravel())
    mirrored = parameters.mirror_x_km is not None and grid.dimensions > 1
    twin = np.arange(grid.size).reshape(grid.shape)[:: -1 if mirrored else 1].ravel()
    log_prior = (log_prior + log_prior[twin]) / 2
    fixed = _fix_regions(grid, parameters.fixed, log_prior, twin)
    lengths = _smoothing_lengths_km(grid, parameters, _strike_stretch(data))
    volume = node_volumes(axes)
    damping = np.sqrt(volume / volume.sum()) / _MEAN_SD
    if parameters.prior_uncertainty:
        damping[:] = 1 / parameters.prior_uncertainty
    problem = QProblem(
        kernel=kernel,
        tstar_s=tstar_s,
        uncertainty_s=data.column("uncertainty_s"),
        groups=data.rows["source"].factorize()[0],
        axes=axes,
        prior=log_prior,
        roughness=roughness(axes, lengths),
        damping=np.r_[damping, terms.damping],
        constraints=constrain(
            grid.size + len(terms),
            fixed=fixed,
            same_as=np.maximum(twin, np.arange(grid.size)),
            zero_sums=[grid.size + group for group in terms.zero_sums],
        ),
        robust=parameters.robust,
        max_iterations=parameters.max_iterations,
        by_volume=grid.dimensions == 1 and len(terms.offsets) > 0,
        bumps=terms.bumps,
    )
    strongest = np.sqrt(np.trapezoid(lengths[2] ** -2, grid.z_km)) / _PROFILE_SD
    profile = grid.dimensions == 1 and strongest > 0
    return QSetup(grid, problem, dws_km, lengths, fixed, float(strongest) if profile else np.inf)


def extent_of(grid: Grid) -> str:
    """A sentence that says where the nodes are."""
    axes = {"x": grid.x_km, "y": grid.y_km, "depth": grid.z_km}
    spans = [f"{name} {a[0]:.3g} to {a[-1]:.3g}" for name, a in axes.items() if len(a) > 1]
    return f"The nodes span {', '.join(spans) or 'one point'} km."
