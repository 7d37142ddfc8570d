"""What each option of the earthquake methods and plots does."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.patches import Ellipse

import ridgebase
from helpers.earthquakes import survey_experiment, with_records
from helpers.mar1982_records import synthetic_records
from ridgebase.declaration import REGISTRY
from ridgebase.errors import DataError, InputError
from ridgebase.studies.mar1982_survey import synthetic_survey, true_rays


@pytest.fixture(scope="module")
def survey():
    return synthetic_survey(12, pick_uncertainty_s=0.01, recorded_fraction=0.9)


@pytest.fixture(scope="module")
def located(new_archive, survey):
    experiment = survey_experiment(new_archive(), survey)
    ridgebase.locate(experiment)
    return experiment


def drawn_events(figure):
    return int(figure.axes[0].get_title().split()[1])


@pytest.mark.parametrize("column", ["rms_s", "erh95_km", "erz95_km"])
def test_selection_by_a_limit_on_the_location(located, column, tmp_path):
    rows = located.table("locations").rows()
    located.export("quakeml", tmp_path / "q.xml", **{f"max_{column}": rows[column].median()})
    text = (tmp_path / "q.xml").read_text()
    kept = [name for name in rows.source if name in text]
    assert kept == rows.source[rows[column] <= rows[column].median()].tolist()


def test_selection_by_place_and_s_picks(located):
    events, rows = located.earthquakes.frame(), located.table("locations").rows()
    west, north = events.longitude.quantile(0.2), events.latitude.quantile(0.8)
    inside = (events.longitude >= west) & (events.latitude <= north) & (rows.s_picks >= 2)
    figure = located.plot("earthquake-map", bounds_deg=(west, -170, -90, north), min_s_picks=2)
    assert drawn_events(figure) == inside.sum()
    assert inside.sum() < (rows.s_picks >= 2).sum() < 12


def test_what_the_map_and_section_draw(located):
    ridgebase.mechanism(located, min_polarities=6, step_deg=15, trials=2)
    for wanted in (True, False):
        axes = located.plot("earthquake-map", ellipses=wanted, max_balls=0).axes[0]
        assert sum(isinstance(each, Ellipse) for each in axes.get_children()) == 12 * wanted
    latitude = located.earthquakes.frame().latitude
    strip = located.plot("earthquake-section", azimuth_deg=90, width_km=6, ellipses=False)
    assert drawn_events(strip) == (110.7 * (latitude - latitude.mean()).abs() < 3).sum()
    assert "ellipses" not in strip.axes[0].get_title()
    assert len(located.plot("beach-balls", max_drawn=2).axes) == 2


@pytest.mark.parametrize(
    ("looser", "tighter"),
    [
        ({"bad_fraction": 0.25}, {}),
        ({"takeoff_uncertainty_deg": 25}, {}),
        ({"azimuth_uncertainty_deg": 30}, {}),
        ({"takeoff_uncertainty_deg": 25}, {"takeoff_uncertainty_deg": 25, "trials": 1}),
    ],
)
def test_looser_data_give_a_less_certain_mechanism(located, looser, tighter):
    def uncertainty(options):
        ridgebase.mechanism(located, name="trial", composite="all", step_deg=8, **options)
        return located.table("mechanisms").rows("trial").plane_uncertainty_deg[0]

    assert uncertainty(looser) > uncertainty(tighter)


def test_channels_that_point_down_are_reversed_or_are_horizontal(archive, survey, monkeypatch):
    experiment = survey_experiment(archive, replace(survey, picks=survey.picks[:1]), located=True)
    experiment.ingest.earthquakes(pd.DataFrame({"event": ["lost"], "time": ["1982-04-01T00:00Z"]}))
    names = {"OBS1": "vert", "OBS3": "EHN", "OBH4": "hydrophone", "OBH6": "EDH"}
    picks = survey.picks.query("phase == 'P'")[["source", "station", "phase", "time", "polarity"]]
    lost = picks[picks.source == "syn00002"].assign(
        source="lost", time=pd.Timestamp("1982-04-01T00:00:02Z")
    )
    picks = pd.concat([picks, lost])
    experiment.ingest.picks(picks.assign(channel=picks.station.map(names).fillna("")))
    experiment.ingest.reversals(pd.DataFrame({"station": ["OBH7"], "channel": "EHZ"}))
    down = {"station": ["OBH6"], "channel": "EDH", "start_time_ns": 0, "dip_deg": 90.0}

    monkeypatch.setitem(REGISTRY, ("method", "point-down"), None)  # so that it is removed again

    @ridgebase.method(name="point-down")
    def point_down(run, parameters: ridgebase.Parameters):
        """Record a channel's direction."""
        run.table("channels").merge(pd.DataFrame(down))

    experiment.run(point_down)
    for use_dips, flipped in ((True, {"OBH6", "OBH7"}), (False, {"OBH7"})):
        run = ridgebase.mechanism(experiment, use_dips=use_dips, min_polarities=5, step_deg=20)
        motions = experiment.table("first_motions").rows()
        assert set(motions.station[motions.reversed]) == flipped
    assert set(motions.channel) == {"", "vert", "hydrophone", "EDH"}
    assert "horizontal channels are left out (EHN)" in " ".join(run.notes)
    assert experiment.table("mechanisms").rows(source="lost").status[0] == "no ray directions"
    assert "first motions of lost are left out" in " ".join(run.warnings)


@pytest.fixture(scope="module")
def one(survey):
    picks = survey.picks.query("source == 'syn00001'")
    return replace(survey, earthquakes=survey.earthquakes[:1], picks=picks)


