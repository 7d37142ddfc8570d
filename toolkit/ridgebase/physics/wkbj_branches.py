"""Plane-wave amplitude, delay time and t* of the branches that a WKBJ seismogram sums.

A branch is W, the wave through the water, or a string of dives from the seafloor and back, such
as P, S, PP or PS. A dive turns or is reflected at any step. Under sediment an S dive crosses the
sediment as P and converts at the basement. Coefficients follow ``fluid_solid``.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Complexes, Floats
from ridgebase.physics.elastic_rock import MELT_VS_KM_S, Column
from ridgebase.physics.fluid_solid import Scattered, Seafloor, scatter
from ridgebase.physics.layer_legs import leg
from ridgebase.physics.layers import Profile
from ridgebase.physics.seismograms import ON_FLOOR_KM, WATER_DENSITY_G_CM3
from ridgebase.physics.solid_solid import scatter_down

_SEDIMENT_KM_S, _BASEMENT_KM_S = 2.5, 3.0


@dataclass(frozen=True, eq=False)
class Term:
    """One path, by slowness. At a receiver, ``amplitude`` has pressure, upward and radial rows.

    ``bottom_loss`` is 1/Q where the path bottoms.
    """

    amplitude: Complexes
    tau_s: Floats | float = 0.0
    tstar_s: Floats | float = 0.0
    bottom_loss: Floats | float = 0.0

    def then(self, other: Term) -> Term:
        return Term(
            self.amplitude * other.amplitude,
            self.tau_s + other.tau_s,
            self.tstar_s + other.tstar_s,
            np.maximum(self.bottom_loss, other.bottom_loss),
        )

    def times(self, factor: Complexes | float) -> Term:
        return replace(self, amplitude=self.amplitude * factor)


def check_branch(name: str) -> str:
    if not re.fullmatch("W|[PS]{1,6}", name):
        raise InputError(
            f"There is no branch {name!r}. Use W for the water wave, or up to six dives into the "
            "crust, such as P, S, PP or PS. P includes Pg, PmP and Pn."
        )
    return name


class _Dive:
    """One wave type's way down. ``shear`` says at which nodes it travels as S."""

    def __init__(self, column: Column, shear: np.ndarray, p: Floats) -> None:
        rock = column.rock
        self.column, self.shear, self.p = column, shear, p
        self._vs = np.maximum(rock.vs_km_s, MELT_VS_KM_S)
        self.profile = Profile(column.depth_km, np.where(shear, self._vs, rock.vp_km_s))
        self._loss = np.where(shear, rock.inverse_qs, rock.inverse_qp)
        self._steps = np.flatnonzero(np.diff(column.depth_km) == 0)

    def _flux(self, density: float, speed: float) -> Floats:
        return np.asarray(density * speed * np.sqrt(np.maximum(1 - (self.p * speed) ** 2, 1e-12)))

    @cached_property
    def _coefficients(self) -> list[tuple[Complexes, Complexes]]:
        """Reflection, and transmission normalised to energy, at each step."""
        rock, speed, found = self.column.rock, self.profile.speed_km_s, []
        for node in self._steps:
            sides = node, node + 1
            above, below = ((rock.vp_km_s[n], self._vs[n], rock.density_g_cm3[n]) for n in sides)
            wave, onward = (int(self.shear[n]) for n in sides)
            leaving = scatter_down(above, below, self.p)[:, :, wave]
            before, after = (self._flux(rock.density_g_cm3[n], speed[n]) for n in sides)
            passes = self.p * speed[node + 1] < 1
            through = passes * leaving[:, 2 + onward] * np.sqrt(after / before)
            found.append((leaving[:, wave], through))
        return found

    def _through(self, depth_km: Floats | float) -> Complexes:
        """The product of the transmissions at steps above a depth."""
        total = np.ones(len(self.p), np.complex128)
        for node, (_, through) in zip(self._steps, self._coefficients, strict=True):
            total *= np.where(self.column.depth_km[node] < depth_km - 1e-11, through, 1)
        return total

    @cached_property
    def bottoms(self) -> list[tuple[Term, Floats | float]]:
        """The return to the seafloor by turning and from each step, with the depth reached."""
        depth = self.column.depth_km
        down = leg(self.profile, self.p, 0.0, None, self._loss)
        at_step = (np.abs(down.bottom_km[:, None] - depth[self._steps]) < 1e-11).any(axis=1)
        as_shear = self.shear[np.searchsorted(depth, down.bottom_km).clip(max=len(depth) - 1)]
        turns = down.turned & ~at_step & (down.bottom_km > 0) & (as_shear == self.shear[-1])
        amplitude = turns * np.where(as_shear, 1j, -1j) * self._through(down.bottom_km) ** 2
        loss = np.interp(down.bottom_km, depth, self._loss)
        found: list[tuple[Term, Floats | float]] = [
            (Term(amplitude, 2 * down.tau_s, 2 * down.tstar_s, loss), down.bottom_km)
        ]
        for node, (reflection, _) in zip(self._steps, self._coefficients, strict=True):
            down = leg(self.profile, self.p, 0.0, float(depth[node]), self._loss)
            amplitude = ~down.turned * reflection * self._through(depth[node]) ** 2
            amplitude *= self.shear[node] == self.shear[-1]
            term = Term(amplitude, 2 * down.tau_s, 2 * down.tstar_s, self._loss[node + 1])
            found.append((term, float(depth[node])))
        return found

    def sensed(self, depth_km: float, rising: bool) -> Term:
        """The motion at a depth, for a unit wave that leaves the seafloor or will reach it."""
        column = self.column
        down = leg(self.profile, self.p, 0.0, depth_km, self._loss)
        speed = float(self.profile.at(depth_km))
        top = self._flux(column.rock.density_g_cm3[0], self.profile.speed_km_s[0])
        size = np.sqrt(top / self._flux(float(column.at(depth_km).density_g_cm3), speed))
        through = self._through(depth_km + 2e-11)
        if rising:
            through = np.divide(1, through, out=np.zeros_like(through), where=through != 0)
        sine, sign = np.minimum(self.p * speed, 1), 1 if rising else -1
        cosine = np.sqrt(1 - sine**2)
        as_shear = self.shear[np.searchsorted(column.depth_km, depth_km, "right") - 1]
        motion = (-sign * sine, cosine) if as_shear else (sign * cosine, sine)
        amplitude = np.array([0 * sine, *motion]) * size * through * (~down.turned & (sine < 1))
        return Term(amplitude, -sign * down.tau_s, -sign * down.tstar_s)


