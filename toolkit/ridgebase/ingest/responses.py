"""Ingesting instrument responses, with the channels and stations that come with them."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd
from pydantic import Field, field_validator

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import ingest
from ridgebase.errors import InputError
from ridgebase.formats.inventory import ChannelResponse
from ridgebase.ingest.support.channels import channel_names, merge_epochs
from ridgebase.ingest.support.files import (
    FileParameters,
    ReadFile,
    counted,
    joined,
    read_files,
    storable,
)
from ridgebase.messages import some
from ridgebase.physics.responses import Response, parse_units
from ridgebase.physics.stages import MeasuredCurve
from ridgebase.repositories.positions import PROVISIONAL
from ridgebase.repositories.responses import EVERY
from ridgebase_schema.columns import ALWAYS_NS


class ResponsesParameters(FileParameters):
    station: str | None = Field(
        None, min_length=1, description="Station code; by default the file's, or every station"
    )
    channel: str | None = Field(
        None, min_length=1, description="Channel code; by default the file's, or every channel"
    )
    input_units: str | None = Field(
        None, description="What the sensor measures, like Pa or m/s, in place of the file's"
    )

    @field_validator("input_units")
    @classmethod
    def _known_units(cls, units: str | None) -> str | None:
        if units is not None and not parse_units(units):
            raise ValueError("use units such as Pa, m, m/s, nm/s or m/s2")
        return units


def _curves(file: ReadFile) -> list[ChannelResponse]:
    table = file.table("responses")
    labels = table.reindex(columns=["station", "channel"]).astype("str").fillna("")
    found = []
    for (station, channel), rows in table.groupby([labels["station"], labels["channel"]]):
        rows = rows[rows["frequency_hz"] != 0].sort_values("frequency_hz")
        phase_deg = rows.get("phase_deg", pd.Series()).dropna()
        try:
            curve = MeasuredCurve(
                frequency_hz=tuple(rows["frequency_hz"]),
                amplitude=tuple(rows["amplitude"]),
                phase_deg=tuple(phase_deg),
            )
        except InputError as error:
            raise InputError.at(file.path, None, str(error)) from None
        found.append(ChannelResponse("", station, "", channel, Response((curve,))))
    return found


def _responses_of(file: ReadFile, parameters: ResponsesParameters) -> list[ChannelResponse]:
    tabulated = "responses" in file.contents.tables
    found = _curves(file) if tabulated else list(file.contents.values["responses"])
    for name in ("station", "channel"):
        codes = sorted({getattr(each, name) for each in found})
        if getattr(parameters, name) and len(codes) > 1:
            raise InputError.at(file.path, None, f"it holds {some(codes)}. Leave out --{name}.")
    for at, each in enumerate(found):
        first, *rest = each.response.stages
        first = replace(first, input_units=parameters.input_units or first.input_units)
        found[at] = replace(
            each,
            station=parameters.station or each.station or EVERY,
            channel=parameters.channel or each.channel or EVERY,
            response=replace(each.response, stages=(first, *rest)),
        )
    return found


def _add_stations(run: RunContext, stations: pd.DataFrame) -> None:
    """A position that was logged or solved for is not overruled by one in a metadata file."""
    held = run.stations.staged()
    new = stations[
        ~stations["station"].isin(held.loc[held["located_by"] != PROVISIONAL, "station"])
    ]
    if len(new := new.drop_duplicates("station", keep="last")):
        setting = new["depth_m"].le(0).map({True: "land", False: "seafloor"})
        run.stations.log(storable(new.assign(setting=setting), run.stations.columns))
        run.note(f"Added {counted(len(new), 'station')}.")


def _warn_of_units(run: RunContext, by_file: list[tuple[ReadFile, ChannelResponse]]) -> None:
    unknown = []
    for file, each in by_file:
        if each.response.quantity is None:
            codes = " ".join(code for code in (each.station, each.channel) if code != EVERY)
            unknown.append(f"{file.path.name} ({codes})" if codes else file.path.name)
    if unknown:
        run.warn(
            f"{some(unknown)}: no units of pressure or motion are stated, so the response is taken "
            "to be to pressure or velocity. If it is to displacement or acceleration, say so with "
            "--input-units."
        )


def _report(run: RunContext, labelled: list[tuple[str, str, Response]]) -> None:
    stations = {station for station, _, _ in labelled}
    where = "every station" if EVERY in stations else counted(len(stations), "station")
    run.note(f"Read {counted(len(labelled), 'response')}, for {where}.")
    if any(channel == EVERY for _, channel, _ in labelled):
        run.note("A response that names no channel serves every channel that has none of its own.")
    recorded = set(run.waveforms.channels()["station"]) if EVERY not in stations else set()
    if recorded and not recorded & stations:
        run.warn(
            f"The waveforms are from other stations ({some(sorted(recorded))}). See --station."
        )


@ingest()
def responses(run: RunContext, files: list[InputFile], parameters: ResponsesParameters) -> None:
    """Take in StationXML, RESP, dataless SEED, SACPZ, or a table of frequency_hz and amplitude.

    Each response replaces the epochs that it overlaps. Channels' rates and orientations come with
    it, and so do the positions of stations that the experiment lacks.
    """
    read = read_files(run, files, "responses", parameters)
    by_file = [(file, each) for file in read for each in _responses_of(file, parameters)]
    found = [each for _, each in by_file]
    if not found:
        problem = "it holds no usable response stages. Request it at level=response."
        raise InputError.at(files[0].path, None, problem)
    epochs = joined(read, "channels")
    seeds = []
    if len(epochs):
        epochs["channel"] = parameters.channel or epochs["channel"]
        seeds = list(epochs[["station", "location", "channel"]].itertuples(index=False, name=None))
    names = channel_names(run, [*seeds, *((r.station, r.location, r.channel) for r in found)])
    labelled = [(r.station, names[r.station, r.location, r.channel], r.response) for r in found]
    run.responses.write(labelled)
    _warn_of_units(run, by_file)
    if len(epochs):
        epochs["channel"] = [names[seed] for seed in seeds]
        epochs["start_time_ns"] = epochs["start_time_ns"].fillna(ALWAYS_NS)
        epochs = epochs.drop_duplicates(["station", "channel", "start_time_ns"], keep="last")
        merge_epochs(run, storable(epochs, run.table("channels").columns))
    if len(stations := joined(read, "stations")):
        _add_stations(run, stations)
    _report(run, labelled)
