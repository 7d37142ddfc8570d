"""Travel-time tomography by Gauss-Newton steps, with rays traced anew after each.

Once the smoothing has been relaxed to its final weight, iteration stops when an F test finds that
a step did not lower the variance. A step that had to be held back proves little, so it takes two.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from ridgebase.physics import statistics
from ridgebase.physics.appraisal import Appraisal, appraise, background_error
from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.cooling import Cooling
from ridgebase.physics.inversion import NormalEquations, Problem
from ridgebase.physics.model import Model
from ridgebase.physics.perturbation import Perturbation, Smoothing
from ridgebase.physics.rays import Rays
from ridgebase.physics.regularisation import Constraints, Sparse, constrain
from ridgebase.physics.separation import Separation, separate
from ridgebase.physics.sweep import Rule, Step, Sweep
from ridgebase.physics.traveltime import Mapper

_LARGEST_CHANGE = 0.4
"""The most that the logarithm of speed may change at any node in one step."""


@dataclass(frozen=True)
class Observations:
    """Travel times for a survey's paths. ``free`` numbers the sources to be relocated."""

    time_s: Floats
    uncertainty_s: Floats
    withheld: Bools
    free: Ints = field(default_factory=lambda: np.zeros(0, np.int64))


@dataclass(frozen=True)
class Controls:
    """``weight`` multiplies the smoothing; without one, ``rule`` chooses it from a sweep."""

    smoothing: Smoothing
    weight: float | None = None
    rule: Rule = "cross-validation"
    delay_uncertainty_s: float = 0.1
    robust: bool = True
    iterations: int = 12
    significance: float = 0.05
    appraise: bool = True
    seed: int = 0


@dataclass(frozen=True)
class Tomogram:
    """The outcome of an inversion.

    ``model`` holds only what was solved for. Station terms have shape (wave types, stations).
    ``shifts`` are each source's change in (x, y, depth) km and origin time s, and
    ``predicted_s`` are travel times from the shifted sources, with station terms.
    ``sweep_uncertainty_s`` are those of the fitted picks over their robust weights.
    """

    model: Model
    rays: Rays
    predicted_s: Floats
    robust_weight: Floats
    terms_s: Floats
    term_uncertainty_s: Floats
    shifts: Floats
    shift_covariance: Floats
    steps: tuple[Step, ...]
    sweep: Sweep | None
    sweep_uncertainty_s: Floats
    weight: float
    converged: bool
    effective_parameters: float
    exact: bool


@dataclass(frozen=True)
class _State:
    unknowns: Floats
    shifts: Floats
    model: Model
    rays: Rays
    residual: Floats


@dataclass(frozen=True)
class _Linear:
    equations: NormalEquations
    kernel: Sparse
    separation: Separation
    robust: Floats


def invert(
    space: Perturbation,
    data: Observations,
    controls: Controls,
    mapper: Mapper = map,
    progress: Callable[[range], Iterable[int]] = iter,
) -> Tomogram:
    """Fit travel times by changing speeds, reflectors, station terms and hypocentres."""
    return _Inversion(space, data, controls, mapper, space.roughness(controls.smoothing)).run(
        progress
    )