class Branches:
    """The terms of each branch, for a wave of unit pressure that comes down to the seafloor."""

    def __init__(self, column: Column, receiver_depth_km: float, slowness_s_km: Floats) -> None:
        rock, depth, self._p = column.rock, column.depth_km, slowness_s_km
        self._column, self._below_km = column, receiver_depth_km - column.water_depth_km
        water = column.water_speed_km_s
        self._vertical = np.sqrt(np.maximum(1 / water**2 - self._p**2, 0))
        self._impedance = WATER_DENSITY_G_CM3 * water
        top = rock.vp_km_s[0], rock.vs_km_s[0], rock.density_g_cm3[0]
        floor = Seafloor(*top, water, WATER_DENSITY_G_CM3)
        self._from_water = scatter(floor, self._p, "water")
        # Complex speeds attenuate the head waves that the water wave sends along the seafloor.
        vp, vs = top[0] * (1 - 0.5j * rock.inverse_qp[0]), top[1] * (1 - 0.5j * rock.inverse_qs[0])
        self._lossy_floor = scatter(replace(floor, vp_km_s=vp, vs_km_s=vs), self._p, "water")
        self._from_rock = scatter(floor, self._p, "P"), scatter(floor, self._p, "S")
        soft = np.maximum.accumulate(rock.vp_km_s)[:-1] < _SEDIMENT_KM_S
        basement = np.flatnonzero(
            soft & (np.diff(depth) == 0) & (rock.vp_km_s[1:] > _BASEMENT_KM_S)
        )
        shear = np.arange(len(depth)) > (basement[0] if basement.size else -1)
        self._dives = {
            "P": _Dive(column, np.zeros_like(shear), self._p),
            "S": _Dive(column, shear, self._p),
        }

    def terms(self, branch: str, multiples: int) -> Iterator[Term]:
        """A branch, and its reverberations in the water up to an order.

        The direct wave to a receiver in the water is left out, as it has a closed form.
        """
        unit = Term(np.full(len(self._p), 1 / self._impedance, np.complex128))
        if check_branch(branch) == "W":
            for order in range(multiples + 1):
                yield from (unit.then(each) for each in self._water_wave(order))
            return
        dives = [self._dives[letter] for letter in branch]
        for bottom in range(len(dives[0].bottoms)):
            path, scattered = unit, self._from_water
            for dive in dives:
                path = path.times(self._into(dive, scattered)).then(dive.bottoms[bottom][0])
                scattered = self._from_rock[int(dive.shear[0])]
            deep_enough = np.asarray(dives[-1].bottoms[bottom][1]) > self._below_km
            for order in range(multiples + 1):
                for last in self._returning(dives[-1], deep_enough, order):
                    yield path.then(last)

    @staticmethod
    def _into(dive: _Dive, scattered: Scattered) -> Complexes:
        return scattered.s if dive.shear[0] else scattered.p

    def _echoes(self, order: int, floor_bounces: int) -> Term:
        delay_s = 2 * order * self._column.water_depth_km * self._vertical
        return Term((-1) ** order * self._from_water.water**floor_bounces, delay_s)

    def _water_wave(self, order: int) -> list[Term]:
        floor = self._lossy_floor
        echoes = self._echoes(order, 0).times(floor.water**order)
        if self._below_km < -ON_FLOOR_KM:
            return [echoes.times(floor.water).then(each) for each in self._afloat()]
        return [echoes.then(each) for each in self._grounded(floor, 1)]

    def _returning(self, dive: _Dive, deep_enough: np.ndarray, order: int) -> list[Term]:
        """What a wave that rises to the seafloor gives. Echoes may be at either end of its path."""
        scattered = self._from_rock[int(dive.shear[0])]
        if self._below_km < -ON_FLOOR_KM:
            echoes = self._echoes(order, order).times((order + 1) * scattered.water)
            return [echoes.then(each) for each in self._afloat()]
        sensed = self._grounded(scattered, 0)
        if self._below_km > ON_FLOOR_KM:
            sensed.append(dive.sensed(self._below_km, rising=True).times(deep_enough))
        terms = [self._echoes(order, order).then(each) for each in sensed]
        if order:
            echoes = self._echoes(order, order - 1).times(order * scattered.water)
            terms += [echoes.then(each) for each in self._grounded(self._from_water, 1)]
        return terms

    def _afloat(self) -> list[Term]:
        """A unit wave that leaves the seafloor passes the receiver going up, then going down."""
        speed, floor_km = self._column.water_speed_km_s, self._column.water_depth_km
        pressure = np.full(len(self._p), self._impedance, np.complex128)
        upward, radial = self._vertical * speed, self._p * speed
        return [
            Term(np.array([pressure, upward, radial]), -self._below_km * self._vertical),
            Term(
                np.array([-pressure, upward, -radial]),
                (2 * floor_km + self._below_km) * self._vertical,
            ),
        ]

    def _grounded(self, scattered: Scattered, incident: int) -> list[Term]:
        """The seafloor's own motion, or the waves that it sends down to a borehole."""
        if self._below_km <= ON_FLOOR_KM:
            pressure = self._impedance * (incident + scattered.water)
            return [Term(np.array([pressure, scattered.upward, scattered.radial]))]
        return [
            dive.sensed(self._below_km, rising=False).times(self._into(dive, scattered))
            for dive in self._dives.values()
        ]
