from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ridgebase
from helpers import earthquakes as helpers
from helpers.earthquakes import offsets_km, survey_experiment
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.location_rows import covariance_km2
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.location_quality import within_95
from ridgebase.studies.mar1982_survey import published, synthetic_survey

START = pd.Timestamp("2020-01-01", tz="UTC")


@pytest.fixture(scope="module")
def precise():
    return synthetic_survey(12, pick_uncertainty_s=0.001, recorded_fraction=1)


def experiment_from(archive, stations, model, times_s, names=None):
    """Events a minute apart, with P times [event, station] and S 1.75 times as long."""
    experiment = archive.experiment("made-up", synthetic=True)
    events = pd.DataFrame({"event": [f"e{i}" for i in range(len(times_s))]})
    events["time"] = START + pd.to_timedelta(events.index, "min")
    picks = events.merge(stations[["station"]], how="cross").assign(flight_s=np.ravel(times_s))
    picks = pd.concat(
        [picks.assign(phase="P"), picks.assign(phase="S", flight_s=1.75 * picks.flight_s)]
    )
    picks = picks.assign(source=picks.event, travel_time_s=picks.flight_s + 0.5, uncertainty_s=0.01)
    if names:
        picks = picks[picks.phase.isin(names)]
    experiment.ingest.stations(stations)
    experiment.ingest.model(model)
    experiment.ingest.earthquakes(events)
    experiment.ingest.picks(picks[["source", "station", "phase", "travel_time_s", "uncertainty_s"]])
    return experiment


def ring(frame):
    angle = np.arange(7) * 2 * np.pi / 6
    x, y = np.array([np.sin(angle), np.cos(angle)]) * 6 * (np.arange(7) > 0)
    latitude, longitude = frame.to_geographic(x, y)
    codes = [f"OB{i}" for i in range(7)]
    stations = pd.DataFrame({"station": codes, "latitude": latitude, "longitude": longitude})
    return stations.assign(depth_m=2000.0), np.c_[x, y, np.full(7, 2.0)]


def found_km(experiment, frame):
    found = experiment.earthquakes.frame()
    return np.c_[*frame.to_local(found.latitude, found.longitude), found.depth_km]


def test_the_hypoinverse_event(archive, shared_data):
    experiment = helpers.geysers(archive, shared_data)
    ridgebase.locate(experiment, **helpers.GEYSERS_SETTINGS)
    theirs = {"latitude": [38 + 48.82 / 60], "longitude": [-122 - 48.97 / 60], "depth_km": [2.45]}
    east, north, down = offsets_km(experiment.earthquakes.frame(), pd.DataFrame(theirs))[0]
    assert np.hypot(east, north) < 0.3
    assert abs(down) < 0.5
    location = experiment.table("locations").rows().iloc[0]
    assert (location.gap_deg, location.nearest_km) == pytest.approx((19, 1.2), rel=0.05)
    arrival = experiment.table("arrivals").rows(station="SQK", phase="P").iloc[0]
    assert (arrival.takeoff_deg, arrival.azimuth_deg) == pytest.approx((151, 26), abs=2)
    assert (arrival.predicted_s, arrival.station_delay_s) == pytest.approx(
        (0.58 - 0.05, -0.05), abs=0.01
    )


def test_the_nonlinloc_events_fall_in_its_regions(archive, shared_data):
    experiment, theirs = helpers.alaska(archive, shared_data)
    ridgebase.locate(experiment, **helpers.ALASKA_SETTINGS)
    offset = offsets_km(experiment.earthquakes.frame(), theirs)
    assert within_95(offset, covariance_km2(theirs)).tolist() == [True] * 7


def test_the_bransfield_catalogue(archive, shared_data):
    experiment = helpers.bransfield(archive, shared_data)
    run = ridgebase.locate(experiment)
    rows = experiment.table("locations").rows()
    assert rows.status.value_counts().to_dict() == {"ok": 1124, "too few picks": 1}
    assert rows.rms_s.median() < 0.1
    assert "20190930T160455" in " ".join(run.warnings)


