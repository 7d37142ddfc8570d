"""Reading a 1-D profile as oceanic crust: layers, Poisson's ratio and misfit to other crust."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ridgebase.physics.arrays import Floats
from ridgebase.physics.layers import Profile
from ridgebase.physics.statistics import rms

Moho = Literal["top", "middle", "base"]

_MANTLE_GRADIENT_PER_S = 0.1
_LEAST_KNEE_KM_S = 0.05


@dataclass(frozen=True)
class LayerRules:
    """P speeds at which layers begin, and where in the crust-mantle transition the crust ends."""

    basement_km_s: float = 2.0
    layer_3_km_s: float = 6.7
    mantle_km_s: float = 7.6
    moho: Moho = "middle"


def poisson_ratio(vp_km_s: Floats, vs_km_s: Floats) -> Floats:
    """Poisson's ratio of an isotropic solid; 0.5 for a fluid."""
    return np.asarray((vp_km_s**2 - 2 * vs_km_s**2) / (2 * (vp_km_s**2 - vs_km_s**2)))


def poisson_uncertainty(vp: Floats, vp_error: Floats, vs: Floats, vs_error: Floats) -> Floats:
    """Its standard deviation from independent errors in the two speeds, to first order."""
    return np.asarray(vp * vs * np.hypot(vs * vp_error, vp * vs_error) / (vp**2 - vs**2) ** 2)


def depth_of(profile: Profile, speed_km_s: float) -> float:
    """The depth in km at which a speed is first reached; NaN if it never is."""
    z, v = profile.depth_km, profile.speed_km_s
    reached = np.flatnonzero(v >= speed_km_s)
    if not reached.size:
        return np.nan
    pair = slice(max(reached[0] - 1, 0), reached[0] + 1)
    return float(np.interp(speed_km_s, v[pair], z[pair]))


def _transition(profile: Profile, layer_3_km: float, rules: LayerRules) -> tuple[float, float]:
    """The steep zone in which the mantle speed is reached.

    It starts at the knee where layer 3 steepens, and ends where the gradient dies away.
    """
    z, v = profile.depth_km, profile.speed_km_s
    reached = depth_of(profile, rules.mantle_km_s)
    if np.isnan(reached):
        return np.nan, np.nan
    top, inside = reached, np.flatnonzero((z > layer_3_km) & (z <= reached))
    if inside.size:
        chord = np.interp(z[inside], [layer_3_km, reached], [rules.layer_3_km_s, rules.mantle_km_s])
        if (sag := chord - v[inside]).max() > _LEAST_KNEE_KM_S:
            top = float(z[inside[sag.argmax()]])
    below = z[z >= reached]
    flat = profile.at(below + 0.3) - profile.at(below) < 0.3 * _MANTLE_GRADIENT_PER_S
    return top, float(below[flat.argmax()])


def crustal_layers(vp: Profile, rules: LayerRules) -> dict[str, tuple[float, float]]:
    """Top and base in km of each layer that the profile enters. An unreached base is NaN.

    ``crust`` runs from the basement to the Moho, and so overlaps the others.
    """
    basement, layer_3 = depth_of(vp, rules.basement_km_s), depth_of(vp, rules.layer_3_km_s)
    top, base = _transition(vp, layer_3, rules)
    moho = {"top": top, "middle": (top + base) / 2, "base": base}[rules.moho]
    spans = {
        "sediment": (float(vp.depth_km[0]), basement),
        "layer 2": (basement, layer_3),
        "layer 3": (layer_3, top),
        "transition": (top, base),
        "mantle": (base, np.nan),
        "crust": (basement, moho),
    }
    return {name: (a, b) for name, (a, b) in spans.items() if np.isfinite(a) and not b <= a}


def thickness_uncertainties(vp: Profile, error_km_s: Floats, rules: LayerRules) -> dict[str, float]:
    """How far each layer's bounds move when all speeds move by their error, in quadrature.

    A knee stays put under such a move, so the bounds of the transition are given at least the
    move of the mantle speed within it. So does a step, and speeds say nothing of the error of
    its depth: a layer whose base does not move gets NaN.
    """
    best = crustal_layers(vp, rules)
    shifted = [
        Profile(vp.depth_km, np.maximum(vp.speed_km_s + sign * error_km_s, 0.01))
        for sign in (-1, 1)
    ]
    reached = [depth_of(each, rules.mantle_km_s) for each in shifted]
    least = np.fmax.reduce(np.abs(np.subtract(reached, depth_of(vp, rules.mantle_km_s))))
    others = [crustal_layers(each, rules) for each in shifted]
    errors = {}
    for name, span in best.items():
        moves = np.array([np.subtract(each.get(name, (np.nan,) * 2), span) for each in others])
        top, base = np.fmax.reduce(np.abs(moves))
        if name in ("layer 3", "transition", "crust"):
            base = np.fmax(base, least)
        errors[name] = float(np.hypot(top, base)) if np.isfinite(span[1]) and base > 0 else np.nan
    return errors


def mid_depths(top_km: float, bottom_km: float, count: int = 400) -> Floats:
    """The middles of equal slices, over which a plain mean is a mean in depth."""
    return top_km + (bottom_km - top_km) * (np.arange(count) + 0.5) / count


@dataclass(frozen=True)
class Misfit:
    """Profile less reference. ``reduced_chi_square`` is NaN if neither has errors."""

    mean: float
    rms: float
    reduced_chi_square: float


def misfit(values: Floats, reference: Floats, error: Floats) -> Misfit:
    """Compare two curves sampled at the same evenly spaced depths."""
    difference = values - reference
    scaled = np.mean((difference / error) ** 2) if (error > 0).all() else np.nan
    return Misfit(float(difference.mean()), rms(difference), float(scaled))
