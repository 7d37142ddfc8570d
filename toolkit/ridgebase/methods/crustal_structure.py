"""Layers, Poisson's ratio and comparisons, read from a 1-D profile."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal, Self

import numpy as np
import pandas as pd
import pydantic

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError
from ridgebase.methods.support.profiles import (
    as_profile,
    published_profiles,
    sampled,
    speed_profiles,
)
from ridgebase.physics.arrays import Floats
from ridgebase.physics.crust import (
    LayerRules,
    crustal_layers,
    depth_of,
    mid_depths,
    misfit,
    poisson_ratio,
    poisson_uncertainty,
    thickness_uncertainties,
)
from ridgebase.physics.model import Field

Speeds = dict[str, Field]

_NEEDS = {"vp_km_s": ("vp",), "vs_km_s": ("vs",), "poisson_ratio": ("vp", "vs")}


class CrustalStructureParameters(Parameters):
    against: list[str] | None = pydantic.Field(
        None,
        description="Profiles to compare with: models such as samail or orca/main, or the "
        "published rose1979, nwp1982_east_west and nwp1982_north_south, which are the default",
    )
    basement_km_s: float = pydantic.Field(
        2.0, gt=1, description="P speed at the top of layer 2; anything slower is sediment"
    )
    layer_3_km_s: float = pydantic.Field(6.7, gt=1, description="P speed at the top of layer 3")
    mantle_km_s: float = pydantic.Field(
        7.6, le=9, description="A P speed within the crust-mantle transition"
    )
    moho: Literal["top", "middle", "base"] = pydantic.Field(
        "middle", description="Where in the crust-mantle transition the crust ends"
    )

    @pydantic.model_validator(mode="after")
    def _speeds_in_order(self) -> Self:
        if not self.basement_km_s < self.layer_3_km_s < self.mantle_km_s:
            raise ValueError("basement_km_s, layer_3_km_s and mantle_km_s must increase")
        return self


def _bottom_km(speeds: Speeds, quantity: str) -> float:
    """How deep a quantity is known; -inf if it is not."""
    if any(name not in speeds for name in _NEEDS[quantity]):
        return -np.inf
    return min(float(speeds[name].grid.z_km[-1]) for name in _NEEDS[quantity])


def _curve(speeds: Speeds, quantity: str, depth_km: Floats) -> tuple[Floats, Floats]:
    """Values and standard deviations."""
    if quantity != "poisson_ratio":
        return sampled(speeds[quantity[:2]], depth_km)
    (vp, vp_error), (vs, vs_error) = (sampled(speeds[name], depth_km) for name in ("vp", "vs"))
    with np.errstate(divide="ignore", invalid="ignore"):
        solid = np.where(vs < vp * np.sqrt(0.75), 1.0, np.nan)
        error = solid * poisson_uncertainty(vp, vp_error, vs, vs_error)
        # Speeds with no error were given and not measured, as those of stripped sediment are.
        return solid * poisson_ratio(vp, vs), np.where(error > 0, error, np.nan)


def _layers(speeds: Speeds, rules: LayerRules) -> Iterator[dict[str, Any]]:
    vp, error = as_profile(speeds["vp"]), speeds["vp"].uncertainty
    errors = (
        {} if error is None else thickness_uncertainties(vp, np.nan_to_num(error.ravel()), rules)
    )
    for name, (top, base) in crustal_layers(vp, rules).items():
        bottom = base if np.isfinite(base) else float(vp.depth_km[-1])
        row = {
            "layer": name,
            "top_bsf_km": top,
            "thickness_km": base - top,
            "thickness_uncertainty_km": errors.get(name, np.nan),
            "complete": bool(np.isfinite(base)),
            "vp_km_s": vp.at(mid_depths(top, bottom)).mean(),
        }
        if bottom > top:
            rise = vp.at(bottom, above=True) - vp.at(top)
            row["vp_gradient_per_s"] = float(rise) / (bottom - top)
        # An S profile serves if it covers half of the layer, or reaches the mantle's speed.
        reach = min(bottom, _bottom_km(speeds, "poisson_ratio"))
        if reach >= (top + bottom) / 2:
            depth = mid_depths(top, reach)
            ratio, ratio_error = _curve(speeds, "poisson_ratio", depth)
            row["vs_km_s"] = sampled(speeds["vs"], depth)[0].mean()
            row["poisson_ratio"], row["poisson_ratio_uncertainty"] = (
                ratio.mean(),
                ratio_error.mean(),
            )
        yield row


def _elastic(run: RunContext, speeds: Speeds) -> pd.DataFrame:
    bottom = _bottom_km(speeds, "poisson_ratio")
    nodes = np.concatenate([np.arange(0, bottom, 0.1), *(f.grid.z_km for f in speeds.values())])
    depth = np.unique(nodes[nodes <= bottom].round(9))
    vp, vs = (sampled(speeds[name], depth)[0] for name in ("vp", "vs"))
    ratio, error = _curve(speeds, "poisson_ratio", depth)
    if (odd := ~(ratio > 0)).any():
        run.warn(
            f"Between {depth[odd].min():.2f} and {depth[odd].max():.2f} km Vs is too near Vp for "
            "rock. Were the S picks converted where the inversion assumed?"
        )
    rows = pd.DataFrame({"depth_bsf_km": depth, "vp_km_s": vp, "vs_km_s": vs})
    rows = rows.assign(poisson_ratio=ratio, poisson_ratio_uncertainty=error)
    rows = rows[np.isfinite(ratio) & (vs > 0)]
    return rows.assign(vp_vs=rows["vp_km_s"] / rows["vs_km_s"])


def _basement_km(speeds: Speeds, rules: LayerRules) -> float:
    if "vp" not in speeds:
        return 0.0
    return float(np.nan_to_num(depth_of(as_profile(speeds["vp"]), rules.basement_km_s)))


def _misfits(
    run: RunContext, speeds: Speeds, name: str, rules: LayerRules
) -> Iterator[dict[str, Any]]:
    """Both profiles are hung from their basements."""
    other = speed_profiles(run, name)
    top, other_top = _basement_km(speeds, rules), _basement_km(other, rules)
    for quantity in _NEEDS:
        span = min(_bottom_km(speeds, quantity) - top, _bottom_km(other, quantity) - other_top)
        if span <= 0:
            continue
        depth = mid_depths(0, span)
        ours, error = _curve(speeds, quantity, depth + top)
        theirs, their_error = _curve(other, quantity, depth + other_top)
        if not (known := np.isfinite(ours + theirs)).any():
            continue
        both = np.hypot(np.nan_to_num(error), np.nan_to_num(their_error))
        found = misfit(ours[known], theirs[known], both[known])
        curves = pd.DataFrame({"depth_bsf_km": depth + top, "value": ours, "reference": theirs})
        yield {
            "reference": name,
            "quantity": quantity,
            "top_bsf_km": top,
            "bottom_bsf_km": top + span,
            "mean_difference": found.mean,
            "rms_difference": found.rms,
            "reduced_chi_square": found.reduced_chi_square,
            "object": run.objects.put_table(curves),
        }


def _replace(run: RunContext, view: str, rows: pd.DataFrame) -> None:
    if rows.empty:
        run.table(view).clear()
    else:
        run.table(view).replace(rows)


@method(reads=("model",))
def crustal_structure(run: RunContext, parameters: CrustalStructureParameters) -> None:
    """Find layer and crustal thickness, Poisson's ratio, and misfit to reference profiles.

    Reads the model's 1-D profile, or its lateral average.
    """
    speeds = speed_profiles(run)
    if "vp" not in speeds:
        raise DataError("The model has no Vp. Run tau-zeta --phase P, or ingest a model with it.")
    rules = LayerRules(
        parameters.basement_km_s, parameters.layer_3_km_s, parameters.mantle_km_s, parameters.moho
    )
    layers = pd.DataFrame(_layers(speeds, rules))
    _replace(run, "crustal_layers", layers)
    _replace(run, "elastic_profiles", _elastic(run, speeds) if "vs" in speeds else pd.DataFrame())
    names = list(published_profiles()) if parameters.against is None else parameters.against
    run.choose(against=names)
    misfits = [row for name in dict.fromkeys(names) for row in _misfits(run, speeds, name, rules)]
    _replace(run, "profile_misfits", pd.DataFrame(misfits))

    for crust in layers[layers["layer"] == "crust"].itertuples():
        if not crust.complete:
            least = _bottom_km(speeds, "vp_km_s") - crust.top_bsf_km
            run.note(
                f"The profile ends above the mantle, so the crust is over {least:.2f} km thick."
            )
        elif np.isfinite(error := crust.thickness_uncertainty_km):
            run.note(f"The crust is {crust.thickness_km:.2f} ± {error:.2f} km thick.")
        else:
            run.note(f"The crust is {crust.thickness_km:.2f} km thick.")
    if compared := [row for row in misfits if row["quantity"] == "vp_km_s"]:
        best = min(compared, key=lambda row: row["rms_difference"])
        run.note(f"Vp is nearest to {best['reference']}: {best['rms_difference']:.2f} km/s rms.")
