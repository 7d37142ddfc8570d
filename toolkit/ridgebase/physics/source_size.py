"""Seismic moment from a spectral plateau, and source size from a corner frequency."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ridgebase.physics.arrays import Floats
from ridgebase.physics.fluid_solid import Seafloor, scatter

Wave = Literal["P", "S"]
Motion = Literal["pressure", "vertical", "horizontal"]

MEAN_RADIATION = {"P": (4 / 15) ** 0.5, "S": (2 / 5) ** 0.5, "SV": (1 / 5) ** 0.5}
"""Root mean square over the focal sphere, and for SV over orientations too."""

MADARIAGA = {"P": 0.32, "S": 0.21}
"""Radius times corner frequency over S speed, for rupture at 0.9 of that speed."""


@dataclass(frozen=True)
class Rock:
    vp_km_s: float
    vs_km_s: float
    density_g_cm3: float

    def speed_km_s(self, wave: Wave) -> float:
        return self.vp_km_s if wave == "P" else self.vs_km_s


SOURCE_ROCK = Rock(6.5, 3.7, 2.9)
SEAFLOOR_ROCK = Rock(3.5, 2.0, 2.9)
"""The values that Toomey (1987) took for the lower crust and for the seafloor."""

MANTLE_ROCK, MANTLE_TOP_KM = Rock(8.11, 4.49, 3.38), 24.4
"""The top of the mantle in PREM."""


@dataclass(frozen=True)
class Crack:
    radius_m: float
    slip_m: float
    stress_drop_pa: float


def seafloor_factor(seafloor: Seafloor, slowness_s_km: float, wave: Wave, motion: Motion) -> float:
    """K: the displacement recorded for an upgoing plane wave of unit displacement.

    For pressure it is the displacement of the wave sent into the water. On two horizontals an S
    wave is taken as equal parts SV and SH, and SH is doubled.
    """
    waves = scatter(seafloor, slowness_s_km, wave)
    if motion == "horizontal":
        radial = float(np.abs(waves.radial))
        return radial if wave == "P" else float(np.sqrt((radial**2 + 4) / 2))
    return float(np.abs(waves.water if motion == "pressure" else waves.upward))


def moment_n_m(
    plateau_m_s: Floats, distance_km: Floats, rock: Rock, wave: Wave, factor: Floats
) -> Floats:
    """M0 = 4 pi rho x v^3 plateau / (K R), where ``factor`` is K R and the rock is the source's."""
    density, speed = 1000 * rock.density_g_cm3, 1000 * rock.speed_km_s(wave)
    return np.asarray(4 * np.pi * density * 1000 * distance_km * speed**3 * plateau_m_s / factor)


def circular_crack(moment: float, corner_hz: float, rock: Rock, constant: float) -> Crack:
    """Radius C Vs / fc, mean slip, and Eshelby's stress drop, for a moment in N m."""
    shear_m_s = 1000 * rock.vs_km_s
    radius = constant * shear_m_s / corner_hz
    rigidity = 1000 * rock.density_g_cm3 * shear_m_s**2
    return Crack(radius, moment / (rigidity * np.pi * radius**2), 7 * moment / (16 * radius**3))


def mean_log(values: Floats, usual_log_sd: float) -> tuple[float, float]:
    """A geometric mean, and the error of its log10.

    Values beyond three robust deviations are pulled in to that distance, so that one bad gain
    cannot move the mean far. The usual scatter counts as one more value, for when there are few.
    """
    logs = np.log10(values)
    centre = np.median(logs)
    reach = 3 * max(np.median(np.abs(logs - centre)) / 0.6745, 0.1)
    logs = np.clip(logs, centre - reach, centre + reach)
    squares = np.sum((logs - logs.mean()) ** 2) + usual_log_sd**2
    return float(10 ** logs.mean()), float(np.sqrt(squares) / len(logs))
