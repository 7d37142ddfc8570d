"""Clock error, instrument time less true time, as cubic segments through sync pairs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.polynomial import Polynomial
from scipy import interpolate

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Floats, Ints

Model = Literal["linear", "piecewise_linear", "cubic_spline", "polynomial"]
LeapRule = Literal["auto", "missed", "missed-in-data", "none"]

_SECOND_NS = 10**9
_POLYNOMIAL_PIECES = 64


@dataclass(frozen=True)
class ClockModel:
    """Segments that each hold until the next starts, with coefficients in rising powers of seconds.

    Before the first, the error is constant. After the last sync, the drift keeps its last rate.
    ``misfit_s`` is each sync's error less the model's, and ``leaps_ns`` the leap seconds stepped.
    """

    start_ns: Ints
    coefficients: Floats
    leap_s: Ints
    misfit_s: Floats
    leaps_ns: Ints


def _drift(
    model: Model, at_s: Floats, error_s: Floats, polynomial: Sequence[float]
) -> interpolate.PPoly:
    if model == "polynomial":
        curve = Polynomial(polynomial)
        pieces = 1 if len(polynomial) <= 4 else _POLYNOMIAL_PIECES
        knots = np.linspace(0, at_s[-1], pieces + 1)
        return interpolate.CubicHermiteSpline(knots, curve(knots), curve.deriv()(knots))
    if model == "cubic_spline":
        return interpolate.CubicSpline(at_s, error_s, bc_type="natural")
    if model == "linear":
        error_s = np.asarray(np.polyval(np.polyfit(at_s, error_s, 1), at_s[[0, -1]]), np.float64)
        at_s = at_s[[0, -1]]
    return interpolate.PPoly(np.array([np.diff(error_s) / np.diff(at_s), error_s[:-1]]), at_s)


def clock_model(
    instrument_ns: Ints,
    reference_ns: Ints,
    model: Model,
    *,
    polynomial: Sequence[float] = (),
    leaps_ns: Sequence[int] = (),
    leap_rule: LeapRule = "auto",
) -> ClockModel:
    """Fit a drift to two or more sync pairs, in order, and step it at each leap second.

    ``leaps_ns`` are the UTC midnights that followed a leap second. A free-running clock counts
    that second and is one ahead afterwards. ``missed`` says that the syncs show this,
    ``missed-in-data`` that it was taken out of the syncs but not the data, and ``none`` that it is
    in neither. ``auto`` is ``missed`` for a leap if the error grew by over half a second across
    it, and otherwise ``none``.
    """
    if (
        len(instrument_ns) < 2
        or min(np.diff(instrument_ns).min(), np.diff(reference_ns).min()) <= 0
    ):
        raise DataError("A clock model needs at least two syncs, in order of time.")
    at_s = (instrument_ns - instrument_ns[0]) / 1e9
    error_s = (instrument_ns - reference_ns) / 1e9
    leaps = []
    for leap in leaps_ns if leap_rule != "none" else ():
        after = reference_ns >= leap
        if after[0] or not after[-1]:
            continue
        if leap_rule == "auto" and np.diff(error_s)[after.argmax() - 1] <= 0.5:
            continue
        leaps.append(leap)
        if leap_rule != "missed-in-data":
            error_s = error_s - after
    curve = _drift(model, at_s, error_s, polynomial)

    # The step comes when the leap second ends, on the instrument's own clock.
    steps_ns = np.array(leaps, dtype=np.int64) + _SECOND_NS * np.arange(1, len(leaps) + 1)
    steps_ns += np.rint(1e9 * curve((steps_ns - instrument_ns[0]) / 1e9)).astype(np.int64)
    knots_ns = instrument_ns[0] + np.rint(1e9 * curve.x).astype(np.int64)
    start_ns = np.union1d(knots_ns, steps_ns)
    start_s = (start_ns - instrument_ns[0]) / 1e9
    start_s[np.searchsorted(start_ns, knots_ns)] = curve.x
    coefficients = np.column_stack([curve(start_s, n) / f for n, f in enumerate((1, 1, 2, 6))])
    coefficients[start_ns >= knots_ns[-1], 2:] = 0
    leap_s = np.searchsorted(steps_ns, start_ns, side="right")
    coefficients[:, 0] += leap_s
    return ClockModel(
        start_ns, coefficients, leap_s, error_s - curve(at_s), np.array(leaps, dtype=np.int64)
    )
