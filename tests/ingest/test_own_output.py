"""What the archive prints reads back to the same values."""

import numpy as np
import pandas as pd
import pytest

from helpers.earthquakes import survey_experiment
from helpers.reading import saved
from ridgebase.studies.mar1982_survey import synthetic_survey


def fast_clock(experiment, station, folder):
    """A clock that is always half a second ahead."""
    syncs = (f"{year}-01-01T00:00:00.5Z {year}-01-01T00:00:00Z\n" for year in (1980, 2021))
    (path := folder / f"{station}.txt").write_text("type: piecewise_linear\n" + "".join(syncs))
    experiment.ingest.clock(path, station=station)


@pytest.fixture(scope="module")
def relocated(new_archive, tmp_path_factory):
    """An archive whose picks all have an origin shift, and at one station a clock error."""
    archive, survey = new_archive(), synthetic_survey(4)
    experiment = survey_experiment(archive, survey)
    fast_clock(experiment, survey.picks.station.iloc[0], tmp_path_factory.mktemp("clock"))
    experiment.run("locate")
    return archive, experiment, survey


@pytest.mark.parametrize("name", ["main", "copy"])
@pytest.mark.parametrize("column", ["travel_time_s", "time"])
def test_printed_picks_are_not_corrected_twice(relocated, column, name):
    archive, experiment, _ = relocated
    before = experiment.picks.frame()
    printed = archive.sql(f"select source, station, phase, {column}, uncertainty_s from picks")
    run = experiment.ingest.picks(printed.df(), name=name)
    assert "taken as corrected" in " ".join(run.notes)
    assert not run.warnings
    assert experiment.picks.frame(name).travel_time_s.tolist() == before.travel_time_s.tolist()


def test_raw_picks_and_a_stated_choice_are_left_alone(relocated):
    archive, experiment, survey = relocated
    raw = survey.picks[["source", "station", "phase", "time", "uncertainty_s"]]
    assert "will correct" in experiment.ingest.picks(raw, dry_run=True).warnings[0]
    printed = archive.sql("select source, station, phase, time, uncertainty_s from picks").df()
    run = experiment.ingest.picks(printed, corrected=False, dry_run=True)
    assert "will correct" in run.warnings[0]


def test_printed_earthquakes_are_not_said_to_lose_empty_or_repeated_columns(relocated, tmp_path):
    archive, experiment, _ = relocated
    archive.export_view("earthquakes", tmp_path / "events.csv")
    notes = " ".join(experiment.ingest.earthquakes(tmp_path / "events.csv", dry_run=True).notes)
    assert "located_by" in notes
    assert "source" not in notes
    assert "magnitude" not in notes


def test_exported_quakeml_keeps_its_times(relocated, tmp_path):
    _, experiment, _ = relocated
    before = experiment.picks.frame().time_ns
    experiment.export("quakeml", tmp_path / "events.xml")
    experiment.ingest.picks(tmp_path / "events.xml")
    assert np.abs(experiment.picks.frame().time_ns - before).max() <= 1000


@pytest.mark.parametrize("name", ["main", "first"])
def test_first_picks_on_a_clock_with_an_error_are_raw(archive, name, tmp_path):
    experiment = archive.experiment("site")
    experiment.ingest.stations(pd.DataFrame({"station": ["A"], "x_km": 0, "depth_m": 2000}))
    shot = pd.DataFrame({"shot": [1], "x_km": 9, "time": "2020-01-01T00:00:00"})
    experiment.ingest.shots(shot, depth_m=9)
    fast_clock(experiment, "A", tmp_path)
    pick = pd.DataFrame({"source": [1], "station": "A", "phase": "Pg", "travel_time_s": 3.0})
    experiment.ingest.picks(pick, name=name)
    assert experiment.picks.frame(name).travel_time_s.tolist() == [2.5]


def test_a_printed_profile_that_starts_above_the_seafloor(archive, tmp_path):
    experiment = archive.experiment("site")
    experiment.ingest.model(saved(tmp_path, "depth_bsf_km,depth_km,vp_km_s\n-2,0,5\n8,10,7\n"))
    vp = experiment.models.read()["vp"]
    assert (vp.grid.datum, vp.grid.z_km.tolist()) == ("sea-level", [0, 10])