def test_regions_cover_the_truth_with_delays_and_blunders(archive):
    survey = synthetic_survey(400, station_delays=True, blunder_fraction=0.02)
    experiment = survey_experiment(archive, survey)
    ridgebase.locate(experiment)
    assert all(0.9 <= share <= 0.98 for share in helpers.coverage(experiment, survey).values())
    found = experiment.table("station_delays").rows(phase="P").set_index("station").delay_s
    error = found - published("stations").set_index("station").p_delay_s
    assert (error - error.mean()).abs().max() < 0.02
    first = experiment.earthquakes.frame()
    ridgebase.locate(experiment, force=True)
    pd.testing.assert_frame_equal(experiment.earthquakes.frame(), first)


def test_origins_residuals_and_importances(archive, precise):
    experiment = survey_experiment(archive, precise)
    ridgebase.locate(experiment)
    found, arrivals = experiment.earthquakes.frame(), experiment.table("arrivals").rows()
    assert np.abs(offsets_km(found, precise.earthquakes)).max() < 0.1
    origins = precise.earthquakes.time.dt.as_unit("ns").astype("int64")
    assert (found.time_ns - origins).abs().max() < 10e6
    both = arrivals.merge(experiment.picks.frame(), on=["source", "station", "phase"])
    assert both.residual_s.to_numpy() == pytest.approx(
        both.travel_time_s - both.predicted_s, abs=1e-6
    )
    both = arrivals.merge(precise.picks, on=["source", "station", "phase"])
    assert (both.takeoff_deg_x - both.takeoff_deg_y).abs().median() < 0.2
    assert arrivals.groupby("source").importance.sum().to_numpy() == pytest.approx(4, abs=1e-3)


def test_bad_events_are_reported_and_lose_an_earlier_location(archive, precise):
    picks = precise.picks
    few = (picks.source == "syn00001") & (picks.station != "OBS1")
    two = (picks.source == "syn00002") & ~picks.station.str.startswith("OBS")
    nine = (picks.source == "syn00003") & (picks.phase == "S")
    experiment = survey_experiment(archive, replace(precise, picks=picks[~(few | two | nine)]))
    ridgebase.locate(experiment)
    status = experiment.table("locations").rows().status.tolist()
    assert status == ["too few picks", "too few stations", *["ok"] * 10]
    ridgebase.locate(experiment, min_picks=10, event="syn00003,syn00004")
    assert experiment.table("locations").rows().status[2:].tolist() == [
        "too few picks",
        *["ok"] * 9,
    ]
    assert experiment.earthquakes.frame().latitude.isna().tolist() == [True] * 3 + [False] * 9


def test_vp_vs_comes_from_the_picks_when_the_model_has_none(archive, precise):
    experiment = survey_experiment(archive, replace(precise, model=precise.model.iloc[:, :2]))
    assert ridgebase.locate(experiment).chosen["vp_vs"] == pytest.approx(1.75, abs=0.005)
    ridgebase.vp_vs(experiment, min_quality="B")
    rows = experiment.table("vp_vs").rows(scope="all")
    good = experiment.table("locations").rows(quality=["A", "B"])
    assert (rows.vp_vs[0], rows.events[0]) == pytest.approx((1.75, len(good)), abs=0.005)


def test_a_fixed_depth_has_no_depth_error(archive, precise):
    experiment = survey_experiment(archive, precise)
    ridgebase.locate(experiment, fixed_depth_km=9, delay_mode="none")
    found = experiment.earthquakes.frame()
    assert set(found.depth_km) == {9}
    assert found.depth_uncertainty_m.isna().all()
    assert experiment.table("locations").rows().depth_fixed.all()


def test_the_bounds_of_the_search_and_the_depth_that_unresolved_events_take(archive):
    frame, truth = LocalFrame(0.0, 0.0), np.array([[1.0, 2, 6], [90, 0, 4]])
    stations, ends = ring(frame)
    model = pd.DataFrame({"depth_bsf_km": [0, 30], "vp_km_s": 6.0})
    times = np.linalg.norm(truth[:, None] - ends, axis=2) / 6
    experiment = experiment_from(archive, stations, model, times)
    run = ridgebase.locate(experiment, fallback_depth_km=5, start_depths_km=[2, 9])
    assert run.chosen["start_depths_km"] == [2, 9]
    assert found_km(experiment, frame)[:, 2] == pytest.approx([6, 5], abs=0.01)
    ridgebase.locate(experiment, search_radius_km=40)
    assert experiment.table("locations").rows().status.tolist() == [
        "ok",
        "beyond the search radius",
    ]


