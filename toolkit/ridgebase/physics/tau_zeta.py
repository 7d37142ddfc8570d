"""The tau-zeta inversion of Dorman and Jacobson (1981).

With the speeds at the layer bounds fixed, tau = T - pX and zeta = T + pX of every ray are linear
in the layers' inverse gradients dz/dv. Source and receiver are both at depth zero.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.optimize import brentq, nnls

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.layers import Profile
from ridgebase.physics.statistics import rms
from ridgebase.physics.truncated_svd import TruncatedSvd

Bounds = Literal["constrained", "arbitrary"]


@dataclass(frozen=True)
class TopGradient:
    """The one gradient layer that explains the nearest arrival."""

    speed_km_s: float
    gradient_per_s: float
    turning_depth_km: float


def top_gradient(range_km: float, time_s: float, slowness_s_km: float) -> TopGradient:
    """Speed at the seafloor from one arrival and its slowness (Ewing and Purdy, 1982).

    In one gradient T / (pX) = atanh(c) / c, where c is the cosine of the ray's first angle.
    """
    ratio = time_s / (slowness_s_km * range_km) if range_km > 0 else np.nan
    if not ratio >= 1 - 1e-9:
        raise DataError(
            f"The arrival at {range_km:.2f} km has a negative intercept time, which no profile "
            "gives. Check the water depth, the water speed and the clock."
        )
    angle = 0.0
    if ratio > 1 + 1e-12:
        angle = brentq(lambda a: a / np.tanh(a) - ratio, 1e-9, ratio + 1, xtol=1e-13)
    speed = 1 / (slowness_s_km * np.cosh(min(angle, 30.0)))
    gradient = 2 * np.tanh(angle) / (slowness_s_km * range_km)
    return TopGradient(float(speed), float(gradient), float(range_km * np.tanh(angle / 2) / 2))


def layer_bounds(top_km_s: float, observed_km_s: Floats, layers: int, bounds: Bounds) -> Floats:
    """Speeds at the bounds of ``layers`` layers, from the top speed to the fastest observed.

    Constrained bounds are observed speeds: some of them, or all with equal steps of slowness
    between. Arbitrary bounds are equally spaced in slowness.
    """
    slowness = 1 / np.r_[top_km_s, np.unique(observed_km_s[observed_km_s > top_km_s])]
    if bounds == "arbitrary":
        return np.asarray(1 / np.linspace(slowness[0], slowness[-1], layers + 1))
    count = slowness.size - 1
    if layers <= count:
        chosen = np.floor(np.linspace(0, count, layers + 1) + 1e-9).astype(np.int64)
        return np.asarray(1 / slowness[chosen])
    ends = np.floor(np.linspace(0, layers, count + 1) + 1e-9)
    return np.asarray(1 / np.interp(np.arange(layers + 1), ends, slowness))


def kernels(speed_km_s: Floats, bounds_km_s: Floats, floor_km_s: Floats) -> tuple[Floats, Floats]:
    """d(tau) and d(zeta) by d(dz/dv), shape (rays, layers), for rays of these apparent speeds.

    A ray goes no deeper than its ``floor_km_s``, where it is reflected.
    """
    sine = np.minimum(np.minimum(bounds_km_s, floor_km_s[:, None]) / speed_km_s[:, None], 1)
    cosine = np.sqrt((1 - np.where(sine > 1 - 1e-14, 1, sine)) * (1 + sine))
    time, reach = -2 * np.diff(np.arctanh(cosine)), -2 * np.diff(cosine)
    return time - reach, time + reach


@dataclass(frozen=True, eq=False)
class TauZeta:
    """Rays as the inversion sees them: apparent speed 1/p, tau and zeta with their errors.

    ``floor_km_s`` is infinite except for reflections.
    """

    speed_km_s: Floats
    tau_s: Floats
    zeta_s: Floats
    tau_error_s: Floats
    zeta_error_s: Floats
    floor_km_s: Floats


@dataclass(frozen=True, eq=False)
class Layers:
    """A solution: the inverse gradient between successive ``bounds_km_s``."""

    bounds_km_s: Floats
    inverse_gradient_s: Floats
    weighted_kernel: Floats
    tau_rms_s: float

    @cached_property
    def depth_km(self) -> Floats:
        return np.asarray(np.r_[0, np.cumsum(self.inverse_gradient_s * np.diff(self.bounds_km_s))])

    @cached_property
    def profile(self) -> Profile:
        """Layers of no thickness become steps."""
        depth = self.depth_km.round(7)
        inner = np.r_[False, depth[2:] == depth[:-2], False]
        return Profile(depth[~inner], self.bounds_km_s[~inner])

    @cached_property
    def inverse(self) -> Floats:
        """The generalised inverse, from weighted tau and then zeta to dz/dv."""
        return TruncatedSvd(self.weighted_kernel, np.zeros(len(self.weighted_kernel))).inverse()

    @property
    def resolution(self) -> Floats:
        """The resolution matrix V Vᵀ."""
        return self.inverse @ self.weighted_kernel

    @property
    def spread_s_km(self) -> float:
        """Root-mean-square width in slowness of the resolving kernels, layer widths included."""
        slowness = 1 / self.bounds_km_s
        width, middle = -np.diff(slowness), (slowness[1:] + slowness[:-1]) / 2
        power = self.resolution**2
        moment = (power * ((middle[:, None] - middle) ** 2 + width**2 / 12)).sum(axis=1)
        return float(np.sqrt(width @ (moment / np.maximum(power.sum(axis=1), 1e-30)) / width.sum()))


def invert(
    rays: TauZeta, bounds_km_s: Floats, *, positive: bool = True, empty: Bools | None = None
) -> Layers:
    """Weighted least squares for dz/dv; the shortest solution if it is not unique.

    With ``positive`` no layer has negative thickness. Layers marked ``empty`` are steps.
    """
    tau, zeta = kernels(rays.speed_km_s, bounds_km_s, rays.floor_km_s)
    error = np.r_[rays.tau_error_s, rays.zeta_error_s]
    design, data = np.vstack([tau, zeta]) / error[:, None], np.r_[rays.tau_s, rays.zeta_s] / error
    if empty is not None:
        design[:, empty] = 0
    if not positive:
        solution = TruncatedSvd(design, data).solve().model
    else:
        size = np.maximum(np.linalg.norm(design, axis=0), 1e-12)
        scaled, target = design / size, data
        if empty is None and size.size > np.unique(rays.speed_km_s).size + 1:
            tie_break = 1e-5 * np.diag(np.median(size) / size)
            scaled, target = np.vstack([scaled, tie_break]), np.r_[data, 0 * size]
        solution = nnls(scaled, target, maxiter=50 * size.size + 100)[0] / size
    return Layers(bounds_km_s, np.asarray(solution), design, rms(tau @ solution - rays.tau_s))
