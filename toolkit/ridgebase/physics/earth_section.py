"""A vertical plane through the Earth, averaged onto the cells of a staggered grid."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.physics.arrays import Floats
from ridgebase.physics.elastic_rock import Earth, Rock
from ridgebase.physics.seismograms import WATER_DENSITY_G_CM3
from ridgebase.physics.staggered_grid import Relaxation, aligned
from ridgebase.physics.staggered_kernel import Singles
from ridgebase.physics.water import SoundSpeed

_COLUMNS_AT_ONCE = 64


@dataclass(frozen=True, eq=False)
class Section:
    """The plane through ``origin_km`` (x, y) along the unit vector ``direction``."""

    earth: Earth
    water: SoundSpeed
    origin_km: tuple[float, float] = (0.0, 0.0)
    direction: tuple[float, float] = (1.0, 0.0)

    def place_km(self, offset_km: ArrayLike) -> tuple[Floats, Floats]:
        (x, y), (east, north) = self.origin_km, self.direction
        return x + east * np.asarray(offset_km), y + north * np.asarray(offset_km)

    def floor_km(self, offset_km: ArrayLike) -> Floats:
        return self.earth.seafloor.at(*self.place_km(offset_km))

    def rock(self, offset_km: Floats, depth_km: Floats) -> Rock:
        """The rock by offset and depth below sea level; in the water, that of the seafloor."""
        below_km = np.maximum(depth_km - self.floor_km(offset_km)[:, None], 1e-9)
        return self.earth.rock(*self.place_km(offset_km[:, None]), below_km)

    def medium(
        self, offset_km: Floats, depth_km: Floats, step_s: float, solids: Relaxation | None
    ) -> Singles:
        """The kernel's ``medium`` on even nodes.

        Density is averaged over each cell, and moduli harmonically, so an interface acts from
        where it lies and not from the nearest node. A cell that holds fluid has no rigidity.
        """
        spacing_km = depth_km[1] - depth_km[0]
        medium = aligned(len(offset_km), 8 if solids else 5, len(depth_km))
        beyond = np.r_[offset_km, offset_km[-1] + spacing_km]
        for first in range(0, len(offset_km), _COLUMNS_AT_ONCE):
            cells = self._cells(beyond[first : first + _COLUMNS_AT_ONCE + 1], depth_km, solids)
            medium[first : first + _COLUMNS_AT_ONCE] = np.stack(cells, 1) * (step_s / spacing_km)
        return medium

    def _cells(
        self, offset_km: Floats, depth_km: Floats, solids: Relaxation | None
    ) -> list[Floats]:
        half_km = (depth_km[1] - depth_km[0]) / 2
        z = depth_km[0] + half_km * (np.arange(2 * len(depth_km) + 1) - 0.5)
        rock = self.rock(offset_km, z)
        solid = np.clip((z - self.floor_km(offset_km)[:, None]) / half_km + 0.5, 0, 1)
        water = WATER_DENSITY_G_CM3 * (self.water.at(1000 * z) / 1000) ** 2
        rigidity = rock.density_g_cm3 * rock.vs_km_s**2
        bulk = rock.density_g_cm3 * rock.vp_km_s**2 - rigidity
        density = WATER_DENSITY_G_CM3 + solid * (rock.density_g_cm3 - WATER_DENSITY_G_CM3)
        yielding = solid / bulk + (1 - solid) / water
        with np.errstate(divide="ignore"):
            shearing = 1 / np.where(solid > 0.5, rigidity, 0)

        def whole(values: Floats) -> Floats:
            return (values[:, :-1:2] + values[:, 1::2]) / 2

        def half(values: Floats) -> Floats:
            return (values[:, 1::2] + values[:, 2::2]) / 2

        def between(values: Floats) -> Floats:
            return (values[:-1] + values[1:]) / 2

        buoyancy = [1 / between(whole(density)), 1 / half(density)[:-1]]
        mu, corner = 1 / whole(shearing)[:-1], 1 / between(half(shearing))
        modulus = 1 / whole(yielding)[:-1] + mu
        if solids is None:
            return [*buoyancy, modulus, modulus - 2 * mu, corner]
        modulus, lost = solids.moduli(modulus, whole(solid * rock.inverse_qp)[:-1])
        mu, lost_mu = solids.moduli(mu, whole(rock.inverse_qs)[:-1])
        corner, lost_corner = solids.moduli(corner, between(half(rock.inverse_qs)))
        lost = np.maximum(lost, lost_mu)
        return [*buoyancy, modulus, modulus - 2 * mu, corner, lost, lost - 2 * lost_mu, lost_corner]
