"""Give channels a response built from analytic stages."""

from __future__ import annotations

import tomllib
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, TypeAdapter, ValidationError, field_validator, model_validator

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import InputError
from ridgebase.formats import text, times
from ridgebase.physics.instruments import INSTRUMENTS
from ridgebase.physics.responses import Response
from ridgebase.physics.stages import STAGES, Stage
from ridgebase.repositories.responses import EVERY


class ResponseParameters(Parameters):
    instrument: Literal["whoi-dobh", "whoi-dobh-10", "mit-obs"] | None = Field(
        None, description="An instrument that ships with Ridgebase"
    )
    stages: Path | None = Field(None, description="A TOML file with one [[stage]] table a stage")
    station: list[str] = Field([EVERY], min_length=1, description="Stations; * is every one")
    channel: list[str] = Field([EVERY], min_length=1, description="Channels; * is every one")
    start_time: str | None = Field(None, description="Start of the epoch, in UTC")
    end_time: str | None = Field(None, description="End of the epoch, in UTC")

    @field_validator("start_time", "end_time", mode="before")
    @classmethod
    def _as_iso_time(cls, value: Any) -> str | None:
        return None if value is None else times.iso_time(times.parse_time_ns(str(value)))

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if (self.instrument is None) == (self.stages is None):
            raise ValueError("give either --instrument or --stages")
        return self


@method(reads=("responses",))
def response(run: RunContext, parameters: ResponseParameters) -> None:
    """Give channels the response of a known instrument, or one written as stages."""
    built = (
        _read(parameters.stages)
        if parameters.stages
        else INSTRUMENTS[parameters.instrument or ""]()
    )
    start, end = (
        times.parse_time_ns(t) if t else None for t in (parameters.start_time, parameters.end_time)
    )
    built = replace(built, start_ns=start, end_ns=end)
    run.responses.write((s, c, built) for s in parameters.station for c in parameters.channel)
    run.note(
        f"Stored {len(built.stages)} stages from {built.input_units} to "
        f"{built.output_units or 'unstated units'}. {built.description}".strip()
    )


def _read(path: Path) -> Response:
    try:
        document = tomllib.loads(text.read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError.at(path, None, f"this is not TOML: {error}.") from None
    tables = document.get("stage")
    if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
        raise InputError.at(path, None, "it has no [[stage]] tables. Write one for each stage.")
    stages = tuple(_stage(f"{path} stage {n}", table) for n, table in enumerate(tables, 1))
    built = Response(stages, description=str(document.get("description", "")))
    if not built.input_units:
        raise InputError.at(path, None, "give the first stage input_units, such as Pa or m/s.")
    return built


def _stage(where: str, table: dict[str, Any]) -> Stage:
    kind = STAGES.get(str(table.get("kind")))
    if kind is None:
        raise InputError(f"{where}: kind must be one of {', '.join(STAGES)}.")
    values = {key: value for key, value in table.items() if key != "kind"}
    known = [field.name for field in fields(kind)]
    if unknown := sorted(set(values) - set(known)):
        raise InputError(f"{where}: there is no {unknown[0]}. Use {', '.join(known)}.")
    try:
        return TypeAdapter(kind).validate_python(values)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(
            f"{where}: {''.join(f'{x}: ' for x in first['loc'][:1])}{cause}."
        ) from None