def test_the_manual(archive, manual, precise, tmp_path):
    tables = {"stations": precise.stations, "model": precise.model}
    tables |= {"earthquakes": precise.earthquakes[["event", "time"]]}
    for kind, rows in (tables | {"picks": precise.picks[helpers.PICK_COLUMNS]}).items():
        rows.to_csv(tmp_path / f"{kind}.csv", index=False)
    manual("docs/methods/locate.md", archive)
    found = archive.experiment("mar").earthquakes.frame()
    assert np.abs(offsets_km(found, precise.earthquakes)).max() < 0.1


def test_across_the_date_line_with_a_borehole_and_uneven_depths(archive):
    frame, truth = LocalFrame(-71.0, 179.99), np.array([[1.0, 2, 6], [-3, -14, 9]])
    stations, ends = ring(frame)
    ends[:, 2] += np.array([0.8, 0, 0.3, -0.5, 0.1, -0.2, 0.4])
    stations = stations.assign(depth_m=1000 * ends[:, 2], setting=["borehole", *["seafloor"] * 6])
    model = pd.DataFrame({"depth_km": [0, 30], "vp_km_s": 6.0})
    times = np.linalg.norm(truth[:, None] - ends, axis=2) / 6
    experiment = experiment_from(archive, stations, model, times)
    ridgebase.locate(experiment)
    assert found_km(experiment, frame) == pytest.approx(truth, abs=0.01)
    assert experiment.earthquakes.frame().origin_shift_s.tolist() == pytest.approx(
        [0.5] * 2, abs=2e-3
    )


def test_a_moored_hydrophone_hears_the_wave_through_the_water(archive):
    frame, truth = LocalFrame(10.0, 10.0), np.array([[0.0, 0, 7]])
    stations, ends = ring(frame)
    stations = stations.assign(setting=["moored", *["seafloor"] * 6], water_depth_m=2000.0)
    stations.loc[0, "depth_m"] = 1100
    times = np.linalg.norm(truth[:, None] - ends, axis=2) / 6 + [0.9 / 1.5, *[0] * 6]
    model = pd.DataFrame({"depth_bsf_km": [0, 30], "vp_km_s": 6.0})
    experiment = experiment_from(archive, stations, model, times, ["P"])
    ridgebase.locate(experiment)
    assert found_km(experiment, frame) == pytest.approx(truth, abs=0.02)


def test_on_a_profile_with_no_latitudes(archive):
    stations = pd.DataFrame(
        {"station": list("ABCDE"), "x_km": [0.0, 5, 9, 15, 20], "depth_m": 3000.0}
    )
    times = np.hypot(stations.x_km.to_numpy() - 11.5, 4)[None] / 5
    model = pd.DataFrame({"depth_bsf_km": [0, 30], "vp_km_s": 5.0})
    experiment = experiment_from(archive, stations, model, times)
    ridgebase.locate(experiment)
    found = experiment.earthquakes.frame().iloc[0]
    assert (found.x_km, found.depth_km) == pytest.approx((11.5, 7), abs=0.01)
    assert experiment.plot("earthquake-section").axes[0].get_xlabel().endswith("profile (km)")


def test_in_a_three_dimensional_gradient(archive):
    """Speed linear in position has the closed form t = acosh(1 + g^2 d^2 / 2 v1 v2) / g."""
    frame, gradient = LocalFrame(0.0, 0.0), np.array([0.05, -0.03, 0.2])
    truth = np.array([[1.0, 2, 6], [-4, 1, 4], [7, -6, 8]])
    stations, ends = ring(frame)
    nodes = np.stack(np.meshgrid([-0.3, 0, 0.3], [-0.3, 0, 0.3], [2.0, 15, 30]), -1).reshape(-1, 3)
    points = np.c_[*frame.to_local(nodes[:, 0], nodes[:, 1]), nodes[:, 2]]
    model = pd.DataFrame(nodes, columns=["latitude", "longitude", "depth_km"])
    speeds = np.outer(4.5 + truth @ gradient, 4.5 + ends @ gradient)
    size, squared = np.linalg.norm(gradient), np.sum((truth[:, None] - ends) ** 2, axis=2)
    times = np.arccosh(1 + size**2 * squared / (2 * speeds)) / size
    experiment = experiment_from(
        archive, stations, model.assign(vp_km_s=4.5 + points @ gradient), times
    )
    ridgebase.locate(experiment)
    assert found_km(experiment, frame) == pytest.approx(truth, abs=0.02)


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"event": "nope"}, InputError, "no event nope"),
        ({"max_depth_km": 2}, InputError, "from sea level"),
        ({"fixed_depth_km": 2}, InputError, "fixed_depth_km 2 is outside"),
        ({"fallback_depth_km": 30, "max_depth_km": 20}, InputError, "fallback_depth_km 30 is out"),
        ({"full_weight_km": 5}, InputError, "max_range_km"),
        ({"delay_mode": "given"}, DataError, "no P or S station delays"),
        ({"min_picks": 30}, DataError, "12 too few picks"),
    ],
)
def test_mistakes_are_explained_and_store_nothing(mistaken, options, error, message):
    with pytest.raises(error, match=message):
        ridgebase.locate(mistaken, **options)
    assert mistaken.table("locations").version() is None