@pytest.fixture(scope="module")
def recorded(new_archive, one, tmp_path_factory):
    """One event, under a model of one gradient and one density."""
    model = {"depth_bsf_km": [0, 20], "vp_km_s": [4.0, 12.0], "density_g_cm3": 3.0}
    model = pd.DataFrame(model | {"vs_km_s": [2.0, 6.0]})
    experiment = survey_experiment(new_archive(), replace(one, model=model), located=True)
    records = synthetic_records(one, noise_m_s=2e-10)
    return with_records(experiment, records, tmp_path_factory.mktemp("records"))


def fitted(experiment, **options):
    run = ridgebase.source_spectra(experiment, force=True, **{"phase": "P"} | options)
    paths = experiment.table("source_paths").rows(phase=options.get("phase", "P"))
    size = experiment.table("source_parameters").rows(phase=options.get("phase", "P")).iloc[0]
    return size, paths, run


@pytest.mark.parametrize("phase", ["P", "S"])
def test_ray_spreading_matches_the_closed_form_for_a_gradient(recorded, one, phase):
    """The tube widens as (v / g) sinh(g T), with the speed v at the receiver."""
    source = {"source_vp_km_s": 6, "source_vs_km_s": 3}
    paths = fitted(recorded, phase=phase, spreading="ray", **source)[1].query("status == 'ok'")
    rays = true_rays(one.earthquakes, one.stations).set_index("station").loc[paths.station]
    source_km_s = 4 + 0.4 * (rays.depth_km - rays.depth_m / 1000)
    tube_km = 10 * np.sinh(np.arccosh(1 + (0.4 * rays.distance_km) ** 2 / (2 * 4 * source_km_s)))
    expected = tube_km * np.sqrt(4.02 / 6)
    assert paths.spreading_km.tolist() == pytest.approx(expected.tolist(), rel=1e-4)


ROCK = {"source_vp_km_s": 6, "source_vs_km_s": 3, "source_density_g_cm3": 2.5, "radiation": 0.5}


@pytest.mark.parametrize(
    ("change", "moment", "radius"),
    [
        ({"source_vp_km_s": 12}, 8, 1),
        ({"source_vs_km_s": 1.5}, 1, 0.5),
        ({"source_density_g_cm3": 5}, 2, 1),
        ({"radiation": 0.25}, 2, 1),
        ({"radius_constant": 0.16}, 1, 0.5),
    ],
)
def test_moment_and_radius_scale_with_their_constants(recorded, plain, change, moment, radius):
    size = fitted(recorded, **ROCK | change)[0]
    assert size.moment_n_m == pytest.approx(moment * plain[0].moment_n_m)
    assert size.radius_m == pytest.approx(radius * plain[0].radius_m)


@pytest.fixture(scope="module")
def plain(recorded):
    return fitted(recorded, **ROCK)


def test_the_shape_of_the_spectrum_and_its_band(recorded, plain):
    size, paths, _ = plain
    held = {"corner_hz": size.corner_hz}
    assert (fitted(recorded, falloff=1, **held)[1].tstar_s > paths.tstar_s).all()
    _, growing, run = fitted(recorded, q_exponent=0.5, **held)
    assert (growing.tstar_s > 5 * paths.tstar_s).all()
    assert "that at 1 Hz" in " ".join(run.warnings)
    clear = fitted(recorded, min_snr=100)[1].dropna(subset="fmax_hz")
    assert 0 < (clear.fmax_hz / clear.fmin_hz).sum() < (paths.fmax_hz / paths.fmin_hz).sum()


def test_distant_paths_long_windows_and_the_tstar_table(recorded, plain):
    size, paths, _ = plain
    assert (
        0
        < fitted(recorded, moment_range_km=paths.spreading_km.median() * 0.9)[0].paths
        < size.paths
    )
    assert len(recorded.tstar.rows(phase="P")) == paths.station.nunique()
    before = recorded.tstar.rows()
    fitted(recorded, falloff=1.5, store_tstar=False)
    pd.testing.assert_frame_equal(recorded.tstar.rows(), before)
    fitted(recorded, channel="EHZ")
    assert set(recorded.tstar.rows(phase="P").station) == {"OBS1", "OBS3"} & set(paths.station)
    assert "also hold the S wave" in " ".join(fitted(recorded, window_s=3)[2].warnings)
    assert len(recorded.plot("source-spectra", max_drawn=2).axes) == 3
    with pytest.raises(InputError, match="not both"):
        fitted(recorded, radiation=0.5, composite="all")
    with pytest.raises(InputError, match="below source_vp_km_s"):
        fitted(recorded, source_vp_km_s=3, source_vs_km_s=4)


def test_b_of_magnitudes_that_are_mostly_rounded_or_lie_between_the_steps(archive):
    share = (np.arange(1000) + 0.5) / 1000
    exact = 0.95 - np.log10(share)  # b is 1
    catalogues = {
        "mixed": (np.where(np.arange(1000) % 20, exact.round(1), exact.round(2)), {}),
        "between": (exact.round(1) + 0.05, {"magnitude_step": 0.1}),
    }
    for code, (sizes, options) in catalogues.items():
        experiment = archive.experiment(code)
        events = pd.DataFrame({"event": range(1000), "magnitude": sizes})
        experiment.ingest.earthquakes(events.assign(time=pd.to_datetime(events.event, unit="h")))
        ridgebase.b_value(experiment, **options)
        ridgebase.b_value(experiment, label="large", completeness_magnitude=1.55, **options)
        rows = experiment.table("b_values").rows(estimator="maximum-likelihood")
        assert rows.b_value.tolist() == pytest.approx([1, 1], abs=0.02)
        assert rows.events[0] == 1000 > 3 * rows.events[1]
    assert len(experiment.plot("b-value", label="large").axes[0].get_legend().get_texts()) == 2
    with pytest.raises(DataError, match="no such b value"):
        experiment.plot("b-value", label="small")
