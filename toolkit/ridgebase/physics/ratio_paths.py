"""The amplitude of a refracted wave, and of the direct water wave, before any attenuation."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ridgebase.physics import layers
from ridgebase.physics.arrays import Complexes, Floats
from ridgebase.physics.fluid_solid import Seafloor, scatter, two_way_transmission
from ridgebase.physics.layer_legs import time_in_layers

Sensor = Literal["pressure", "vertical"]

DB_PER_NEPER = 20 / np.log(10)
_OCEAN_KM = 12.0
_TOUCHING_KM = 1e-6


@dataclass(frozen=True)
class Refractions:
    """The first rays that turn in a 1-D crust between ends in the water; NaN where none does.

    A source of unit pressure at 1 km gives ``transmission / spreading_km`` at the receiver.
    Heights are above the seafloor.
    """

    crust: layers.Profile
    seafloor: Seafloor
    rays: layers.Arrivals
    range_km: Floats
    source_height_km: Floats
    receiver_height_km: Floats

    @classmethod
    def trace(
        cls,
        crust: layers.Profile,
        seafloor: Seafloor,
        range_km: Floats,
        source_height_km: Floats,
        receiver_height_km: Floats,
    ) -> Refractions:
        """Trace exact rays through a crust whose depths are below the seafloor."""
        heights = [np.maximum(h, _TOUCHING_KM) for h in (source_height_km, receiver_height_km)]
        rays = layers.first_arrivals(
            crust.under_water(_OCEAN_KM, seafloor.water_speed_km_s),
            range_km,
            *(_OCEAN_KM - height for height in heights),
            kinds=[layers.Kind.TURNING],
            bottom_km=(_OCEAN_KM, np.inf),
        )
        return cls(crust, seafloor, rays, range_km, *heights)

    @property
    def turning_depth_bsf_km(self) -> Floats:
        return self.rays.bottom_km - _OCEAN_KM

    @property
    def spreading_km(self) -> Floats:
        return self.rays.spreading_km

    @property
    def transmission(self) -> Complexes:
        """The two crossings of the seafloor, and the caustic of a back branch (NumPy's phase)."""
        with np.errstate(invalid="ignore"):
            both = two_way_transmission(self.seafloor, self.rays.slowness_s_km)
        return np.where(self.rays.retrograde, 1j, 1) * np.conj(both)

    def layer_times_s(self, bounds_bsf_km: Floats) -> Floats:
        """The time that each ray (rows) spends between successive depths (columns)."""
        return time_in_layers(
            self.crust.under_water(_OCEAN_KM, self.seafloor.water_speed_km_s),
            self.rays,
            _OCEAN_KM - self.source_height_km,
            _OCEAN_KM - self.receiver_height_km,
            _OCEAN_KM + np.asarray(bounds_bsf_km),
        )

    @property
    def crust_time_s(self) -> Floats:
        return self.rays.time_s - (self.source_height_km + self.receiver_height_km) / (
            self.seafloor.water_speed_km_s * self.water_cosine
        )

    @property
    def water_cosine(self) -> Floats:
        return np.sqrt(1 - (self.rays.slowness_s_km * self.seafloor.water_speed_km_s) ** 2)

    @property
    def direct_km(self) -> Floats:
        return np.hypot(self.range_km, self.source_height_km - self.receiver_height_km)

    def refracted_gain(self, sensor: Sensor) -> Complexes:
        """What a sensor records of the refracted wave, in the units of `direct_gain`."""
        tilt = self.water_cosine if sensor == "vertical" else 1.0
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.asarray(tilt * self.transmission / self.spreading_km)

    def direct_gain(self, sensor: Sensor, frequency_hz: Floats, window_s: float) -> Complexes:
        """The direct wave (rows) at each frequency (columns), for unit pressure at 1 km.

        Its reflection from the seafloor is included if it arrives within ``window_s``: a sensor
        on the bottom records the two as one.
        """
        speed = self.seafloor.water_speed_km_s
        rise = self.source_height_km + self.receiver_height_km
        bounce_km = np.hypot(self.range_km, rise)
        delay_s = (bounce_km - self.direct_km) / speed
        reflected = np.conj(
            scatter(self.seafloor, self.range_km / bounce_km / speed, "water").water
        )
        direct, reflected = 1 / self.direct_km, reflected * (delay_s < window_s) / bounce_km
        if sensor == "vertical":
            direct = direct * (self.receiver_height_km - self.source_height_km) / self.direct_km
            reflected = reflected * rise / bounce_km
        echo = np.exp(-2j * np.pi * np.outer(delay_s, frequency_hz))
        return np.asarray(direct[:, None] + reflected[:, None] * echo)

    def gain(
        self, sensor: Sensor, frequency_hz: Floats, window_s: float, source_depth_km: Floats
    ) -> Complexes:
        """The refracted wave over the direct, for each ray (rows) and frequency (columns).

        A shallow source's sea-surface reflection shares the window, with a delay that differs
        between the two take-off angles. The division is damped in the direct wave's notches.
        """

        def with_ghost(cosine: Floats) -> Complexes:
            delay_s = (2 * source_depth_km * np.abs(cosine) / self.seafloor.water_speed_km_s)[
                :, None
            ]
            echo = np.exp(-2j * np.pi * delay_s * frequency_hz)
            return np.asarray(1 - echo * ((delay_s < window_s) & shallow[:, None]))

        shallow = 2 * source_depth_km / self.seafloor.water_speed_km_s < 4 * window_s
        steepness = (self.source_height_km - self.receiver_height_km) / self.direct_km
        direct = self.direct_gain(sensor, frequency_hz, window_s) * with_ghost(steepness)
        refracted = self.refracted_gain(sensor)[:, None] * with_ghost(self.water_cosine)
        floor = 1e-4 * np.abs(direct).max(axis=1, keepdims=True) ** 2
        return np.asarray(refracted * np.conj(direct) / (np.abs(direct) ** 2 + floor))
