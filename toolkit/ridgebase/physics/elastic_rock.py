"""Elastic properties from a model that may hold only Vp, and a 1-D crust under water."""

from __future__ import annotations

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import DataError
from ridgebase.physics.arrays import Bools, Floats
from ridgebase.physics.layers import Profile
from ridgebase.physics.model import Model
from ridgebase.physics.q_nodes import from_tomography
from ridgebase.physics.surface import Surface, bracket

MELT_VS_KM_S = 1e-4
"""The S speed that stands for zero in the layered engines."""

_COMPETENT_KM_S, _LEAST_DENSITY_G_CM3 = 5.4, 1.2
_NODE_KM, _ASIDE_KM = 0.1, 1e-9


@dataclass(frozen=True, eq=False)
class Rock:
    """Properties at some points. Vs is zero in melt."""

    vp_km_s: Floats
    vs_km_s: Floats
    density_g_cm3: Floats
    inverse_qp: Floats
    inverse_qs: Floats

    def table(self) -> Floats:
        return np.stack([getattr(self, each.name) for each in fields(self)])

    def __getitem__(self, which: Any) -> Rock:
        return Rock(*(getattr(self, each.name)[which] for each in fields(self)))


def _beneath_faster_rock(vp_km_s: Floats) -> Bools:
    fastest = np.maximum.accumulate(vp_km_s, axis=-1)
    return np.asarray((fastest >= _COMPETENT_KM_S) & (vp_km_s < fastest))


def shear_speed_km_s(vp_km_s: Floats, melt_vp_km_s: float = 3.5) -> Floats:
    """Wilcock's rules (3.1, 3.2) for columns that run down the last axis from the seafloor.

    Vs / Vp is 0.54, less in the porous upper crust and more in a low-velocity zone, where rock
    no faster than ``melt_vp_km_s`` is melt.
    """
    hot = _beneath_faster_rock(vp_km_s)
    porous, soft = np.maximum(5.4 - vp_km_s, 0), np.clip(6 - vp_km_s, 0, 3)
    ratio = 0.54 + np.where(hot, 0.0422 * soft, -0.0287 * porous)
    return np.where(hot & (vp_km_s <= melt_vp_km_s), 0.0, ratio * vp_km_s)


def density_g_cm3(vp_km_s: Floats, below_seafloor_km: Floats) -> Floats:
    """Wilcock's rules (3.3, 3.4): one line at the seafloor, blending into another by 0.5 km.

    A low-velocity zone has at least 2.6 g/cm³, and nothing is lighter than 1.2.
    """
    deep, shallow = 0.165 * vp_km_s + 1.852, 0.379 * vp_km_s + 0.252
    density = shallow + (deep - shallow) * np.clip(below_seafloor_km / 0.5, 0, 1)
    return np.maximum(density, np.where(_beneath_faster_rock(vp_km_s), 2.6, _LEAST_DENSITY_G_CM3))


@dataclass(frozen=True, eq=False)
class Earth:
    """A model, and the rules for what it lacks. Without ``qp`` in the model it is elastic.

    Qs is ``qs_qp`` times Qp, but never so low that compression would gain energy.
    """

    model: Model
    seafloor: Surface
    melt_vp_km_s: float = 3.5
    qs_qp: float = 0.5

    def rock(self, x_km: ArrayLike, y_km: ArrayLike, below_seafloor_km: Floats) -> Rock:
        """Properties in columns, whose depths increase along the last axis."""
        depth_km = below_seafloor_km + self.seafloor.at(x_km, y_km)

        def sample(name: str) -> Floats:
            field = self.model[name]
            if name == "qp" and from_tomography(field):
                z_km = depth_km - field.grid.datum_km(x_km, y_km, self.seafloor)
                return 1 / field.grid.interpolate(1 / field.values, x_km, y_km, z_km)
            return field.at_depth(x_km, y_km, depth_km, self.seafloor)

        vp, model = sample("vp"), self.model
        vs = sample("vs") if "vs" in model else shear_speed_km_s(vp, self.melt_vp_km_s)
        if (wrong := vs > 0.85 * vp).any():
            raise DataError(
                f"The model has Vs {vs[wrong][0]:.2f} km/s where Vp is {vp[wrong][0]:.2f} km/s, "
                "which no rock can have. Correct it, or drop vs with build-model."
            )
        density = sample("density") if "density" in model else density_g_cm3(vp, below_seafloor_km)
        loss = 1 / sample("qp") if "qp" in model else np.zeros_like(vp)
        most = 0.75 * (vp / np.maximum(vs, MELT_VS_KM_S)) ** 2
        return Rock(vp, vs, density, loss, loss * np.minimum(1 / self.qs_qp, most))

    def node_depths_km(self, x_km: float, y_km: float) -> Floats:
        """Every depth below the seafloor at which a quantity has a node."""
        floor = self.seafloor.at(x_km, y_km)
        grids = (field.grid for field in self.model.fields.values())
        nodes = [g.z_km + g.datum_km(x_km, y_km, self.seafloor) - floor for g in grids]
        return np.unique(np.concatenate([[0.0], *nodes]).clip(min=0).round(10))

    def column(self, x_km: float, y_km: float, water_speed_km_s: float) -> Column:
        """The crust under one point, with enough nodes to follow the rules and Q."""
        nodes = self.node_depths_km(x_km, y_km)
        steps = np.concatenate([[0.0], np.arange(1, 100) * _NODE_KM, 10 + np.arange(90.0)])
        apart = np.abs(steps[:, None] - nodes).min(axis=1) > 1e-3
        depth = np.union1d(nodes, steps[apart & (steps < max(nodes[-1], 0.55))])
        sides = (depth[:, None] + [-_ASIDE_KM, _ASIDE_KM]).ravel()[1:]
        rock = self.rock(x_km, y_km, sides)
        keep = np.ones(sides.size, dtype=bool)
        table = rock.table()
        keep[1::2] = (np.abs(table[:, 1::2] - table[:, 2::2]) > 1e-5).any(axis=0)
        water_km = float(self.seafloor.at(x_km, y_km))
        return Column(np.repeat(depth, 2)[1:][keep], rock[keep], water_km, water_speed_km_s)


@dataclass(frozen=True, eq=False)
class Column:
    """Rock that is linear between depths below the seafloor, under uniform water.

    A repeated depth is a step, and the last values go on for ever.
    """

    depth_km: Floats
    rock: Rock
    water_depth_km: float
    water_speed_km_s: float = 1.5

    def at(self, depth_km: ArrayLike) -> Rock:
        """Properties at depths below the seafloor; on a step, those beneath it."""
        upper, lower, share = bracket(self.depth_km, depth_km)
        table = self.rock.table()
        return Rock(*(table[:, upper] + share * (table[:, lower] - table[:, upper])))

    def p_profile(self) -> Profile:
        """P speed from sea level down."""
        crust = Profile(self.depth_km, self.rock.vp_km_s)
        return crust.under_water(self.water_depth_km, self.water_speed_km_s)

    def depth_reached_km(self, time_s: float) -> float:
        """The depth below the seafloor from which no echo returns within a time."""
        slowness = 1 / self.rock.vp_km_s
        down_s = np.r_[0, np.cumsum(np.diff(self.depth_km) * (slowness[1:] + slowness[:-1]) / 2)]
        return float(np.interp(time_s / 2, down_s, self.depth_km))
