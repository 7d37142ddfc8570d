"""Appraising a Q model, storing it, and saying what it does and does not know."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.errors import InputError
from ridgebase.messages import figures
from ridgebase.methods.support.inversion_record import store_record
from ridgebase.methods.support.q_data import TstarPaths, store_tstar_predictions
from ridgebase.methods.support.q_setup import QSetup, extent_of
from ridgebase.methods.support.q_terms import Terms
from ridgebase.physics.appraisal import Appraisal, appraise
from ridgebase.physics.arrays import Floats
from ridgebase.physics.model import Field, Grid, Model
from ridgebase.physics.normal_product import times
from ridgebase.physics.q_inversion import Q_LIMITS, QSolution, appraise_q
from ridgebase.physics.q_nodes import Region, parse_region
from ridgebase.physics.statistics import rms

_USUAL_BOUNDS_KM = (0.0, 1.0, 3.0, 6.0, 12.0, 25.0, 50.0, 100.0)


@dataclass(frozen=True)
class Inverted:
    """A problem and its solution."""

    setup: QSetup
    solution: QSolution


def regions_to_average(rules: list[str], grid: Grid) -> list[Region]:
    """Those that the user named. A profile has usual depth intervals by default."""
    regions: list[Region] = []
    for rule in rules:
        name, equals, box = (part.strip() for part in rule.partition("="))
        if not (equals and name) or name in [region.name for region in regions]:
            raise InputError(f"Give the region {rule!r} a name of its own, as in 'top=depth 0 1'.")
        region, q = parse_region(name, box)
        if q is not None:
            raise InputError(f"The region {name} is to be averaged. To set its Q, use --fixed.")
        regions.append(region)
        if not region.mean_weights(grid).any():
            raise InputError(f"The region {name} lies outside the model. {extent_of(grid)}")
    if regions or grid.dimensions > 1:
        return regions
    bottom = round(float(grid.z_km[-1]), 1)
    bounds = [*(km for km in _USUAL_BOUNDS_KM if km < 0.85 * bottom), bottom]
    pairs = pairwise(bounds)
    usual = [Region(f"{top:g}-{base:g} km", z_km=(top, base)) for top, base in pairs]
    return [region for region in usual if region.mean_weights(grid).any()]


def _weights(regions: list[Region], grid: Grid) -> Floats:
    return np.reshape([region.mean_weights(grid) for region in regions], (-1, grid.size))


def appraise_model(
    run: RunContext, final: Inverted, start: Inverted | None, regions: list[Region], scale: bool
) -> Appraisal:
    """The appraisal. A starting profile that came from the same data adds its own errors."""
    grid, solution = final.setup.grid, final.solution
    weights = _weights(regions, grid)
    found, factor = appraise_q(solution, weights, scale_errors=scale, seed=run.seed)
    run.choose(error_factor=factor)
    if factor > 1.5:
        run.warn(
            f"The residuals are too large, or too alike between neighbouring shots, so the model's "
            f"errors were enlarged {factor:.1f} times. Either the errors of t* are understated, or "
            "Q changes more sharply than the nodes allow, or sideways. Look with `plot q-fit`."
        )
    faces = [region.face_error(grid, solution.inverse_q) for region in regions]
    found = replace(found, average_uncertainty=np.hypot(found.average_uncertainty, faces))
    if start is None:
        return found
    losses = (weights * solution.inverse_q).reshape(len(regions), *grid.shape).sum(axis=(1, 2))
    errors = factor / solution.error_factor * solution.problem.uncertainty_s
    problem = replace(start.solution.problem, uncertainty_s=errors).linearised(start.solution.fit)
    rows = np.pad(losses, [(0, 0), (0, len(solution.terms_s))])
    profile = appraise(problem, start.solution.sweep.weight, averages=rows, seed=run.seed)
    extra = np.zeros_like(found.uncertainty)
    extra[: grid.size] = np.resize(profile.uncertainty[: len(grid.z_km)], grid.size)
    return replace(
        found,
        uncertainty=np.hypot(found.uncertainty, extra),
        average_uncertainty=np.hypot(found.average_uncertainty, profile.average_uncertainty),
    )


def store_model(
    run: RunContext, data: TstarPaths, final: Inverted, appraisal: Appraisal | None
) -> None:
    grid, q = final.setup.grid, 1 / final.solution.inverse_q
    field = Field(grid, q, dws_km=final.setup.dws_km)
    if appraisal is not None:
        field = replace(
            field,
            uncertainty=q * appraisal.uncertainty[: grid.size],
            resolution=appraisal.resolution[: grid.size],
            spread_km=appraisal.spread_km,
        )
    run.models.write(Model({"qp": field}), seafloor_km=data.scene.water_depth_km)
    sampled = q[field.sampled().ravel() & ~final.setup.fixed]
    if sampled.size and (sampled.max() > 2e4 or sampled.min() < 2 * Q_LIMITS[0]):
        run.warn(
            f"Q runs from {sampled.min():.3g} to {sampled.max():.3g}. The data ask for no "
            "attenuation, or for too much, somewhere: check the t* and their phases' paths."
        )


def store_fit(
    run: RunContext, data: TstarPaths, terms: Terms, final: Inverted, appraisal: Appraisal | None
) -> None:
    """The predictions, the terms, the steps and the sweep."""
    solution, nodes = final.solution, final.setup.grid.size
    fit, without_terms = solution.fit, np.r_[solution.inverse_q, np.zeros(len(terms))]
    left_s = solution.problem.unexplained_s(fit)
    rows = data.rows.assign(
        predicted_s=data.column("tstar_s") - left_s,
        path_s=times(solution.problem.kernel, without_terms),
        weight=fit.row_weight,
    )
    store_tstar_predictions(run, rows)
    errors = np.full(len(terms), np.nan) if appraisal is None else appraisal.uncertainty[nodes:]
    found = {"term_s": solution.terms_s, "uncertainty_s": np.where(errors > 0, errors, np.nan)}
    solved = terms.table.join(pd.DataFrame(found))
    run.table("tstar_terms").replace(solved)
    if len(terms.kept):
        run.table("tstar_terms").merge(terms.kept)
    record = solution.steps, solution.sweep, data.column("uncertainty_s")
    store_record(run, "qp", *record, converged=fit.converged)
    scaled = left_s / data.column("uncertainty_s")
    run.note(
        f"Fitted {len(rows):,} t* on {nodes:,} nodes to {1000 * rms(left_s):.1f} ms rms; "
        f"chi-square per datum is {np.mean(scaled**2):.2f}."
    )
    if terms.range_error_s:
        run.note(
            f"The errors allow for {figures(1000 * terms.range_error_s)} ms of t* that paths of "
            "like range share, as structure makes them do."
        )


def store_regions(
    run: RunContext, final: Inverted, regions: list[Region], appraisal: Appraisal | None
) -> None:
    grid, missing = final.setup.grid, np.full(len(regions), np.nan)
    weights = _weights(regions, grid)
    mean = weights @ final.solution.inverse_q
    errors = missing if appraisal is None else appraisal.average_uncertainty
    rows = pd.DataFrame(
        {
            "region": [region.name for region in regions],
            "inverse_q": mean,
            "inverse_q_uncertainty": np.where(errors > 0, errors, np.nan),
            "qp": 1 / mean,
            "nodes": np.count_nonzero(weights, axis=1),
            "resolution": missing if appraisal is None else appraisal.average_resolution,
        }
    )
    run.table("q_regions").replace(rows)
    sampled = Field(grid, final.solution.inverse_q, dws_km=final.setup.dws_km).sampled().ravel()
    for region, row, unseen in zip(regions, rows.itertuples(), weights @ ~sampled, strict=True):
        if region.overhangs(grid):
            run.warn(
                f"Only the part of {row.region} within the nodes is averaged. {extent_of(grid)}"
            )
        if unseen > 0.1 and grid.dimensions > 1:
            run.warn(
                f"Paths miss {100 * unseen:.0f}% of the region {row.region}, where Q follows the "
                "prior and its error may be too small. Narrow the region."
            )
        text = f"{row.region}: Q is {_with_interval(row.qp, row.inverse_q_uncertainty * row.qp)}"
        poor = "; poorly resolved, so it leans on the Q around it and on the prior"
        run.note(text + (f"{poor}." if row.resolution < 0.5 else "."))


def _with_interval(q: float, log_error: float) -> str:
    if not log_error > 0:
        return f"{q:.0f}"
    factor, places = np.exp(min(log_error, 10)), int(q * log_error < 2)
    return f"{q:.{places}f} (68% interval {q / factor:.{places}f} to {q * factor:.{places}f})"


def state_what_offsets_lose(
    run: RunContext, data: TstarPaths, terms: Terms, profile: Inverted
) -> None:
    """Compare a profile's errors with those it would have if the relative t* were absolute."""
    grid, solution = profile.setup.grid, profile.solution
    shallowest_km = float(data.rows["turning_depth_bsf_km"][data.rows["relative"]].quantile(0.02))
    top = Region("top", z_km=(-np.inf, max(shallowest_km, grid.z_km[0]))).mean_weights(grid)
    row = np.pad(top * solution.inverse_q / (top @ solution.inverse_q), (0, len(terms)))[None]
    unknown = solution.problem.linearised(solution.fit)
    damping = solution.problem.damping.copy()
    damping[grid.size + terms.offsets] = 1e7
    loose, known = (
        appraise(problem, solution.sweep.weight, averages=row)
        for problem in (unknown, replace(unknown, damping=damping))
    )
    run.choose(offsets=len(terms.offsets), shallowest_turning_bsf_km=shallowest_km)
    factors = np.exp(np.minimum([loose.average_uncertainty[0], known.average_uncertainty[0]], 10))
    run.warn(
        f"{data.rows['relative'].sum():,} t* are relative, so attenuation that all their paths "
        f"share is unseen, and Q may be too high. The top {shallowest_km:.2g} km is known within a "
        f"factor of {factors[0]:.1f} (68%); absolute t* would give {factors[1]:.1f}. "
        "For shots, `run signature` before tstar."
    )
