"""Write docs/reference from the code. A test fails when the pages are out of date."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer

import ridgebase
from ridgebase.api.named_queries import named_queries
from ridgebase.api.surface import ENTRY_POINTS, REPOSITORIES, RESULTS, SURFACE, Public
from ridgebase.archive.queries import ARCHIVE_VIEWS
from ridgebase.archive.shapes import KINDS, SHAPE_OF_VIEW
from ridgebase.cli.archive_exports import EXPORTS
from ridgebase.cli.declared import subcommand
from ridgebase.cli.flags import default_text, flag_of, is_switch, metavar_of
from ridgebase.cli.main import app
from ridgebase.declaration import Role
from ridgebase.workflow import catalog
from ridgebase.workflow.environment import is_built_in
from ridgebase_schema import metadata

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
NOTICE = "<!-- Written by `make docs` from the code. -->\n"

DECLARED: dict[Role, tuple[str, str]] = {
    "ingest": ("ingest", "Ingests"),
    "method": ("run", "Methods"),
    "plot": ("plot", "Plots"),
    "export": ("export", "Exports"),
}

DERIVED = {
    "experiment": "The experiment's code",
    "range_km": "Horizontal range, at the newest positions",
    "azimuth_deg": "Direction from the source to the station",
    "travel_time_s": "Travel time, corrected for clock error and origin shift",
    "time": "True time, with every correction",
    "clock_error_s": "The clock error taken off",
    "origin_shift_s": "The origin shift taken off",
    "source_kind": "`shot` or `earthquake`",
    "source": "The same code, as other views name it",
    "shot_number": "The shot as a number, for sorting",
    "residual_s": "Observed less predicted",
}


def row(*cells: object) -> str:
    return "| " + " | ".join(str(cell).replace("|", "\\|") for cell in cells) + " |"


def table(*heads: str) -> str:
    return row(*heads) + "\n|" + "---|" * len(heads)


def prose(text: str | None) -> str:
    return inspect.cleandoc(text or "").replace("``", "`")


def options(command: Any, skip: tuple[str, ...] = ()) -> Iterator[str]:
    shown = [p for p in command.params if not p.name.startswith("flag_") and p.name not in skip]
    if shown:
        yield table("Argument", "Meaning")
    for each in shown:
        flags = ", ".join(each.opts) if each.opts[0].startswith("-") else each.name.upper()
        yield row(f"`{flags}`", each.help or "")


def commands_page() -> Iterator[str]:
    root: Any = typer.main.get_command(app)
    yield "# Commands\n\nThese go before the command; `-a` may also follow it.\n"
    yield from options(root)
    for name, command in root.commands.items():
        yield f"\n## {name}\n\n{prose(command.help)}\n"
        pages = dict(DECLARED.values())
        if name in pages:
            yield f"See [{pages[name]}]({pages[name].lower()}.md)."
        yield from options(command, skip=("archive",))


def declarations_page(role: Role) -> Iterator[str]:
    cli, title = DECLARED[role]
    found = [each for each in catalog.declarations(role) if is_built_in(each)]
    yield f"# {title}\n\n`ridgebase {cli} NAME`. In Python and in recipes, a flag's dashes become"
    yield "underscores. All of them take:\n"
    yield from options(typer.main.get_command(subcommand(role, found[0].name)))
    for each in found:
        yield f"\n## {each.name}\n\n{prose(each.doc)}\n"
        if each.parameters.model_fields:
            yield table("Flag", "Default", "Meaning")
        for name, field in each.parameters.model_fields.items():
            value = "" if is_switch(field) else f" {metavar_of(field.annotation)}"
            yield row(f"`{flag_of(name)}{value}`", default_text(field), field.description)
        if each.reads:
            yield "\nInputs: " + ", ".join(f"`{flag_of(kind)}`" for kind in each.reads) + "."
        if role == "method":
            yield f"\nReproduces to {each.tolerance:g}."
    for name in EXPORTS if role == "export" else ():
        command = typer.main.get_command(subcommand(role, name))
        yield f"\n## {name}\n\n{prose(command.help)} Its only options are:\n"
        yield from options(command, skip=("archive",))


def columns_page(archive: ridgebase.Archive) -> Iterator[str]:
    yield "# Views and columns\n"
    yield "Each data view also has `experiment`, `synthetic` and `run` (the run that stored the"
    yield "row), and a `_history` twin. Key columns are in bold. In Python frames a timestamp such"
    yield "as `time` is `time_ns`."
    for kind, shapes in KINDS.items():
        yield f"\n## Kind `{kind}`"
        for shape in shapes:
            yield f"\n### {shape.view}\n\n{shape.doc}\n\n{table('Column', 'Type', 'Meaning')}"
            view = archive.sql(f"from {shape.view}")
            for name, sql_type in list(zip(view.columns, view.types, strict=True))[1:-2]:
                field = shape.fields.get(name) or shape.fields.get(f"{name}_ns")
                meaning = field.doc if field else DERIVED[name]
                if field and field.choices:
                    meaning += ": " + ", ".join(f"`{choice}`" for choice in field.choices)
                mark = "**" if field and field.name in shape.key else ""
                yield row(f"{mark}`{name}`{mark}", str(sql_type).lower(), meaning)
    yield f"\n## The record\n\n{table('View', 'Columns')}"
    for name in ARCHIVE_VIEWS:
        yield row(name, ", ".join(f"`{c}`" for c in archive.sql(f"from {name}").columns))


def schema_page() -> Iterator[str]:
    yield "# Schema\n\nEvery row of science belongs to a version, and every version to a run."
    yield "`science` stands for each of the tables listed below.\n\n```mermaid\nerDiagram"
    links = {
        (key.referred_table.name, "science" if "kind" in child.info else child.name)
        for child in metadata.tables.values()
        for key in child.foreign_key_constraints
    }
    yield from (f'    {parent} ||--o{{ {child} : ""' for parent, child in sorted(links))
    yield f"```\n\n{table('Table', 'Holds')}"
    for name, each in sorted(metadata.tables.items()):
        if "kind" not in each.info:
            yield row(f"`{name}`", each.info["doc"])
    yield f"\n{table('Kind', 'Table', 'View', 'Refers to')}"
    for shape in sorted(SHAPE_OF_VIEW.values(), key=lambda each: (each.kind, each.name)):
        parents = {key.referred_table.name for key in shape.table.foreign_key_constraints}
        view = f"[{shape.view}](columns.md#{shape.view})"
        yield row(shape.kind, f"`{shape.name}`", view, ", ".join(sorted(parents - {"version"})))


def queries_page() -> Iterator[str]:
    yield "# Named queries\n\n`ridgebase query NAME KEY=VALUE`, or `archive.query(NAME, ...)`."
    for query in named_queries().values():
        yield f"\n## {query.name}\n\n{query.description}\n"
        if query.parameters:
            yield table("Parameter", "Default", "Meaning")
        for name, text in query.parameters.items():
            default = query.defaults.get(name, "required")
            yield row(f"`{name}`", "" if default is None else default, text)


def call_of(function: Any) -> str:
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return str(signature.replace(parameters=bare, return_annotation=signature.empty))


def members(public: Public) -> Iterator[str]:
    yield f"\n### {public.name}\n\n{prose(public.type.__doc__)}\n"
    found = {name: getattr(public.type, name, None) for name in public.members}
    if plain := [name for name, member in found.items() if not inspect.isfunction(member)]:
        yield "Attributes: " + ", ".join(f"`{name}`" for name in plain) + ".\n"
    for name, member in found.items():
        if inspect.isfunction(member):
            text = " ".join(prose(member.__doc__).split())
            yield f"- `{name.replace('__call__', 'ingest')}{call_of(member)}`: {text}".rstrip(": ")


def python_page() -> Iterator[str]:
    yield "# Python\n\nWhat this page lists is public, and so is each [method](methods.md) as a"
    yield "function such as `ridgebase.relocate(experiment, ...)`. Any other member, and anything"
    yield "imported from a submodule, is private and may change.\n\n## In `ridgebase`"
    for name in sorted(set(ridgebase.__all__) - {each.name for each in SURFACE}, key=str.swapcase):
        item = getattr(ridgebase, name)
        call = "" if inspect.isclass(item) else f"`{name}{call_of(item)}`\n\n"
        yield f"\n### {name}\n\n{call}{prose(item.__doc__)}"
    yield "\n## Archives, experiments and runs"
    yield from (line for each in ENTRY_POINTS for line in members(each))
    yield "\n## Repositories\n\nThese are attributes of an `Experiment` and of a `RunContext`."
    yield "All but `sources`, `clocks` and `objects` are also a `Table`, as `table(view)` is."
    yield from (line for each in REPOSITORIES for line in members(each))
    yield "\n## Results"
    yield from (line for each in RESULTS for line in members(each))


def pages(archive: ridgebase.Archive) -> dict[str, str]:
    lines = {
        f"{title.lower()}.md": declarations_page(role) for role, (_, title) in DECLARED.items()
    }
    lines |= {
        "commands.md": commands_page(),
        "columns.md": columns_page(archive),
        "schema.md": schema_page(),
        "queries.md": queries_page(),
        "python.md": python_page(),
    }
    texts = {name: NOTICE + "\n".join(each) for name, each in lines.items()}
    return {name: re.sub(r"\n{3,}", "\n\n", text).rstrip() + "\n" for name, text in texts.items()}


if __name__ == "__main__":
    import tempfile

    FOLDER.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder, ridgebase.init(folder) as empty:
        for page, content in pages(empty).items():
            (FOLDER / page).write_text(content, encoding="utf-8")
