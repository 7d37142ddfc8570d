"""Give channels a response built from analytic stages."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import (
    Field,
    PositiveFloat,
    TypeAdapter,
    ValidationError,
    field_validator,
    model_validator,
)

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import InputError
from ridgebase.formats import times
from ridgebase.physics.instruments import INSTRUMENTS
from ridgebase.physics.responses import Response
from ridgebase.physics.stages import STAGES, Geophone, SallenKey, Stage
from ridgebase.repositories.responses import EVERY
from ridgebase.toml_tables import read_toml

_FROM_COMPONENTS: dict[type[Stage], tuple[Callable[..., Stage], tuple[str, ...]]] = {
    Geophone: (Geophone.from_coil, ("corner_hz", "damping", "gain")),
    SallenKey: (SallenKey.from_components, ("corner_hz", "damping", "highpass")),
}
"""How to build a stage from the values of its parts, and the fields that this settles."""


class ResponseParameters(Parameters):
    instrument: Literal["whoi-dobh", "whoi-dobh-10", "mit-obs"] | None = Field(
        None, description="An instrument that ships with Ridgebase"
    )
    stages: Path | None = Field(None, description="A TOML file with one [[stage]] table a stage")
    station: list[str] = Field(
        [EVERY],
        min_length=1,
        description="Stations to give it to; * is every one that has none of its own",
    )
    channel: list[str] = Field(
        [EVERY],
        min_length=1,
        description="Channels to give it to; * is every one that has none of its own",
    )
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
    document = read_toml(path)
    tables = document.get("stage")
    if not (tables and isinstance(tables, list) and all(isinstance(t, dict) for t in tables)):
        raise InputError.at(path, None, "it has no [[stage]] tables. Write one for each stage.")
    if unknown := sorted(set(document) - {"stage", "description"}):
        raise InputError.at(path, None, f"{unknown[0]} belongs in a [[stage]] table. Move it.")
    stages = tuple(_stage(f"{path} stage {n}", table) for n, table in enumerate(tables, 1))
    built = Response(stages, description=str(document.get("description", "")))
    if not built.input_units:
        raise InputError.at(path, None, "give the first stage input_units, such as Pa or m/s.")
    return built


def _from_components(kind: type[Stage], values: dict[str, Any]) -> dict[str, Any]:
    """The values, with those of any components exchanged for the fields that they settle."""
    if kind not in _FROM_COMPONENTS:
        return values
    build, settled = _FROM_COMPONENTS[kind]
    names = list(inspect.signature(build).parameters)
    if not set(values) & set(names) - set(settled):
        return values
    rest = {key: value for key, value in values.items() if key not in names}
    if set(names) - set(values) or set(rest) & set(settled):
        derived = " or ".join(name for name in settled if name not in names)
        raise InputError(f"from its components it needs {', '.join(names)}, and no {derived}.")
    parts = TypeAdapter(dict[str, PositiveFloat]).validate_python({n: values[n] for n in names})
    built = build(**parts)
    return rest | {name: getattr(built, name) for name in settled}


def _stage(where: str, table: dict[str, Any]) -> Stage:
    kind = STAGES.get(str(table.get("kind")))
    if kind is None:
        raise InputError(f"{where}: kind must be one of {', '.join(STAGES)}.")
    known = [field.name for field in fields(kind)]
    try:
        values = _from_components(kind, {k: v for k, v in table.items() if k != "kind"})
        if unknown := sorted(set(values) - set(known)):
            raise InputError(f"there is no {unknown[0]}. Use {', '.join(known)}.")
        return TypeAdapter(kind).validate_python(values)
    except InputError as error:
        raise InputError(f"{where}: {error}") from None
    except ValidationError as error:
        first = error.errors()[0]
        cause = first["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(
            f"{where}: {''.join(f'{x}: ' for x in first['loc'][:1])}{cause}."
        ) from None
