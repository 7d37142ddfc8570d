"""One declaration per method, ingest, plot or export.

A declaration is a function and its typed parameters. The Python call, the command-line flags,
the recipe table and the reference page all come from it.
"""

from __future__ import annotations

import inspect
import types
import typing
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TYPE_CHECKING, Any, Literal, Protocol

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, field_validator
from pydantic.fields import FieldInfo

from ridgebase.errors import InputError

if TYPE_CHECKING:
    from ridgebase.archive.runs import Run

Role = Literal["method", "ingest", "edit", "plot", "export"]


def alternatives(annotation: Any) -> Iterator[Any]:
    """The types that an annotation allows, without None and without their constraints."""
    origin = typing.get_origin(annotation)
    if origin is typing.Annotated:
        yield from alternatives(typing.get_args(annotation)[0])
    elif origin in (typing.Union, types.UnionType):
        for member in typing.get_args(annotation):
            yield from alternatives(member)
    elif annotation is not type(None):
        yield annotation


def container_of(annotation: Any) -> type | None:
    """``list`` for a parameter that takes several values, ``dict`` for one that takes pairs."""
    origins = {typing.get_origin(each) or each for each in alternatives(annotation)}
    return list if origins <= {list, tuple} else dict if origins == {dict} else None


class Parameters(BaseModel):
    """Base class of parameters. Give each field its units, default, bounds and description.

    A list also accepts one value or ``"a,b"``, and a mapping accepts ``"a=b,c=d"``. The file
    behind a ``Path`` is kept with the run.
    """

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True
    )

    @field_validator("*", mode="before")
    @classmethod
    def _as_typed(cls, value: Any, info: ValidationInfo) -> Any:
        value = value.tolist() if hasattr(value, "tolist") else value
        container = container_of(cls.model_fields[info.field_name or ""].annotation)
        if container is list and isinstance(value, str):
            return [part.strip() for part in value.split(",")]
        if container is list and isinstance(value, int | float):
            return [value]
        if container is dict and isinstance(value, str):
            pairs = [part.partition("=") for part in value.split(",")]
            if not all(sign for _, sign, _ in pairs):
                raise ValueError("write each pair as name=value, with commas between pairs")
            return {key.strip(): item.strip() for key, _, item in pairs}
        return value


def _default_of(field: FieldInfo) -> Any:
    if field.is_required():
        return inspect.Parameter.empty
    return None if field.default_factory else field.default


class _Runner(Protocol):
    def run(self, method: Declaration, /, **options: Any) -> Run: ...


@dataclass(frozen=True, repr=False)
class Declaration:
    role: Role
    name: str
    function: Callable[..., Any]
    parameters: type[Parameters]
    reads: tuple[str, ...] = ()
    tolerance: float = 1e-9
    default_name: str = "main"
    indexes: bool = False
    creates_experiment: bool = False

    def __post_init__(self) -> None:
        """Let ``help`` and Jupyter show the parameters, as they would a function's."""
        fields = self.parameters.model_fields
        lines = [f"{name}: {field.description or ''}" for name, field in fields.items()]
        object.__setattr__(self, "__doc__", "\n".join([self.doc, "", *lines]))
        object.__setattr__(self, "__name__", self.name.replace("-", "_"))
        object.__setattr__(self, "__signature__", self._signature())

    def __repr__(self) -> str:
        return f"<{self.role} {self.name}>"

    def _signature(self) -> inspect.Signature:
        argument = inspect.Parameter
        own = [
            argument(name, argument.KEYWORD_ONLY, default=_default_of(field))
            for name, field in self.parameters.model_fields.items()
        ]
        return inspect.Signature(
            [
                argument("experiment", argument.POSITIONAL_ONLY),
                *own,
                argument("run_options", argument.VAR_KEYWORD),
            ]
        )

    @property
    def doc(self) -> str:
        return inspect.getdoc(self.function) or ""

    @property
    def summary(self) -> str:
        return " ".join(self.doc.split("\n\n")[0].split())

    def __call__(self, experiment: _Runner, /, **options: Any) -> Run:
        return experiment.run(self, **options)

    def parse(self, values: Mapping[str, Any]) -> Parameters:
        """Checked parameters, or one error that says what is wrong with each."""
        try:
            return self.parameters.model_validate(dict(values))
        except ValidationError as error:
            problems = dict.fromkeys(self._problem(each) for each in error.errors())
            raise InputError(f"{self.name}: {' '.join(problems)}") from None

    def _problem(self, error: Mapping[str, Any]) -> str:
        name, known = str(error["loc"][0]) if error["loc"] else "", self.parameters.model_fields
        cause = str(error["msg"]).removeprefix("Value error, ").rstrip(".?")
        if error["type"] == "extra_forbidden" and len(error["loc"]) == 1:
            close = get_close_matches(name, list(known), n=1)
            hint = f"Did you mean {close[0]}?" if close else f"It has: {', '.join(known)}."
            return f"there is no parameter {name}. {hint}"
        if error["type"] == "missing" and len(error["loc"]) == 1:
            return f"{name} (--{name.replace('_', '-')}) is required."
        return f"{name} = {error['input']!r}: {cause}." if name else f"{cause}."


