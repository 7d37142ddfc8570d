"""Ingesting acoustic surveys."""

from __future__ import annotations

import pandas as pd
from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.errors import InputError
from ridgebase.ingest.support.files import FormatParameters, joined, read_files
from ridgebase.physics.geodesy import range_and_azimuth
from ridgebase.repositories.positions import PROVISIONAL

_SAME_DROP_M = 20.0


class RangingParameters(FormatParameters):
    station: str | None = Field(None, description="Station code, in place of the header's")


@ingest()
def ranging(run: RunContext, files: list[InputFile], parameters: RangingParameters) -> None:
    """Read acoustic surveys, and create each new station at its drop point.

    The files of one station are joined into one survey, which replaces any that it had.
    """
    read = read_files(run, files, "ranging", parameters)
    surveys = joined(read, "ranging")
    surveys = surveys.drop_duplicates(["station", "time_ns", "two_way_s"])
    surveys = surveys.sort_values(["station", "time_ns"], kind="stable", ignore_index=True)
    surveys["ping"] = surveys.groupby("station").cumcount() + 1
    run.table("pings").replace(surveys, station=surveys["station"].unique())

    every = joined(read, "stations")
    first = every.groupby("station")[["latitude", "longitude"]].transform("first")
    for row in every[_apart_m(every, first) > 1000].itertuples():
        problem = f"another file drops {row.station} over 1 km from here. Use --station on each."
        raise InputError.at(row.from_file, row.line_number, problem)
    new = every.drop_duplicates("station").reset_index(drop=True)
    known = run.stations.staged().set_index("station").reindex(new["station"]).reset_index()
    logged = known[["logged_latitude", "logged_longitude"]].set_axis(first.columns, axis="columns")
    for station, metres in zip(new["station"], _apart_m(new, logged), strict=True):
        if metres > _SAME_DROP_M:
            run.warn(
                f"The survey drops {station} {metres:,.0f} m from its logged position, which was "
                "kept. Ingest the station again to change it."
            )
    created = new[logged["latitude"].isna() | (known["located_by"] == PROVISIONAL)]
    if len(created):
        run.stations.log(created)
    run.note(
        f"Read {len(surveys):,} pings to {len(new)} stations, and put {len(created)} at their "
        "drop points."
    )


def _apart_m(one: pd.DataFrame, other: pd.DataFrame) -> pd.Series:
    ends = (frame[name] for frame in (one, other) for name in ("latitude", "longitude"))
    return pd.Series(1000 * range_and_azimuth(*ends)[0], one.index)