@pytest.fixture(scope="module")
def mistaken(new_archive, precise):
    return survey_experiment(new_archive(), precise)


def test_a_recipe_and_the_command_line_locate_and_reproduce(archive, cli, tmp_path, precise):
    tables = {"stations": precise.stations, "model": precise.model}
    tables["earthquakes"] = precise.earthquakes[["event", "time"]]
    tables["picks"] = precise.picks[helpers.PICK_COLUMNS]
    recipe = '[experiment]\ncode = "mar"\n'
    for kind, rows in tables.items():
        rows.to_csv(tmp_path / f"{kind}.csv", index=False)
        recipe += f'[[ingest]]\nkind = "{kind}"\nfiles = ["{kind}.csv"]\n'
    (tmp_path / "mar.toml").write_text(f'{recipe}[[run]]\nmethod = "locate"\n')
    assert cli("apply", str(tmp_path / "mar.toml")).code == 0
    assert (
        cli("run", "mechanism", "-e", "mar", "--composite", "floor", "--max-gap-deg", "330").code
        == 0
    )
    located = cli("sql", "select count(latitude) as n from earthquakes", "--format", "csv")
    assert located.out.split() == ["n", "12"]
    runs = len(archive.sql("select run from runs").df())
    assert cli("apply", str(tmp_path / "mar.toml")).code == 0
    assert len(archive.sql("select run from runs").df()) == runs
    assert cli("reproduce", "--all").code == 0


def test_delays_from_one_tight_cluster_come_with_a_warning(archive, shared_data):
    experiment, folder = archive.experiment("el16"), shared_data / "hypodd/example1"
    experiment.ingest.stations(folder / "station.dat")
    experiment.ingest.model(folder / "hypoDD.inp")
    experiment.ingest.picks(folder / "El16.pha")
    assert "too close together" in " ".join(ridgebase.locate(experiment).warnings)


@pytest.mark.parametrize("mapped", [True, False])
def test_a_hung_gradient_follows_a_sloping_seafloor(archive, mapped):
    """Under a plane the gradient is uniform and tilted, so rays are arcs of circles."""
    frame, slope = LocalFrame(37.0, -32.0), 0.1
    stations, places = ring(frame)
    places[:, 2] += slope * places[:, 0]
    events = np.array([[2.0, 1.0, 5.0], [-3.0, 2.0, 4.5], [0.5, -3.0, 7.0]])
    speed = 4 + 0.4 * (events[:, 2:] - 2 - slope * events[:, :1])
    gradient = 0.4 * np.hypot(1, slope)
    distance = np.linalg.norm(events[:, None] - places, axis=2)
    times_s = np.arccosh(1 + (gradient * distance) ** 2 / (2 * 4 * speed)) / gradient
    model = pd.DataFrame({"depth_bsf_km": [0, 10], "vp_km_s": [4.0, 8.0]})
    stations = stations.assign(depth_m=1000 * places[:, 2])
    experiment = experiment_from(archive, stations, model, times_s)
    if mapped:
        longitude, latitude = np.mgrid[-32.15:-31.85:21j, 36.88:37.12:21j].reshape(2, -1)
        depth_m = 2000 + 1000 * slope * frame.to_local(latitude, longitude)[0]
        experiment.ingest.bathymetry(
            pd.DataFrame({"longitude": longitude, "latitude": latitude, "depth_m": depth_m})
        )
    run = ridgebase.locate(experiment, vp_vs=1.75)
    assert any("no bathymetry" in each for each in run.warnings) != mapped
    if mapped:
        assert found_km(experiment, frame) == pytest.approx(events, abs=0.02)
