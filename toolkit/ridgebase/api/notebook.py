"""How archives and experiments look in Jupyter."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from html import escape

from ridgebase.archive.store import Store
from ridgebase.archive.versions import Version, experiment_flags, find_versions


def _table(title: str, heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def line(tag: str, cells: Sequence[object]) -> str:
        inner = (f'<{tag} style="text-align:left">{escape(str(cell))}</{tag}>' for cell in cells)
        return f"<tr>{''.join(inner)}</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<b>{escape(title)}</b><table>{line('th', heads)}{body}</table>"


def archive_html(store: Store) -> str:
    with store.database.reading() as connection:
        flags, heads = experiment_flags(connection), find_versions(connection, newest=True)
    rows = (
        (
            code,
            "synthetic" * synthetic,
            ", ".join(sorted({h.dataset.kind for h in heads if h.dataset.experiment == code})),
        )
        for code, synthetic in flags.items()
    )
    return _table(f"Archive {store.label}", ("experiment", "", "holds"), rows)


def experiment_html(store: Store, code: str, synthetic: bool) -> str:
    with store.database.reading() as connection:
        versions = [each for each in find_versions(connection) if each.dataset.experiment == code]
    heads: dict[object, Version] = {each.dataset: each for each in versions}
    sizes = Counter[object]()
    for each in versions:
        sizes[each.dataset] += each.rows_added - each.rows_retired
    rows = (
        (
            h.dataset.kind,
            f"{h.dataset.name}@{h.number}",
            f"{sizes[h.dataset]:,}",
            h.run,
            "synthetic" * h.synthetic,
        )
        for h in heads.values()
    )
    title = f"Experiment {code}{', synthetic' * synthetic}"
    return _table(title, ("kind", "newest", "rows", "run", ""), rows)
