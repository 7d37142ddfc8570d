import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

import ridgebase
from helpers.small_lab import count_shots, delay_grid, ingest_cruise, mean_times, set_clock

MARKUP = '<script>document.title="ran"</script><img src=x onerror=alert(1)>'

PROBE = """
<iframe src="report.html"></iframe><pre></pre>
<script>
onload = async () => {
  const page = frames[0].document, link = page.querySelector('svg a[href="#run-5"]');
  link.dispatchEvent(new MouseEvent("click", {bubbles: true}));
  await new Promise(done => setTimeout(done, 500));
  document.querySelector("pre").textContent = [
    "title=" + page.title,
    "scripts=" + page.scripts.length,
    "broken=" + [...page.images].filter(image => !image.naturalWidth).length,
    "images=" + page.images.length,
    "opened=" + [...page.querySelectorAll("details[open] dl")].map(each => each.id),
  ].join(" ");
};
</script>
"""


@pytest.fixture(scope="module")
def lab(new_archive, tmp_path_factory):
    archive = new_archive()
    line = ingest_cruise(archive, tmp_path_factory.mktemp("cruise"))
    ridgebase.describe(line, title=MARKUP, region=MARKUP)
    mean_times(line)
    delay_grid(line)
    set_clock(line, error_s=0.1)
    values = {
        "source": [1, 2],
        "station": "A",
        "phase": "Pg",
        "tstar_s": 0.01,
        "uncertainty_s": 0.001,
    }
    line.ingest.tstar(pd.DataFrame(values).assign(status=["ok", MARKUP]))
    ridgebase.describe(archive.experiment("simulated", synthetic=True))
    return archive


@pytest.fixture(scope="module")
def report(lab, tmp_path_factory):
    lab.report(path := tmp_path_factory.mktemp("report") / "report.html")
    return path


def test_a_report_stands_alone_and_shows_flags_staleness_and_what_is_synthetic(report):
    page = report.read_text()
    assert "<script" not in page
    assert "1 &lt;script&gt;" in page
    targets = set(re.findall(r'id="([^"]+)"', page))
    for address in re.findall(r'(?:href|src)="([^"]+)"', page):
        assert address.startswith("data:image/png") or address.removeprefix("#") in targets
    assert "line/clock-terms/main went from nothing to @1" in page
    assert re.search(r'simulated\s*<span class="tag synthetic">', page)


def test_a_runs_report_holds_only_what_is_behind_it(archive, cli, tmp_path):
    line = ingest_cruise(archive, tmp_path)
    count_shots(line)
    mean_times(line)
    assert cli("report", 5, "-o", tmp_path / "run.html").code == 0
    assert re.findall(r'id="run-(\d+)"', (tmp_path / "run.html").read_text()) == list("1235")


def test_in_a_browser_images_load_no_text_runs_and_the_graph_opens_a_run(report, tmp_path):
    browser = shutil.which("chromium") or shutil.which("chromium-browser")
    if browser is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs Chromium")
    (probe := report.with_name("probe.html")).write_text(PROBE)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking"
    flags += " disable-component-update disable-sync allow-file-access-from-files dump-dom"
    flags += " virtual-time-budget=5000" + " no-sandbox" * (os.geteuid() == 0)
    command = [browser, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}"]
    shown = subprocess.run([*command, probe.as_uri()], text=True, capture_output=True, timeout=240)
    assert "title=archive scripts=0 broken=0 images=2 opened=run-5" in shown.stdout


def test_archive_objects_display_as_escaped_html(lab):
    line = lab.experiment("line")
    assert "simulated</td>" in lab._repr_html_()
    assert line.plot("map")._repr_png_().startswith(b"\x89PNG")
    assert "picks</td>" in line._repr_html_()
    assert "line/delays/main@1" in lab.show(5)._repr_html_()
