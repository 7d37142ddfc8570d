"""A profile read as crust, beside its references."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.methods.support.profiles import speed_profiles
from ridgebase.physics.profile_errors import Z_95
from ridgebase.plots.support.refraction_rows import results

_LABELS = {"vp_km_s": "Vp (km/s)", "vs_km_s": "Vs (km/s)", "poisson_ratio": "Poisson's ratio"}


class CrustalStructurePlotParameters(Parameters):
    pass


@plot(reads=("crustal-structure", "model"))
def crustal_structure(data: Context, parameters: CrustalStructurePlotParameters) -> Figure:
    """Vp, Vs and Poisson's ratio with 95% bounds, the layers, and each reference's rms misfit."""
    layers = results(data, "crustal_layers", "crustal-structure")
    curves = {
        f"{name}_km_s": (field.grid.z_km, field.values.ravel(), field.uncertainty)
        for name, field in speed_profiles(data).items()
    }
    if len(elastic := data.table("elastic_profiles").rows()):
        depth, ratio, error = (
            elastic[name].to_numpy()
            for name in ("depth_bsf_km", "poisson_ratio", "poisson_ratio_uncertainty")
        )
        curves["poisson_ratio"] = depth, ratio, error
    misfits = data.table("profile_misfits").rows()
    colours = {name: f"C{k}" for k, name in enumerate(misfits["reference"].unique(), 1)}
    layers = layers[layers["layer"] != "crust"].sort_values("top_bsf_km")
    figure = Figure(figsize=(2 + 3.3 * len(curves), 6.5), layout="constrained")
    panels = figure.subplots(1, len(curves), sharey=True, squeeze=False)[0]
    for axes, (quantity, (depth, value, spread)) in zip(panels, curves.items(), strict=True):
        axes.plot(value, depth, c="C0", lw=2, label=data.experiment)
        if spread is not None:
            half = Z_95 * np.nan_to_num(spread.ravel())
            axes.fill_betweenx(depth, value - half, value + half, color="C0", alpha=0.2, lw=0)
        for row in misfits[misfits["quantity"] == quantity].itertuples():
            other = data.objects.table(row.object)
            style = {
                "c": colours[row.reference],
                "label": f"{row.reference} ({row.rms_difference:.2f})",
            }
            axes.plot(other["reference"], other["depth_bsf_km"], "--", lw=1, **style)
        for top in layers["top_bsf_km"]:
            axes.axhline(top, c="0.8", lw=0.7, zorder=0)
        axes.set_xlabel(_LABELS[quantity])
        if quantity == "poisson_ratio":
            axes.set_xlim(min(value.min() - 0.02, 0.15), 0.5)
        axes.legend(loc="upper left", bbox_to_anchor=(0, -0.1), fontsize="small", frameon=False)
    bottom = 1.08 * max(depth[-1] for depth, _, _ in curves.values()) + 0.01
    panels[0].set(ylabel="Depth below the seafloor (km)", ylim=(bottom, 0))
    bases = (layers["top_bsf_km"] + layers["thickness_km"]).fillna(bottom)
    names = panels[-1].secondary_yaxis("right")
    names.set_yticks((layers["top_bsf_km"] + bases) / 2, layers["layer"])
    names.tick_params(length=0)
    return figure
