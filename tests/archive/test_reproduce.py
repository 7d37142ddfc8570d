import shutil

import pandas as pd
import pytest

import ridgebase
from helpers.small_lab import delay_grid, ingest_cruise, mean_times, tamper


@pytest.fixture
def line(any_archive, tmp_path):
    experiment = ingest_cruise(any_archive, tmp_path / "cruise")
    mean_times(experiment)
    delay_grid(experiment)
    return experiment


def test_everything_reproduces_without_the_original_files(any_archive, line, tmp_path):
    shutil.rmtree(tmp_path / "cruise")
    assert [each.verdict for each in any_archive.reproduce()] == ["identical"] * 5
    assert len(any_archive.log()) == 5
    assert any_archive.verify().ok


@pytest.mark.parametrize(
    ("statement", "finding"),
    [
        ("update station_delay set delay_s = 4.4 where delay_s = 4.5", "station B, phase Pg it is"),
        ("update station_delay set delay_s = delay_s + 1e-13", "no longer matches the digest"),
        ("delete from station_delay where delay_s = 3", "recomputed but not stored"),
    ],
)
def test_a_tampered_result_is_found_by_reproduce_and_verify(any_archive, line, statement, finding):
    tamper(any_archive, statement)
    [result] = any_archive.reproduce(4)
    assert result.verdict == "different"
    assert finding in str(result)
    assert any_archive.verify().problems == (
        "The rows of line/delays/main@1 (run 4) have been altered.",
    )


def test_a_damaged_or_missing_object_is_named(any_archive, line):
    path = line.objects.path(line.table("recovery_fields").rows()["object"][0])
    path.write_bytes(path.read_bytes()[::-1])
    assert any_archive.verify().problems == (f"Object {path} has changed.",)
    assert not any_archive.reproduce(5)[0].agrees
    path.unlink()
    assert any_archive.verify().problems == (f"Object {path} is missing.",)


def test_agreement_follows_the_methods_tolerance_in_rows_and_arrays(archive, tmp_path):
    wobble = [0.0]

    @ridgebase.method(tolerance=1e-6)
    def unsteady(run, parameters: ridgebase.Parameters):
        values = run.rng.random(3) + 1 + wobble[0]
        delays = {"station": list("ABC"), "phase": "P", "delay_s": values}
        run.table("station_delays").replace(pd.DataFrame(delays))
        stored = run.objects.put_arrays({"values": values})
        run.table("recovery_fields").replace(pd.DataFrame({"role": ["true"], "object": stored}))

    run = unsteady(ingest_cruise(archive, tmp_path), seed=7)
    for wobble[0], verdict in ((0, "identical"), (1e-8, "within tolerance"), (1e-4, "different")):
        [result] = archive.reproduce(run)
        assert result.verdict == verdict
    assert "3 of 3 values of values differ" in str(result)
    assert "station_delays.delay_s differs in 3 rows" in str(result)
