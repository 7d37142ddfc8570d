"""Q from whole surveys: the synthetic East Pacific Rise, and the real EW0210 gather."""

import numpy as np
import pytest

from helpers.ew0210_q import write_recipe
from helpers.surveys_of_q import FIRST_ARRIVALS, epr_errors, ingested
from ridgebase.studies.epr1988_survey import epr1988_survey


@pytest.fixture(scope="module")
def rise(new_archive, tmp_path_factory):
    survey = epr1988_survey()
    return ingested(new_archive(), "epr", survey, tmp_path_factory.mktemp("epr")), survey


def test_the_rise_is_recovered_along_each_phases_own_path(rise):
    run, regions, term_errors_s = epr_errors(*rise, "own")
    assert (run.chosen["data"], run.chosen["dimensions"]) == (3500, 2)
    for side in ("west", "east"):
        assert regions["qp"][side] == pytest.approx(1 / regions["true"][side], rel=0.15)
        assert regions["qp"]["axis"] > 2 * regions["qp"][side]
    lens = regions.loc["under lens"]
    assert lens["inverse_q"] == pytest.approx(lens["true"], rel=0.3)
    assert len(term_errors_s.dropna()) == 13
    stated_s = rise[0].table("tstar_terms").rows("own").set_index("code")["uncertainty_s"]
    assert (term_errors_s.abs() < 2.5 * stated_s).all()
    assert term_errors_s.abs().max() < 0.002
    assert (
        np.abs(regions["inverse_q"] - regions["true"]) < 3 * regions["inverse_q_uncertainty"]
    ).all()


def test_first_arrival_paths_lose_the_anomaly_under_the_lens(rise):
    _, regions, term_errors_s = epr_errors(*rise, "first", routes=FIRST_ARRIVALS, spacing_km=1.5)
    assert regions["inverse_q"]["under lens"] < 0.7 * regions["true"]["under lens"]
    assert term_errors_s.abs().max() > 0.002


def test_one_recipe_takes_ew0210_from_segy_to_q_and_reproduces(archive, shared_data, tmp_path):
    archive.apply(write_recipe(shared_data, tmp_path))
    field = archive.experiment("ew0210").models.read()["qp"]
    q, share = field.values.ravel(), (field.uncertainty / field.values).ravel()
    assert q.min() > 10
    assert share[0] > 0.7, "relative t* cannot know the top, which every ray crosses"
    assert field.resolution.ravel()[0] < 0.1
    assert share.min() < share[0]
    messages = archive.sql("select * from run_messages").df().to_string()
    assert "attenuation that all their paths share is unseen" in messages
    assert "still improving" not in messages
    assert all(each.agrees for each in archive.reproduce())