@dataclass(frozen=True)
class _Inversion:
    space: Perturbation
    data: Observations
    controls: Controls
    mapper: Mapper
    roughness: Sparse

    def run(self, progress: Callable[[range], Iterable[int]]) -> Tomogram:
        controls, sources = self.controls, len(self.space.survey.sources_km)
        state = self._state(np.zeros(self.space.size), np.zeros((sources, 4)))
        steps = [self._summary(state)]
        groups, converged, caution = self.space.survey.source, False, 0.0
        cooling = Cooling(
            controls.weight, controls.rule, controls.iterations, groups, controls.seed
        )
        for _ in progress(range(controls.iterations)):
            linear = self._linearise(state)
            weight = cooling.next_weight(linear.equations)
            telling = caution <= weight or steps[-1].p_value > controls.significance
            after, caution = self._advance(state, linear, weight, caution)
            old, new = (self._misfit(each, linear.robust) for each in (state, after or state))
            freedom = self._freedom(after or state, linear.robust)
            chance = statistics.variance_ratio_test(old, freedom, new, freedom).p_value
            state = after or state
            steps.append(replace(self._summary(state), p_value=chance, accepted=after is not None))
            converged = cooling.cold and telling and chance > controls.significance
            if converged:
                break
        state = self._state(state.unknowns, state.shifts, quick=False)
        last = steps[-1]
        steps[-1] = replace(self._summary(state), p_value=last.p_value, accepted=last.accepted)
        return self._finish(state, tuple(steps), cooling.sweep, cooling.weight, converged)

    def _state(self, unknowns: Floats, shifts: Floats, *, quick: bool = True) -> _State:
        space, survey = self.space, self.space.survey
        moved, free = survey.sources_km + shifts[:, :3], self.data.free
        moved[free, 2] = np.maximum(moved[free, 2], survey.seafloor.at(*moved[free, :2].T))
        shifts = np.column_stack([moved - survey.sources_km, shifts[:, 3]])
        model = space.model(unknowns)
        rays = replace(survey, sources_km=moved).trace(model, self.mapper, quick=quick)
        late = unknowns[space.terms][space.term_of_path] + shifts[survey.source, 3]
        return _State(unknowns, shifts, model, rays, self.data.time_s - rays.time_s - late)

    def _summary(self, state: _State) -> Step:
        rough = float(np.linalg.norm(self.roughness @ state.unknowns[: self.space.terms.start]))
        return Step.of(state.residual, self.data.uncertainty_s, self.data.withheld, rough)

    def _misfit(self, state: _State, robust: Floats) -> float:
        scaled = state.residual * robust / self.data.uncertainty_s
        return float(np.sum(scaled[~self.data.withheld] ** 2))

    def _freedom(self, state: _State, robust: Floats) -> float:
        """The number of independent residuals: those of successive shots tend to go together."""
        survey, used = self.space.survey, ~self.data.withheld
        order = np.lexsort((survey.source, survey.phase, survey.station))
        scaled = (state.residual * robust / self.data.uncertainty_s)[order][used[order]]
        count = len(scaled) - 4 * len(self.data.free)
        return max(count / statistics.correlation_length(scaled), 1.0)

    def _robust_weights(self, state: _State) -> Floats:
        scaled = state.residual / self.data.uncertainty_s
        if not self.controls.robust:
            return np.ones_like(scaled)
        scale = max(statistics.robust_scale(scaled[~self.data.withheld]), 1.0)
        return statistics.robust_weights(scaled, scale=scale)

    def _linearise(self, state: _State) -> _Linear:
        space, data, robust = self.space, self.data, self._robust_weights(state)
        kernel = space.kernel(state.model, state.rays)
        separation = separate(
            state.rays.source_slowness_s_km,
            robust / data.uncertainty_s,
            space.survey.source,
            data.free,
            len(state.shifts),
        )
        damping = np.zeros(space.size)
        damping[space.terms] = 1 / (self.controls.delay_uncertainty_s or 1.0)
        problem = Problem(
            kernel=(separation.annul @ kernel).astype(np.float32),
            data=separation.annul @ (state.residual + kernel @ state.unknowns),
            uncertainty=np.where(data.withheld, np.inf, 1.0),
            roughness=self.roughness,
            damping=damping,
            constraints=self._constraints(state.unknowns),
            axes=space.axes,
        )
        return _Linear(NormalEquations(problem), kernel, separation, robust)

    def _constraints(self, unknowns: Floats) -> Constraints:
        """Station terms add to zero, or they would trade with the speed near the seafloor.

        A term far from the others, as from a bad clock, is left out of the sum.
        """
        space = self.space
        terms = np.arange(space.size)[space.terms]
        used = np.bincount(space.term_of_path[~self.data.withheld], minlength=len(terms)) > 0
        used &= self.controls.delay_uncertainty_s > 0
        fixed = np.zeros(space.size, dtype=bool)
        fixed[terms[~used]] = True
        groups = []
        for wave in np.split(np.arange(len(terms)), len(space.survey.quantities)):
            group = terms[wave[used[wave]]]
            if len(group) > 3:
                apart = unknowns[group] - np.median(unknowns[group])
                group = group[np.abs(apart) <= max(4 * statistics.robust_scale(apart), 0.05)]
            groups.append(group)
        return constrain(space.size, fixed=fixed, zero_sums=groups)

    def _advance(
        self, state: _State, linear: _Linear, weight: float, caution: float
    ) -> tuple[_State | None, float]:
        """The state after a step, or None if no step lowers the objective, and the next caution.

        ``caution`` weights the roughness of the step itself, as in the Levenberg-Marquardt
        method: it keeps the step where the linearisation holds, and does not move the minimum.
        """
        problem, nodes = linear.equations.problem, self.space.terms.start
        total = float(np.hypot(weight, caution))
        spared = state.unknowns * (caution / total) ** 2
        spared[nodes:] = 0
        equations = NormalEquations(replace(problem, data=problem.data - problem.predict(spared)))
        start = state.unknowns - spared
        change = (
            equations.solve(total, start=start, tolerance=1e-2, max_iterations=150).model - start
        )
        change[:nodes] = change[:nodes].clip(-_LARGEST_CHANGE, _LARGEST_CHANGE)
        shifts = linear.separation.shift @ (state.residual - linear.kernel @ change)

        def prior(unknowns: Floats) -> float:
            size = float(np.sum((problem.damping * unknowns) ** 2))
            return (weight * problem.model_roughness(unknowns)) ** 2 + size

        before, aim = (
            self._misfit(state, linear.robust) + prior(state.unknowns),
            state.unknowns + change,
        )
        hoped = np.sum((problem.data - problem.predict(aim))[~self.data.withheld] ** 2) + prior(aim)
        for fraction in (1.0, 0.4, 0.15):
            tried = self._state(
                state.unknowns + fraction * change, state.shifts + fraction * shifts.reshape(-1, 4)
            )
            gain = before - self._misfit(tried, linear.robust) - prior(tried.unknowns)
            if gain > 0:
                achieved = gain / max(before - hoped, 1e-300) if fraction == 1 else 0.0
                return tried, total * float(np.interp(achieved, [0.2, 0.6, 1], [2, 0.8, 0.2]))
        return None, 4 * total

    def _widened(
        self,
        appraisal: Appraisal,
        state: _State,
        linear: _Linear,
        curve: Sweep | None,
        scale: float,
    ) -> Appraisal:
        """Add to the errors what the start and the smoothing hold fixed.

        A start that fits earns strong smoothing, which is no proof that it is right. So errors
        are those of the weakest strong smoothing that predicts as well, and allow any mean
        profile that the picks do not rule out.
        """
        equations, errors = linear.equations, appraisal.uncertainty
        if curve is not None:
            weakest = curve.weakest_as_good(int((~self.data.withheld).sum()))
            if (weight := max(weakest, equations.natural_weight())) < curve.weight:
                seed = self.controls.seed
                errors = appraise(equations.problem, weight, samples=8, seed=seed).uncertainty
        mean = background_error(equations, state.unknowns, *self.space.background(), scale)
        return replace(appraisal, uncertainty=np.hypot(errors, mean / scale))

    def _finish(
        self,
        state: _State,
        steps: tuple[Step, ...],
        curve: Sweep | None,
        weight: float,
        converged: bool,
    ) -> Tomogram:
        space, data, linear = self.space, self.data, self._linearise(state)
        appraisal = None
        if self.controls.appraise:
            appraisal = appraise(
                linear.equations.problem, weight, samples=8, seed=self.controls.seed
            )
        parameters = np.nan if appraisal is None else appraisal.effective_parameters
        freedom = np.count_nonzero(~data.withheld) - 4 * len(data.free) - np.nan_to_num(parameters)
        variance = max(self._misfit(state, linear.robust) / max(freedom, 1), 1.0)
        if appraisal is not None:
            appraisal = self._widened(appraisal, state, linear, curve, np.sqrt(variance))
        waves = len(space.survey.quantities)
        errors = np.full(space.size, np.nan) if appraisal is None else appraisal.uncertainty
        terms = state.unknowns[space.terms]
        return Tomogram(
            model=space.appraised(state.unknowns, state.rays, appraisal, np.sqrt(variance)),
            rays=state.rays,
            predicted_s=state.rays.time_s + terms[space.term_of_path],
            robust_weight=linear.robust,
            terms_s=terms.reshape(waves, -1),
            term_uncertainty_s=errors[space.terms].reshape(waves, -1) * np.sqrt(variance),
            shifts=state.shifts,
            shift_covariance=linear.separation.covariance * variance,
            steps=steps,
            sweep=curve,
            sweep_uncertainty_s=(data.uncertainty_s / linear.robust)[~data.withheld],
            weight=weight,
            converged=converged,
            effective_parameters=parameters,
            exact=appraisal is not None and appraisal.exact,
        )
