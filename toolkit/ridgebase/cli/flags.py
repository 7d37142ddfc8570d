"""Command-line flags made from a declaration."""

from __future__ import annotations

import inspect
import typing
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

import typer
from pydantic.fields import FieldInfo

from ridgebase.archive.shapes import KINDS
from ridgebase.cli.session import new_app
from ridgebase.declaration import Declaration, alternatives, container_of

_METAVARS: dict[Any, str] = {int: "N", float: "NUMBER", Path: "FILE"}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def metavar_of(annotation: Any) -> str:
    """How help shows the values that a parameter takes."""
    if container_of(annotation) is dict:
        return "NAME=VALUE,..."
    shown: list[str] = []
    for each in alternatives(annotation):
        arguments = typing.get_args(each)
        if typing.get_origin(each) is Literal:
            shown += map(str, arguments)
        elif typing.get_origin(each) is tuple and ... not in arguments:
            shown.append(",".join(map(metavar_of, arguments)))
        elif typing.get_origin(each) in (list, tuple):
            shown.append(metavar_of(arguments[0]) + ",...")
        else:
            shown.append(_METAVARS.get(each, "TEXT"))
    return "|".join(dict.fromkeys(shown))


def is_switch(field: FieldInfo) -> bool:
    return list(alternatives(field.annotation)) == [bool]


def default_text(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    if isinstance(default, bool):
        return "on" if default else ""
    if isinstance(default, list | tuple):
        return ",".join(map(str, default))
    return "" if default is None or default == {} else str(default)


def _option(name: str, field: FieldInfo) -> Any:
    default = default_text(field)
    note = "" if not default else " [required]" if field.is_required() else f" [default: {default}]"
    text, flag = (field.description or "").rstrip(".") + "." + note, flag_of(name)
    if is_switch(field):
        return Annotated[bool | None, typer.Option(f"{flag}/--no-{flag[2:]}", help=text)]
    option = typer.Option(flag, help=text, metavar=metavar_of(field.annotation))
    if container_of(field.annotation):
        return Annotated[list[str] | None, option]
    return Annotated[str | None, option]


def _input_option(kind: str, hidden: bool) -> Any:
    text = f"Read this {kind} dataset in place of main."
    return Annotated[
        str | None, typer.Option(flag_of(kind), metavar="NAME[@N]", help=text, hidden=hidden)
    ]


def _typed(value: Any, annotation: Any) -> Any:
    """Text as the type that a parameter wants, where pydantic would not convert it."""
    if isinstance(value, list):
        item = next(iter(typing.get_args(next(alternatives(annotation)))), str)
        if container_of(annotation) is list and container_of(item):
            return [each.split(",") for each in value]
        return value if hasattr(item, "model_fields") else ",".join(value)
    for each in alternatives(annotation):
        if typing.get_origin(each) is Literal:
            value = {str(choice): choice for choice in typing.get_args(each)}.get(value, value)
    return value


def command_for(declaration: Declaration, action: Callable[..., None]) -> typer.Typer:
    """A command with the options of ``action``, then a flag for each parameter and input.

    ``action`` receives what those flags were given as its ``options`` argument.
    """
    fields = declaration.parameters.model_fields
    fixed = dict(inspect.signature(action, eval_str=True).parameters)
    del fixed["options"]
    flags = {name: _option(name, field) for name, field in fields.items()}
    for kind in (*declaration.reads, *KINDS):
        if (name := kind.replace("-", "_")) not in fixed:
            flags.setdefault(name, _input_option(kind, hidden=kind not in declaration.reads))

    def command(**given: Any) -> None:
        options: Mapping[str, Any] = {
            name: _typed(value, fields[name].annotation) if name in fields else value
            for name in flags
            if (value := given.pop(f"flag_{name}")) not in (None, [])
        }
        action(options=options, **given)

    added = [
        inspect.Parameter(
            f"flag_{name}", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation
        )
        for name, annotation in flags.items()
    ]
    command.__signature__ = inspect.Signature([*fixed.values(), *added])  # type: ignore[attr-defined]
    app = new_app()
    app.command(help=declaration.doc.replace("``", ""))(command)
    return app
