"""1-D velocity profiles, from the archive or from the published ones that ship with it."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from importlib import resources

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import DataError, InputError
from ridgebase.physics.arrays import Floats
from ridgebase.physics.layers import Profile
from ridgebase.physics.model import Field


def published_profile_table() -> pd.DataFrame:
    """Rows of ``profile``, ``quantity``, ``depth_below_basement_km`` and ``value``."""
    path = resources.files("ridgebase.methods.support") / "published_profiles.csv"
    with path.open("rb") as file:
        return pd.read_csv(file)


@cache
def published_profiles() -> dict[str, dict[str, Profile]]:
    """By name, then by ``vp`` or ``vs``. Depths are below the basement."""
    found: dict[str, dict[str, Profile]] = {}
    for (name, quantity), rows in published_profile_table().groupby(["profile", "quantity"]):
        if quantity in ("vp_km_s", "vs_km_s"):
            profile = Profile(rows["depth_below_basement_km"], rows["value"])
            found.setdefault(name, {})[quantity[:2]] = profile
    return found


def below_seafloor(data: Context, field: Field, dataset: str | None = None) -> Field:
    """The lateral mean below the seafloor. A 1-D model with its water removed starts there."""
    mean, top_km = field.lateral_mean(), 0.0
    if field.grid.datum == "sea-level":
        top_km = float(field.grid.z_km[0])
        if field.grid.dimensions > 1 or top_km <= 0:
            rows = data.models.profile(dataset)
            top_km = float((rows["depth_km"] - rows["depth_bsf_km"]).iloc[0])
        if np.isnan(top_km):
            raise DataError("The model hangs from sea level. Ingest stations, for the water depth.")
    depth = mean.grid.z_km - top_km
    nodes = Field.profile(np.r_[0.0, depth[depth > 0]], np.zeros(1 + np.sum(depth > 0))).grid
    source = replace(nodes, z_km=depth)
    error = mean.uncertainty
    return Field(
        nodes,
        source.transfer(mean.values, nodes),
        None if error is None else source.transfer(error, nodes),
    )


def speed_profiles(data: Context, name: str | None = None) -> dict[str, Field]:
    """``vp`` and ``vs`` below the seafloor: of the model, another dataset or a published one."""
    if name in published_profiles():
        found = published_profiles()[name].items()
        return {quantity: Field.profile(p.depth_km, p.speed_km_s) for quantity, p in found}
    try:
        model = data.models.read(name)
    except InputError as error:
        if name is None:
            raise
        raise InputError(
            f"{error} Published profiles: {', '.join(published_profiles())}."
        ) from None
    fields = {q: below_seafloor(data, model[q], name) for q in ("vp", "vs") if q in model}
    if not fields:
        subject = "There is no velocity model" if name is None else f"{name} has no velocities"
        raise DataError(f"{subject}. Run tau-zeta, or ingest a model.")
    return fields


def as_profile(field: Field) -> Profile:
    return Profile(field.grid.z_km, field.values.ravel())


def sampled(field: Field, depth_km: Floats) -> tuple[Floats, Floats]:
    """A 1-D field's values and standard deviations at some depths; NaN errors if it has none."""
    values = field.at(0, 0, depth_km)
    if field.uncertainty is None:
        return values, np.full(values.shape, np.nan)
    return values, field.grid.interpolate(field.uncertainty, 0, 0, depth_km)
