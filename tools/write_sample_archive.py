"""Store a small synthetic archive of the newest format, with a row in every table, and its bundle.

Later releases must open it whole, so once a format is released its sample never changes.
"""

import json
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import ridgebase
from ridgebase.archive.shapes import SHAPES, Field
from ridgebase.workflow.environment import environment
from ridgebase_schema.revisions import REVISIONS

TESTS = Path(__file__).resolve().parents[1] / "tests"
sys.path.insert(0, str(TESTS))
from helpers.sample_archive import contents  # noqa: E402
from helpers.small_lab import ingest_cruise  # noqa: E402


def _value(field: Field, stored: str) -> object:
    plain = {"real": field.low or 1 / 3, "integer": 1, "instant": 10**18 + 1, "flag": True}
    return (field.choices or [stored if field.type == "object" else plain.get(field.type, "é")])[0]


@ridgebase.method()
def every_table(run: ridgebase.RunContext, parameters: ridgebase.Parameters) -> None:
    stored = run.objects.put_arrays({"values": np.arange(6.0).reshape(2, 3)})
    for shape in SHAPES.values():
        row = {name: _value(field, stored) for name, field in shape.fields.items()}
        run.table(shape.view).merge(pd.DataFrame([row]))


def main() -> None:
    if (target := TESTS / "samples" / f"format-{REVISIONS[-1]}.tar.xz").exists():
        raise SystemExit(f"{target} exists, and the sample of a released format must not change.")
    with tempfile.TemporaryDirectory(dir="/tmp") as name, ridgebase.init(Path(name, "lab")) as lab:
        line = lab.experiment("line", synthetic=True)
        ridgebase.describe(line, title="A synthetic sample")
        ingest_cruise(lab, Path(name, "cruise"))
        line.picks.move(source=1, station="A", phase="Pg", travel_time_s=2.25)
        line.picks.withdraw(name="trial", source=2, station="B", phase="Pg")
        ridgebase.build_model(line, z_km=[0, 2, 6], vp_km_s=[3, 6, 7])
        ridgebase.describe(filler := lab.experiment("filler", synthetic=True))
        every_table(filler)
        with lab._store.database.writing() as record:
            record.exec_driver_sql("update run_file set path = replace(path, ?, '')", (name,))
            record.exec_driver_sql(
                "update run_file set path = 'edits.parquet' where path like '%edits.parquet'"
            )
            portable = {k: v for k, v in environment().items() if k != "platform"}
            text = json.dumps(portable, sort_keys=True)
            record.exec_driver_sql("update run set environment = ?", (text,))
        with lab._store.database.reading() as record:
            record.exec_driver_sql("vacuum")
        lab.export_bundle(Path(name, "lab", "bundle.zip"), *lab.log())
        Path(name, "lab", "contents.json").write_text(json.dumps(contents(lab)))
        with tarfile.open(target, "w:xz") as packed:
            for part in ("record.sqlite", "objects", "bundle.zip", "contents.json"):
                packed.add(Path(name, "lab", part), part)


if __name__ == "__main__":
    main()
