"""The layout of a bundle: a zip file of JSON and of objects, and nothing that can be run.

``manifest.json``
    The experiments, the runs in order, and the digest of each version that they made.
``rows/<run>/<kind>/<table>/<added or retired>-<n>.json``
    Up to 20,000 rows, as one list of values per column. Columns that are all null are left out.
``objects/<name>``
    Array files, ingested files and waveform files, named by their SHA-256.
"""

from __future__ import annotations

from pydantic import BaseModel, ConfigDict

from ridgebase.archive.runs import Run

MANIFEST = "manifest.json"
ROWS_PER_MEMBER = 20_000


class Manifest(BaseModel):
    model_config = ConfigDict(extra="forbid")

    format: str
    experiments: dict[str, bool]
    runs: list[Run]
    digests: dict[str, str]


def rows_folder(run: int, kind: str, table: str) -> str:
    return f"rows/{run}/{kind}/{table}"
