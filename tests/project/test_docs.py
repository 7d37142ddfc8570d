import importlib.util
import json
import os
import re
import shlex
import tomllib
from pathlib import Path

import pandas as pd
import pytest

import ridgebase
from helpers.small_lab import ingest_cruise
from ridgebase.cli.main import main
from ridgebase.workflow.catalog import load_plugin

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("ridgebase ")]


def test_the_reference_is_what_the_code_writes(archive):
    spec = importlib.util.spec_from_file_location("writer", ROOT / "tools" / "write_reference.py")
    spec.loader.exec_module(writer := importlib.util.module_from_spec(spec))
    stored = {page.name: page.read_text(encoding="utf-8") for page in writer.FOLDER.iterdir()}
    assert stored == writer.pages(archive), "run `make docs`"


def test_links_lead_to_pages_and_headings_that_exist():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
            path, _, anchor = link.partition("#")
            target = page.parent / path if path else page
            text = target.read_text(encoding="utf-8") if anchor and target.exists() else ""
            headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
            anchors = {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_every_command_in_the_manual_uses_flags_that_exist(capsys):
    helps, unknown = {}, []
    for page in PAGES:
        for words in commands(page):
            while words[0] in ("-a", "--plugin"):
                words = words[2:]
            name = tuple(words[: 2 if words[0] in ("ingest", "run", "plot", "export") else 1])
            if name == ("run", "median-delay"):
                continue
            if name not in helps:
                assert main([*name, "--help"]) == 0, f"{page.name}: {name}"
                helps[name] = set(re.findall(r"--[\w-]+", capsys.readouterr().out))
            flags = {word.partition("=")[0] for word in words if word.startswith("--")}
            unknown += [f"{page.name}: {' '.join(name)} {flag}" for flag in flags - helps[name]]
    assert unknown == []


def test_examples_in_python_and_toml_parse():
    for page in PAGES:
        assert all(compile(code, page.name, "exec") for code in blocks(page, "python"))
        assert all(tomllib.loads(text) for text in blocks(page, "toml"))


def test_the_method_in_the_manual_runs(archive, tmp_path):
    line = ingest_cruise(archive, tmp_path)

    @ridgebase.method()
    def predict_a_second(run, parameters: ridgebase.Parameters):
        picks = run.picks.frame().rename(columns={"travel_time_s": "observed_s"})
        times = picks[["station", "source", "phase", "observed_s"]]
        run.predictions.replace(times.assign(predicted_s=1.0, station_delay_s=0.0))

    predict_a_second(line)
    (tmp_path / "mine.py").write_text(blocks(ROOT / "docs" / "own-method.md", "python")[0])
    load_plugin(tmp_path / "mine.py")
    line.run("median-delay", least_picks=3)
    assert archive.sql("select station, delay_s from station_delays").fetchall() == [("A", 2.0)]


def test_the_tutorial_runs_as_written(shared_data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(os.environ, "RIDGEBASE_ARCHIVE", "lab")
    Path("ew0210_o30.segy").symlink_to(shared_data / "obs-segy-ew0210" / "ew0210_o30.segy")
    for words in commands(ROOT / "docs" / "tutorial.md"):
        assert main(words) == 0, words
    with ridgebase.init("reader") as reader:
        reader.import_bundle("supplement.zip")
        Path("ew0210_o30.segy").unlink()
        measured = [run for run in reader.log() if run.method in ("waveforms", "tstar")]
        assert all(each.agrees for each in reader.reproduce(*measured))
        found = reader.query("q-against-age").df()
    assert pd.notna(found["qp"]).all()
    assert found["experiment"].tolist() == ["ew0210"]


@pytest.mark.parametrize("path", sorted((ROOT / "notebooks").glob("*.ipynb")), ids=lambda p: p.stem)
def test_notebooks_are_stored_without_output(path):
    cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in cells)
