"""The 1-D crust and the rock at the seafloor, which set a refracted wave's amplitude."""

from __future__ import annotations

from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters
from ridgebase.errors import DataError
from ridgebase.methods.support.profiles import as_profile, below_seafloor, speed_profiles
from ridgebase.physics.fluid_solid import Seafloor
from ridgebase.physics.layers import Profile

_VP_VS = 1.8


class SeabedParameters(Parameters):
    seafloor_vs_km_s: float | None = Field(
        None, ge=0, le=5, description="S speed at the seafloor. By default the model's, or Vp / 1.8"
    )
    seafloor_density_g_cm3: float | None = Field(
        None,
        gt=1,
        le=4,
        description="Density at the seafloor. By default the model's, or Gardner's rule",
    )


def read_crust(
    run: RunContext, parameters: SeabedParameters, water_km_s: float, name: str | None = None
) -> tuple[Profile, Seafloor]:
    """P speed below the seafloor, averaged laterally, and the properties at its top."""
    speeds = speed_profiles(run, name)
    if "vp" not in speeds:
        raise DataError("There is no P-speed model. Ingest one, or run tau-zeta.")
    crust = as_profile(speeds["vp"])
    vp, vs, density = float(crust.at(0.0)), parameters.seafloor_vs_km_s, None
    if vs is None:
        vs = float(speeds["vs"].at(0, 0, 0)) if "vs" in speeds else vp / _VP_VS
    if name is None and "density" in (model := run.models.read()):
        density = float(below_seafloor(run, model["density"]).at(0, 0, 0))
    density = parameters.seafloor_density_g_cm3 or density or 1.74 * vp**0.25
    if vs >= vp / 2**0.5:
        raise DataError(
            f"An S speed of {vs:g} km/s is too high for the seafloor's P speed of {vp:.2f} km/s. "
            "Give a lower --seafloor-vs-km-s."
        )
    run.choose(seafloor_vp_km_s=vp, seafloor_vs_km_s=vs, seafloor_density_g_cm3=density)
    return crust, Seafloor(vp, vs, density, water_km_s)
