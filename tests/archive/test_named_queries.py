import numpy as np
import pandas as pd
import pytest

import ridgebase
from helpers.small_lab import count_shots, delay_grid, ingest_cruise, mean_times, set_clock


@pytest.fixture(scope="module")
def lab(new_archive, tmp_path_factory):
    archive, folder = new_archive(), tmp_path_factory.mktemp("cruise")
    for code, age, top_q in (("young", 0.5, 25), ("old", 100, 100)):
        experiment = ingest_cruise(archive, folder, code)
        ridgebase.describe(experiment, crustal_age_myr=age)
        model = {"depth_bsf_km": [0, 0.5, 0.5, 2.5], "vp_km_s": [3, 4, 5, 7]}
        experiment.ingest.model(pd.DataFrame(model).assign(qp=[top_q, top_q, 200, 200]))
        station = {"station": ["A"], "latitude": 10, "longitude": -160, "depth_m": 1000}
        experiment.ingest.stations(pd.DataFrame(station).assign(instrument="SN7"))
        set_clock(experiment, error_s=age / 1000)
        mean_times(experiment)
    return archive


def test_q_is_the_harmonic_mean_over_the_interval(lab):
    found = lab.query("q-against-age").df()
    assert found[["experiment", "crustal_age_myr"]].to_numpy().tolist() == [
        ["young", 0.5],
        ["old", 100],
    ]
    np.testing.assert_allclose(found["qp"], [2 / (1 / 25 + 1 / 200), 2 / (1 / 100 + 1 / 200)])
    np.testing.assert_allclose(
        lab.query("q-against-age", depth_bsf_km="0.25").df()["qp"], [25, 100]
    )


def test_speed_is_interpolated_at_the_depth_asked_for(lab):
    for depth_km, speed in ((0.25, 3.5), (0.5, 5), (1, 5.5), (9, np.nan)):
        found = lab.query("crust-against-age", depth_bsf_km=depth_km).df()
        np.testing.assert_allclose(found["vp_at_depth_km_s"], [speed, speed])


def test_an_instrument_is_followed_across_experiments(lab):
    found = lab.query("instrument-terms", instrument="SN7").df().set_index(["experiment", "term"])
    assert found["term_s"].to_dict() == pytest.approx(
        {
            ("old", "Pg delay"): 2.9,
            ("old", "clock error"): 0.1,
            ("young", "Pg delay"): 2.9995,
            ("young", "clock error"): 0.0005,
        }
    )


def test_bins_of_range_and_depth(archive, tmp_path):
    line = ingest_cruise(archive, tmp_path)
    values = {"source": [1, 2, 10], "station": "A", "phase": "Pg", "tstar_s": [0.01, 0.03, 0.07]}
    line.ingest.tstar(pd.DataFrame(values).assign(uncertainty_s=0.001))
    found = archive.query("tstar-against-range", bin_km=10).df()
    assert found[["from_km", "paths", "median_tstar_s"]].to_numpy().tolist() == [
        [0, 2, 0.02],
        [10, 1, 0.07],
    ]
    events = {"event": ["a", "b", "c"], "time": "2019-02-01T00:00:00.5Z", "depth_km": [3.1, 3.9, 6]}
    line.ingest.earthquakes(pd.DataFrame(events).assign(latitude=10, longitude=-160))
    found = archive.query("seismicity-against-depth", experiment="line").df()
    assert found[["from_km", "events"]].to_numpy().tolist() == [[3, 2], [6, 1]]


def test_lineage_runs_forward_from_a_file_and_back_from_a_result(archive, cli, tmp_path):
    line = ingest_cruise(archive, tmp_path)
    for method in (count_shots, mean_times, delay_grid):
        method(line)

    def runs(name, **parameters):
        return archive.query(name, **parameters).df()["run"].tolist()

    assert runs("made-from-file", file="pick*.csv") == [3, 5, 6]
    assert runs("made-from", experiment="line") == [5, 6]
    assert runs("behind", experiment="line") == [2, 4]
    assert "stations.csv" in cli("query", "behind", "experiment=line", "kind=recovery").out
    assert "needs experiment" in cli("query", "behind").err


def test_every_query_is_listed_and_runs_on_an_empty_archive(archive, cli):
    listing = cli("query").out
    for query in archive.queries():
        assert query.description in listing
        required = {name: "x" for name in query.parameters if name not in query.defaults}
        result = archive.query(query.name, **required)
        assert result.fetchall() == []
        assert result.columns[:2] == ["experiment", "synthetic"]
