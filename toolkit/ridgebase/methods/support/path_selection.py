"""What the methods that fit data along rays share: their filters, phases and dimensions."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from ridgebase.context import Context, RunContext
from ridgebase.declaration import Parameters
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.scene import RayParameters, Scene
from ridgebase.physics.reframing import long_axis

WATER_PHASES = ("Pw", "Pws")

_LINE_WIDTH = 0.05


class PathParameters(RayParameters):
    """The choice of paths by their range."""

    min_range_km: float = Field(0.0, ge=0, description="Leave out paths of shorter range")
    max_range_km: float | None = Field(None, gt=0, description="Leave out paths of longer range")

    @model_validator(mode="after")
    def _ranges_are_in_order(self) -> Self:
        if self.min_range_km > (self.max_range_km or np.inf):
            raise ValueError("min_range_km must not exceed max_range_km")
        return self

    def within_range(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["range_km"].between(self.min_range_km, self.max_range_km or np.inf)]


def why_untraceable(scene: Scene, names: list[str]) -> dict[str, str]:
    """A sentence for each of these phases that has no path through the model's rock."""
    rules, reasons = scene.phases(names), {}
    for name in names:
        if name in rules:
            try:
                scene.model[rules[name].quantity]
                rules[name].route(scene.model)
            except DataError as error:
                reasons[name] = f"{name} cannot be traced. {error}"
        elif name in WATER_PHASES:
            reasons[name] = f"{name} never enters the rock."
        else:
            reasons[name] = (
                f"The path of phase {name} is not known. Describe it, as in "
                f"--routes '{name}=below 1 above 3', or rename it with ingest picks --phase-map "
                f"{name}=Pg."
            )
    return reasons


def with_uncertainties(data: Context, stated_s: pd.Series, usual_s: float, what: str) -> pd.Series:
    """Stated uncertainties, with their median, or else ``usual_s``, where there is none."""
    stated_s = stated_s.where(stated_s > 0)
    if missing := int(stated_s.isna().sum()):
        usual_s = usual_s if missing == len(stated_s) else float(stated_s.median())
        data.warn(f"{missing:,} {what} have no uncertainty and were given {usual_s:g} s.")
    return stated_s.fillna(usual_s)


def dimensions_of_layout(stations: pd.DataFrame, sources: pd.DataFrame) -> int:
    """1 for a single station, 2 for a line and 3 for an array."""
    if len(stations) < 2:
        return 1
    x, y = pd.concat([stations, sources])[["x_km", "y_km"]].to_numpy(np.float64).T
    return 2 if long_axis(x, y)[1] < _LINE_WIDTH else 3


def settle_dimensions(
    run: RunContext, scene: Scene, dimensions: int, parameters: Parameters, needs: Mapping[str, int]
) -> None:
    """Record the dimensions, if the positions and the flags that ``needs`` some can have them."""
    if dimensions == 3 and scene.frame is None:
        raise DataError("These positions lie along one profile. Use --dimensions 1 or 2.")
    for name, least in needs.items():
        if getattr(parameters, name) is not None and dimensions < least:
            flag = name.replace("_", "-")
            raise InputError(
                f"--{flag} means nothing in {dimensions}-D. Give --dimensions {least}."
            )
    run.choose(dimensions=dimensions)
