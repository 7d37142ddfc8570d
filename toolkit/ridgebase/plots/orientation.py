"""The particle motion from which a station was oriented."""

from __future__ import annotations

from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.methods.support.water import one_station


class OrientationParameters(Parameters):
    station: str | None = Field(None, description="The station, if more than one was oriented")


@plot(reads=("orientations",))
def orientation(data: Context, parameters: OrientationParameters) -> Figure:
    """Measured azimuth and incidence of water waves against those of the geometry."""
    solved = data.table("orientations").rows()
    station = one_station(solved, parameters.station, "orientation", "Run orient first.")
    summary = solved[solved["station"] == station].iloc[0]
    rows = data.table("polarizations").rows(station=station)
    miss = (rows["back_azimuth_deg"] - rows["expected_back_azimuth_deg"] + 180) % 360 - 180
    figure = Figure(figsize=(13, 4.5), layout="constrained")
    by_azimuth, by_incidence, incidence = figure.subplots(1, 3)
    for status, part in rows.groupby("status"):
        style = {"marker": "." if status == "ok" else "x", "ls": "none", "label": status}
        by_azimuth.plot(part["expected_back_azimuth_deg"], miss[part.index], **style)
        by_incidence.plot(part["expected_incidence_deg"], miss[part.index], **style)
        incidence.plot(part["expected_incidence_deg"], part["incidence_deg"], **style)
    for axes in (by_azimuth, by_incidence):
        axes.axhline(0, color="k", lw=0.6)
        axes.set_ylabel("Measured less expected azimuth (degrees)")
    by_azimuth.set(xlabel="Azimuth of the shot (degrees)", xlim=(0, 360))
    by_azimuth.legend(fontsize=8)
    by_incidence.set_xlabel("Incidence in the water (degrees)")
    incidence.plot([0, 90], [0, 90], "k", lw=0.6)
    incidence.set(xlabel="Incidence in the water (degrees)", ylabel="Apparent incidence (degrees)")
    found = f"{summary['azimuth_deg']:.1f} ± {summary['uncertainty_deg']:.1f}°"
    result = f"{summary['channel_1']} points to {found}" if summary["shots"] else summary["status"]
    figure.suptitle(f"{data.experiment} {station}: {result}")
    return figure
