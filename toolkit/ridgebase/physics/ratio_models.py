"""Models of corrected spectral ratios, after Jacobson and Lewis (1990).

The empirical model of the loss in nepers, for frequency F and time T in the crust, is

    pi F T (q0_inverse (F / reference)^n + a1 / F + a2 / T) - a3

and the layered model sums pi T (F / Q + B) over the layers.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import linalg, optimize, special

from ridgebase.physics import statistics
from ridgebase.physics.arrays import Floats
from ridgebase.physics.ratio_errors import RatioData, Scatter
from ridgebase.physics.truncated_svd import SvdSolution, TruncatedSvd

OPTIONAL_TERMS = ("n", "a1", "a2", "a3")

_LAYER_VARIATION = 0.5
_UNDAMPED = 1e4


@dataclass(frozen=True)
class Term:
    """A coefficient. One that was not selected has the value it would take if added."""

    name: str
    value: float
    uncertainty: float
    p_value: float
    selected: bool


@dataclass(frozen=True)
class EmpiricalFit:
    """The terms, the columns of those selected, the loss they predict and its whitened misfit."""

    terms: tuple[Term, ...]
    design: Floats
    predicted: Floats
    misfit: float
    freedom: int

    def __getitem__(self, name: str) -> Term:
        return next(term for term in self.terms if term.name == name)


@dataclass(frozen=True)
class LayeredFit:
    """1/Q and, if the data need it, the frequency-independent loss in nepers a second."""

    inverse_q: Floats
    inverse_q_uncertainty: Floats
    loss_per_s: Floats | None
    loss_uncertainty_per_s: Floats | None
    resolution: Floats
    predicted: Floats
    misfit: float
    rank: int


def empirical_columns(
    data: RatioData, reference_hz: float, exponent: float = 0.0
) -> dict[str, Floats]:
    """The derivative of the loss by each term; that by n is per unit of ``q0_inverse``."""
    relative = data.frequency_hz / reference_hz
    main = np.pi * data.frequency_hz * data.time_s * relative**exponent
    return {
        "q0_inverse": main,
        "n": main * np.log(relative),
        "a1": np.pi * data.time_s,
        "a2": np.pi * data.frequency_hz,
        "a3": -np.ones(len(data)),
    }


def _least_squares(design: Floats, loss: Floats) -> SvdSolution:
    return TruncatedSvd(design, loss, 1 / np.linalg.norm(design, axis=0)).solve()


class _Regression:
    """The whitened empirical model, fitted for any choice of terms."""

    def __init__(self, data: RatioData, scatter: Scatter, reference_hz: float) -> None:
        self.data, self.scatter, self.reference_hz = data, scatter, reference_hz
        self.loss = scatter.whiten(data, data.loss)[:, 0]

    def columns(self, names: Sequence[str], exponent: float) -> Floats:
        every = empirical_columns(self.data, self.reference_hz, exponent)
        return np.column_stack([every[name] for name in names])

    def whitened(self, names: Sequence[str], exponent: float) -> Floats:
        return self.scatter.whiten(self.data, self.columns(names, exponent))

    def exponent(self, names: Sequence[str]) -> float:
        if "n" not in names:
            return 0.0
        linear = [name for name in names if name != "n"]
        search = optimize.minimize_scalar(
            lambda n: _least_squares(self.whitened(linear, n), self.loss).misfit, bounds=(-0.95, 2)
        )
        return float(search.x)

    def fit(self, names: Sequence[str]) -> tuple[dict[str, Term], float, Floats, float]:
        """The terms, the misfit, the predicted loss and the exponent."""
        exponent = self.exponent(names)
        linear = [name for name in names if name != "n"]
        found = _least_squares(self.whitened(linear, exponent), self.loss)
        values = dict(zip(linear, found.model, strict=True), n=exponent)
        jacobian = self.whitened(names, exponent)
        jacobian[:, [name == "n" for name in names]] *= values["q0_inverse"] or 1.0
        freedom = len(self.loss) - len(names)
        covariance = _least_squares(jacobian, self.loss).covariance * found.misfit / freedom
        terms = {}
        for name, variance in zip(names, covariance.diagonal(), strict=True):
            gain = values[name] ** 2 / max(variance, 1e-300)
            chance = statistics.f_test(freedom + gain, freedom + 1, freedom, freedom).p_value
            terms[name] = Term(name, float(values[name]), float(np.sqrt(variance)), chance, True)
        return terms, found.misfit, self.columns(linear, exponent) @ found.model, exponent

    def chances(self, names: Sequence[str], candidates: Sequence[str]) -> dict[str, float]:
        """The significance of adding each candidate that the fitted terms cannot mimic."""
        if not candidates:
            return {}
        exponent = self.exponent(names)
        fitted = self.whitened(names, exponent)
        span = linalg.orth(fitted / np.linalg.norm(fitted, axis=0))
        extra = self.whitened(candidates, exponent)
        rest = extra - span @ (span.T @ extra)
        distinct = np.linalg.norm(rest, axis=0) > 1e-6 * np.linalg.norm(extra, axis=0)
        if not distinct.any():
            return {}
        residual = self.loss - span @ (span.T @ self.loss)
        rest, freedom = rest[:, distinct], len(residual) - len(names)
        chance = statistics.best_of_several(residual, rest, freedom)
        if freedom > 1:
            explained = (residual @ rest) ** 2 / np.sum(rest**2, axis=0)
            gain = explained * (freedom - 1) / np.maximum(residual @ residual - explained, 1e-300)
            sure, fewer = freedom - 1, self.scatter.freedom(self.data, rest, freedom - 1)
            tries = np.clip(chance / (special.fdtrc(1, sure, gain) + 1e-300), 1, len(chance))
            chance = np.minimum(tries * special.fdtrc(1, fewer, gain), 1)
        return dict(zip(np.array(candidates)[distinct].tolist(), chance.tolist(), strict=True))


def fit_empirical(
    data: RatioData,
    scatter: Scatter,
    reference_hz: float,
    *,
    significance: float = 0.05,
    candidates: Sequence[str] = OPTIONAL_TERMS,
    forced: Sequence[str] = (),
) -> EmpiricalFit:
    """Fit constant Q, add the best term while it is significant, and drop any made redundant.

    ``significance`` is the chance of adding any term to a model that is already right.
    """
    regression = _Regression(data, scatter, reference_hz)
    names = ["q0_inverse", *forced]
    while True:
        chances = regression.chances(names, [name for name in candidates if name not in names])
        if not chances or min(chances.values()) >= significance:
            break
        passing = [name for name, chance in chances.items() if chance < significance]
        names.append(min(passing, key=lambda name: regression.fit([*names, name])[1]))
    while True:
        terms, misfit, predicted, exponent = regression.fit(names)
        weakest = max(names[1 + len(forced) :], key=lambda name: terms[name].p_value, default=None)
        if weakest is None or terms[weakest].p_value < significance:
            break
        names.remove(weakest)
    left_out = regression.chances(names, [name for name in candidates if name not in names])
    for name, chance in left_out.items():
        if len(data) > len(names) + 1:
            added = regression.fit([*names, name])[0][name]
            terms[name] = Term(name, added.value, added.uncertainty, min(chance, 1.0), False)
    design = regression.columns(names, exponent)
    return EmpiricalFit(tuple(terms.values()), design, predicted, misfit, len(data) - len(names))


def azimuthal_terms(
    data: RatioData, scatter: Scatter, design: Floats, azimuth_deg: Floats, significance: float
) -> tuple[Term, ...]:
    """Add harmonics 1 to 4 of azimuth, in 1/Q (``cos2``) or in a1 (``a1_cos2``), best first.

    ``design`` holds the columns of the model without them.
    Reciprocity forbids odd harmonics, so a significant one points to lateral variation. The
    eight tests share ``significance``. A harmonic that the azimuths cannot separate is omitted.
    """
    pairs = {}
    for prefix, factor in (("", data.frequency_hz), ("a1_", 1.0)):
        for order in range(1, 5):
            turn = np.pi * data.time_s * factor * np.exp(1j * order * np.radians(azimuth_deg))
            pair = scatter.whiten(data, np.column_stack([turn.real, turn.imag]))
            pairs[f"{prefix}cos{order}", f"{prefix}sin{order}"] = pair
    design, loss = scatter.whiten(data, design), scatter.whiten(data, data.loss)[:, 0]
    design = linalg.orth(design / np.linalg.norm(design, axis=0), rcond=1e-8)
    chosen: list[Term] = []
    while True:
        tried = {names: _harmonic(names, design, pair, loss) for names, pair in pairs.items()}
        tried = {names: terms for names, terms in tried.items() if terms}
        best = min(tried, key=lambda names: tried[names][0].p_value, default=None)
        if best is None or tried[best][0].p_value >= significance / 8:
            return (*chosen, *(term for terms in tried.values() for term in terms))
        chosen += [replace(term, selected=True) for term in tried[best]]
        design = np.hstack([design, pairs.pop(best)])


def _harmonic(names: Sequence[str], design: Floats, pair: Floats, loss: Floats) -> list[Term]:
    size = np.r_[np.linalg.norm(design, axis=0), [np.linalg.norm(pair)] * 2]
    without = _least_squares(design, loss)
    found = TruncatedSvd(np.hstack([design, pair]), loss, 1 / size).solve()
    if found.rank < len(size) or found.freedom < 1:
        return []
    test = statistics.f_test(without.misfit, without.freedom, found.misfit, found.freedom)
    errors = np.sqrt(found.covariance.diagonal()[-2:] * found.variance)
    return [
        Term(name, float(value), float(error), test.p_value, False)
        for name, value, error in zip(names, found.model[-2:], errors, strict=True)
    ]


def fit_layers(
    data: RatioData,
    scatter: Scatter,
    layer_times_s: Floats,
    *,
    significance: float = 0.05,
    rank: int | None = None,
    with_loss: bool | None = None,
    errors_known: bool = False,
) -> LayeredFit:
    """Layered 1/Q by truncated SVD, about the best uniform crust: rank 1 is that crust.

    The rank is the lowest that the tests accept and that keeps 1/Q positive. Errors include what
    truncation leaves out, for layers that differ from their mean by half of it.
    """
    count = layer_times_s.shape[1]
    times = np.pi * layer_times_s
    design = np.hstack([data.frequency_hz[:, None] * times, times])
    block = scatter.whiten(data, np.column_stack([design, data.loss]))
    kernel, loss = block[:, :-1], block[:, -1]
    uniform = np.kron(np.eye(2), np.ones((count, 1)))
    if with_loss is None:
        pairs = [(kernel[:, :count], kernel), (kernel @ uniform[:, :1], kernel @ uniform)]
        fits = [(TruncatedSvd(a, loss).solve(), TruncatedSvd(b, loss).solve()) for a, b in pairs]
        tests = [statistics.f_test(a.misfit, a.freedom, b.misfit, b.freedom) for a, b in fits]
        with_loss = min(test.p_value for test in tests) < significance / 2
    kinds = 2 if with_loss else 1
    kernel, uniform = kernel[:, : kinds * count], uniform[: kinds * count, :kinds]
    mean = _least_squares(kernel @ uniform, loss)
    free = TruncatedSvd(kernel, loss).solve()
    noise = 1.0 if errors_known else np.sqrt(np.fmin(free.variance, mean.variance)) + 1e-12
    size = _LAYER_VARIATION * max(abs(mean.model[0]), np.sqrt(mean.covariance[0, 0]))
    scale = size * np.repeat([1.0, data.frequency_hz.mean()][:kinds], count)
    expand = scale[:, None] * np.hstack([_UNDAMPED * uniform, np.eye(kinds * count)])
    svd = TruncatedSvd(kernel @ expand / noise, loss / noise)
    if rank is None:
        rank = svd.choose_rank(
            significance,
            errors_known=errors_known,
            admissible=lambda model: bool((expand[:count] @ model > 0).all()),
        )
    found = svd.solve(max(rank, kinds))
    model = expand @ found.model
    covariance = found.covariance + svd.truncation_covariance(found.rank)
    error = np.sqrt(np.einsum("ij,jk,ik->i", expand, covariance, expand))
    resolution = np.diag(expand @ found.resolution[:, kinds:]) / scale
    return LayeredFit(
        inverse_q=model[:count],
        inverse_q_uncertainty=error[:count],
        loss_per_s=np.pi * model[count:] if with_loss else None,
        loss_uncertainty_per_s=np.pi * error[count:] if with_loss else None,
        resolution=resolution[:count],
        predicted=design[:, : kinds * count] @ model,
        misfit=found.misfit * noise**2,
        rank=found.rank,
    )
