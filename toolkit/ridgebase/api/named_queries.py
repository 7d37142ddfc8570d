"""The named queries of ``sql/queries``.

A file starts with comment lines: what it answers, then one line for each parameter, written
``-- $name = default: help``. The default is JSON; without ``= default`` the parameter is required.
"""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from itertools import takewhile
from typing import Any

from ridgebase.errors import InputError

_PARAMETER = re.compile(r"\$(\w+)(?: = (.+?))?: (.+)")


@dataclass(frozen=True)
class NamedQuery:
    """``parameters`` maps each name to its help; those not in ``defaults`` are required."""

    name: str
    description: str
    parameters: Mapping[str, str]
    defaults: Mapping[str, Any]
    sql: str

    def values(self, given: Mapping[str, Any]) -> dict[str, Any]:
        takes = f"It takes: {', '.join(self.parameters) or 'nothing'}."
        if unknown := given.keys() - self.parameters.keys():
            raise InputError(f"Query {self.name} has no parameter {min(unknown)}. {takes}")
        if missing := self.parameters.keys() - given.keys() - self.defaults.keys():
            raise InputError(f"Query {self.name} needs {min(missing)}. {takes}")
        return {**self.defaults, **given}


def _parse(name: str, text: str) -> NamedQuery:
    header = [
        line[2:].strip() for line in takewhile(lambda s: s.startswith("--"), text.split("\n"))
    ]
    found = [match for line in header if (match := _PARAMETER.fullmatch(line))]
    return NamedQuery(
        name,
        " ".join(line for line in header if not line.startswith("$")),
        {match[1]: match[3] for match in found},
        {match[1]: json.loads(match[2]) for match in found if match[2]},
        "\n".join(text.split("\n")[len(header) :]),
    )


@cache
def named_queries() -> dict[str, NamedQuery]:
    folder = files("ridgebase.sql") / "queries"
    texts = {
        file.name.removesuffix(".sql").replace("_", "-"): file.read_text(encoding="utf-8")
        for file in folder.iterdir()
        if file.name.endswith(".sql")
    }
    return {name: _parse(name, texts[name]) for name in sorted(texts)}


def named_query(name: str) -> NamedQuery:
    if (found := named_queries().get(name.replace("_", "-"))) is None:
        raise InputError(f"There is no query {name!r}. Choose from: {', '.join(named_queries())}.")
    return found