REGISTRY: dict[tuple[Role, str], Declaration] = {}

_RESERVED = {"name", "seed", "force", "dry_run", "experiment", "archive", "scheduler", "workers"}

Decorator = Callable[[Callable[..., Any]], Declaration]


def _parameter_class(function: Callable[..., Any]) -> type[Parameters]:
    *_, last = inspect.signature(function).parameters.values()
    found = last.annotation
    if isinstance(found, str):
        found = function.__globals__.get(found)
    if not (isinstance(found, type) and issubclass(found, Parameters)):
        raise InputError(
            f"The last argument of {function.__name__} must be annotated with a subclass of "
            "ridgebase.Parameters."
        )
    return found


def declare(role: Role, name: str | None = None, **settings: Any) -> Decorator:
    def decorate(function: Callable[..., Any]) -> Declaration:
        known_as = name or function.__name__.strip("_").replace("_", "-")
        parameters = _parameter_class(function)
        taken = _RESERVED | {kind.replace("-", "_") for kind in settings.get("reads", ())}
        if clash := taken & set(parameters.model_fields):
            raise InputError(f"{known_as} cannot call a parameter {', '.join(sorted(clash))}.")
        declaration = Declaration(role, known_as, function, parameters, **settings)
        REGISTRY[role, known_as] = declaration
        return declaration

    return decorate


def method(
    name: str | None = None,
    *,
    reads: tuple[str, ...] = (),
    tolerance: float = 1e-9,
    default_name: str = "main",
) -> Decorator:
    """Declare ``function(run: RunContext, parameters)`` as a method, named after the function.

    ``reads`` lists the kinds of input to offer as flags; whatever is read is recorded anyway.
    A reproduction agrees if each number is within ``tolerance`` of its column's largest value.
    ``default_name`` is the name of the datasets written when the user gives none.
    """
    return declare("method", name, reads=reads, tolerance=tolerance, default_name=default_name)


def ingest(
    name: str | None = None, *, reads: tuple[str, ...] = (), indexes: bool = False
) -> Decorator:
    """Declare ``function(run: RunContext, files: list[InputFile], parameters)`` as an ingest.

    Its files are kept in the archive, unless it ``indexes`` them where they lie; it then
    reports each file that it reads with ``run.used``.
    """
    return declare("ingest", name, reads=reads, indexes=indexes, creates_experiment=True)


def plot(name: str | None = None, *, reads: tuple[str, ...] = ()) -> Decorator:
    """Declare ``function(data: Context, parameters) -> Figure`` as a plot."""
    return declare("plot", name, reads=reads)


def export(name: str | None = None, *, reads: tuple[str, ...] = ()) -> Decorator:
    """Declare ``function(data: Context, path: Path, parameters)`` as an export."""
    return declare("export", name, reads=reads)
