"""Add what is public now to tests/project/public_surface.txt. Nothing is ever taken out of it.

Each line is one public thing, then the words that programs may rely on: its arguments, flags,
choices or columns. ``name@1`` is an argument's position, and ``name!`` one that must be given.
"""

import inspect
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

import ridgebase
from ridgebase.api.surface import SURFACE
from ridgebase.archive.queries import ALL_VIEWS
from ridgebase.archive.shapes import KINDS, SHAPE_OF_VIEW
from ridgebase.cli.archive_exports import EXPORTS
from ridgebase.cli.declared import ACTIONS, subcommand
from ridgebase.cli.main import app
from ridgebase.cli.querying import TableFormat
from ridgebase.declaration import alternatives, container_of
from ridgebase.formats.registry import all_formats
from ridgebase.workflow import catalog
from ridgebase.workflow.environment import is_built_in

FILE = Path(__file__).resolve().parents[1] / "tests" / "project" / "public_surface.txt"

Surface = dict[str, list[str]]
Lines = Iterator[tuple[str, list[str]]]


def arguments(function: Any) -> list[str]:
    words = []
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for position, each in enumerate(given, 1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            words.append("*" if each.kind == each.VAR_POSITIONAL else "**")
            continue
        name = f"_{position}" if each.kind == each.POSITIONAL_ONLY else each.name
        words.append(name)
        words += [f"{name}@{position}"] * (each.kind == each.POSITIONAL_OR_KEYWORD)
        words += [f"{name}!"] * (each.default is each.empty)
    return words


def member_of(owner: type, name: str) -> Any:
    """A class's member, or None for a field. Raises if it has neither."""
    if not any(name in vars(each).get("__annotations__", ()) for each in owner.__mro__):
        return getattr(owner, name)
    return None


def python() -> Lines:
    for name in ridgebase.__all__:
        item = getattr(ridgebase, name)
        bases = [f"is:{each.__name__}" for each in getattr(item, "__mro__", ())[1:]]
        is_error = inspect.isclass(item) and issubclass(item, Exception)
        yield f"python {name}", arguments(item) if inspect.isfunction(item) else bases * is_error
    for public in SURFACE:
        for name in public.members:
            member = member_of(public.type, name)
            words = ["()", *arguments(member)] if inspect.isfunction(member) else []
            yield f"python {public.name}.{name}", words


def flags(command: Any) -> list[str]:
    words, position = [], 0
    for each in (p for p in command.params if not p.name.startswith("flag_")):
        is_flag = each.opts[0].startswith("-")
        position += not is_flag
        names = [*each.opts, *each.secondary_opts] if is_flag else [f"_{position}"]
        words += [*names, *[f"{names[0]}!"] * each.required]
        words += [f"${each.envvar}"] * bool(each.envvar)
    return words


def commands() -> Lines:
    root: Any = typer.main.get_command(app)
    yield "command ridgebase", flags(root)
    for name, command in root.commands.items():
        yield f"command {name}", flags(command)
    yield "result formats", list(TableFormat)
    for name in EXPORTS:
        yield f"export {name}", flags(typer.main.get_command(subcommand("export", name)))


def choices(annotation: Any) -> Iterator[Any]:
    for each in alternatives(annotation):
        if typing.get_origin(each) is typing.Literal:
            yield from typing.get_args(each)
        else:
            yield from (choice for inner in typing.get_args(each) for choice in choices(inner))


def declarations() -> Lines:
    for role in ACTIONS:
        found = [each for each in catalog.declarations(role) if is_built_in(each)]
        yield f"every {role}", flags(typer.main.get_command(subcommand(role, found[0].name)))
        for each in found:
            words = []
            for name, field in each.parameters.model_fields.items():
                words += [name, *[f"{name}!"] * field.is_required()]
                words += [f"{name},"] * bool(container_of(field.annotation))
                words += [f"{name}={choice}" for choice in choices(field.annotation)]
            yield f"{role} {each.name}", words
    for name, each in all_formats().items():
        yield f"format {name}", sorted(each.KINDS)


def views(archive: ridgebase.Archive) -> Lines:
    def columns(result: Any) -> list[str]:
        pairs = zip(result.columns, result.types, strict=True)
        return [f"{name}:{str(kind).lower().replace(' ', '')}" for name, kind in pairs]

    for kind, shapes in KINDS.items():
        yield f"kind {kind}", [shape.view for shape in shapes]
    for name in ALL_VIEWS:
        found = columns(archive.sql(f"from {name}"))
        if name.endswith("_history"):  # it has its twin's columns too
            twin = columns(archive.sql(f"from {name.removesuffix('_history')}"))
            found = ["twin"] * (set(twin) <= set(found)) + [c for c in found if c not in twin]
        elif name in SHAPE_OF_VIEW:
            fields = SHAPE_OF_VIEW[name].fields.values()
            found += [f"{each.name}={value}" for each in fields for value in each.choices or ()]
        yield f"view {name}", [word.replace(" ", "_") for word in found]
    for query in archive.queries():
        required = [name for name in query.parameters if name not in query.defaults]
        result = archive.query(query.name, **dict.fromkeys(required, "x"))
        words = [f"${name}" for name in query.parameters] + [f"${name}!" for name in required]
        yield f"query {query.name}", words + list(result.columns)


def present(archive: ridgebase.Archive) -> Surface:
    return dict([*python(), *commands(), *declarations(), *views(archive)])


def recorded() -> Surface:
    lines = FILE.read_text(encoding="utf-8").splitlines()
    pairs = (line.partition(" |") for line in lines if not line.startswith("#"))
    return {name: words.split() for name, _, words in pairs}


def breaks(promised: Surface, now: Surface) -> list[str]:
    """What a program written against ``promised`` could trip over."""
    found = [f"{name} is gone" for name in promised if name not in now]
    for name in (name for name in promised if name in now):
        old, new = promised[name], now[name]
        found += [f"{name} lost {word}" for word in old if word not in new and word[-1] != "!"]
        found += [f"{name} now needs {word}" for word in new if word[-1] == "!" and word not in old]
    return found


def main() -> None:
    import tempfile

    with tempfile.TemporaryDirectory() as folder, ridgebase.init(folder) as empty:
        now = present(empty)
    if problems := breaks(recorded(), now):
        raise SystemExit("\n".join(["This would break users' programs:", *problems]))
    lines = [f"{name} | {' '.join(words)}".rstrip() for name, words in now.items()]
    notice = "# Promised to every later release. Written by tools/record_surface.py.\n"
    FILE.write_text(notice + "\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    main()
