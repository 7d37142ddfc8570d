"""Differential t* against range."""

from __future__ import annotations

from matplotlib.figure import Figure

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.errors import DataError
from ridgebase.plots.support.tstar_rows import TstarSelection

_MOST_LABELS = 10


@plot(reads=("differential-tstar", "stations", "shots"))
def differential_tstar(data: Context, parameters: TstarSelection) -> Figure:
    """Differential t* against range, in one colour for each shared source or station."""
    rows = data.sources.paths(data.table("differential_tstar").rows(**dict(parameters)))
    rows = rows.dropna(subset="range_km")
    if rows.empty:
        raise DataError("No differential t* with a known range matches. Run differential-tstar.")
    rows = rows[rows["phase"] == rows["phase"].mode()[0]]
    common = rows["common"].iloc[0]
    figure = Figure(figsize=(9, 5), layout="constrained")
    axes = figure.subplots()
    few = rows[common].nunique() <= _MOST_LABELS
    for code, own in rows.groupby(common) if few else [(f"Every {common}", rows)]:
        values, errors = 1000 * own["differential_tstar_s"], 1000 * own["uncertainty_s"]
        axes.errorbar(
            own["range_km"], values, errors, fmt="o", markersize=3, elinewidth=0.4, label=code
        )
    axes.axhline(0, color="0.5", linewidth=0.8)
    axes.set(
        xlabel="Range (km)", ylabel=f"{rows['phase'].iloc[0]} t* less the {common}'s mean (ms)"
    )
    axes.legend(fontsize="small")
    return figure
