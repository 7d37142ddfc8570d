"""Whole catalogues: drifting clocks, others' delays, selections and their labels."""

import re

import numpy as np
import pandas as pd
import pytest
from pydantic import Field

import ridgebase
from helpers.earthquakes import survey_experiment
from ridgebase.errors import DataError
from ridgebase.studies.mar1982_survey import synthetic_survey


@pytest.mark.parametrize("gain_s", [0, 0.5])
def test_a_drifting_clock_is_named_and_measured(archive, gain_s):
    survey = synthetic_survey(60, pick_uncertainty_s=0.02)
    picks = survey.picks
    station, since = picks.station.mode()[0], picks.time - picks.time.min()
    picks["time"] += pd.to_timedelta(gain_s * since / since.max() * (picks.station == station), "s")
    run = ridgebase.locate(survey_experiment(archive, survey))
    found = re.findall(r"(\S+) by ([-+][\d.]+) ±", " ".join(run.warnings))
    expected = [(station, pytest.approx(gain_s, abs=0.07))] if gain_s else []
    assert [(code, float(gain)) for code, gain in found] == expected


class OwnDelayParameters(ridgebase.Parameters):
    station: str = Field(description="The station")
    uncertainty_s: float | None = Field(None, description="The delay's uncertainty")


def set_delay(run: ridgebase.RunContext, parameters: OwnDelayParameters) -> None:
    """Give one station a P delay."""
    row = parameters.model_dump() | {"phase": "P", "delay_s": 0.02, "picks": 9}
    run.table("station_delays").replace(pd.DataFrame([row]))


def test_a_users_delays_are_applied_or_replaced_aloud(archive):
    survey = synthetic_survey(4)
    experiment, station = survey_experiment(archive, survey), survey.picks.station.iloc[0]
    own_delay = ridgebase.method()(set_delay)
    own_delay(experiment, station=station)
    ridgebase.locate(experiment)
    applied = experiment.table("arrivals").rows(station=station, phase="P").station_delay_s
    assert set(applied) == {0.02}
    own_delay(experiment, station=station, uncertainty_s=0.01)
    assert "--delay-mode given --delays main@2" in " ".join(ridgebase.locate(experiment).warnings)


def test_a_failed_event_is_marked_on_the_map(archive):
    experiment = survey_experiment(archive, survey := synthetic_survey(4), located=True)
    experiment.picks.withdraw(experiment.picks.frame(source=survey.earthquakes.event[0])[2:])
    ridgebase.locate(experiment)
    labels = [text.get_text() for text in experiment.plot("earthquake-map").legends[0].get_texts()]
    assert "Not located: as ingested (1)" in labels


def test_selections_by_size_and_depth_keep_their_own_b_values(archive):
    experiment, rng = archive.experiment("site"), np.random.default_rng(0)
    events = pd.DataFrame({"event": [f"e{i}" for i in range(400)], "x_km": 0.0})
    events["time"] = pd.date_range("2020", periods=400, freq="h")
    experiment.ingest.earthquakes(events)
    with pytest.raises(DataError, match="a magnitude or a moment"):
        ridgebase.b_value(experiment)
    size = (rng.exponential(0.43, 400) + 0.95).round(1)
    experiment.ingest.earthquakes(events.assign(magnitude=size, depth_km=np.arange(400) / 10))
    expected = {
        "all": ({}, 400),
        "start_time=2020-01-11": ({"start_time": "2020-01-11"}, 160),
        "min_depth_km=10 max_depth_km=20": ({"min_depth_km": 10, "max_depth_km": 20}, 101),
        "min_magnitude=1.3": ({"min_magnitude": 1.3}, (size > 1.25).sum()),
    }
    for options, _ in expected.values():
        ridgebase.b_value(experiment, completeness_magnitude=1, **options)
    counts = experiment.table("b_values").rows().groupby("label").events.first()
    assert counts.to_dict() == {label: count for label, (_, count) in expected.items()}
