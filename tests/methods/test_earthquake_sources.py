"""Mechanisms, source spectra, b values and repeating events, with their plots and QuakeML."""

from dataclasses import replace

import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.io.quakeml.core import _validate

import ridgebase
from helpers import earthquakes as helpers
from helpers.earthquakes import survey_experiment, with_records
from helpers.mar1982_records import Q, synthetic_records
from ridgebase.errors import DataError, InputError
from ridgebase.physics.double_couple import DoubleCouple, kagan_angle_deg
from ridgebase.studies.mar1982_survey import INNER_FLOOR_MECHANISM, published, synthetic_survey

PATH = ["source", "station", "phase"]


@pytest.fixture(scope="module")
def survey():
    return synthetic_survey(10, pick_uncertainty_s=0.005, recorded_fraction=1)


@pytest.fixture(scope="module")
def studied(new_archive, survey, tmp_path_factory):
    """A synthetic experiment on which every earthquake method has run."""
    archive = new_archive()
    experiment = survey_experiment(archive, survey)
    with_records(
        experiment, synthetic_records(survey, noise_m_s=2e-10), tmp_path_factory.mktemp("records")
    )
    ridgebase.locate(experiment)
    ridgebase.vp_vs(experiment)
    ridgebase.mechanism(experiment)
    ridgebase.mechanism(experiment, composite="floor")
    ridgebase.source_spectra(experiment, composite="floor")
    ridgebase.b_value(experiment)
    ridgebase.repeating_events(experiment, min_correlation=0.5, keep_correlation=0.4)
    return archive, experiment


def angle_from_truth(experiment, name):
    row = experiment.table("mechanisms").rows(mechanism=name, solution=1).iloc[0]
    found = DoubleCouple.from_angles(row.strike_deg, row.dip_deg, row.rake_deg)
    return kagan_angle_deg(found, DoubleCouple.from_angles(*INNER_FLOOR_MECHANISM))


def test_northridge_mechanisms_agree_with_hash(archive, shared_data):
    experiment = helpers.northridge(archive, shared_data)
    ridgebase.mechanism(experiment)
    rows = helpers.against_hash(experiment, shared_data)
    good = rows[rows.hash_quality <= "B"]
    assert len(good) == 23
    assert good.kagan_deg.max() < 25
    assert experiment.table("mechanisms").rows(source="3143312").polarities[0] == 30
    assert experiment.table("first_motions").rows(station="CPCP").reversed.all()
    assert len(experiment.plot("earthquake-map").axes[0].collections) > 20


def test_reversed_channels_are_noticed_and_put_right(archive):
    survey = synthetic_survey(40)
    picks = survey.picks
    polarity = picks.polarity.mask(picks.station == "OBH7", -picks.polarity)
    experiment = survey_experiment(
        archive, replace(survey, picks=picks.assign(polarity=polarity)), located=True
    )
    assert "OBH7 disagree" in " ".join(ridgebase.mechanism(experiment, composite="raw").warnings)
    run = ridgebase.mechanism(experiment, composite="found", flip_suspects=True)
    assert run.chosen["flipped_suspects"] == ["OBH7"]
    ridgebase.mechanism(experiment, composite="told", reversed="OBH7")
    assert max(angle_from_truth(experiment, name) for name in ("found", "told")) < 12
    experiment.ingest.reversals(pd.DataFrame({"station": ["OBH7"], "end_time": ["1982-02-27"]}))
    ridgebase.mechanism(experiment, composite="listed")
    flipped = experiment.table("first_motions").rows(mechanism="listed", reversed=True)
    early = picks[(picks.station == "OBH7") & (picks.time < "1982-02-27")]
    assert flipped.source.tolist() == early.source.tolist()
    with pytest.raises(InputError, match="No first motion is from OBH9"):
        ridgebase.mechanism(experiment, reversed="OBH9")
    with pytest.raises(DataError, match="--composite"):
        ridgebase.mechanism(experiment, min_polarities=12)


def test_moments_corners_and_tstar_of_synthetic_records(studied, survey):
    experiment = studied[1]
    rows = experiment.table("source_parameters").rows()
    rows = rows.merge(
        survey.earthquakes, left_on="source", right_on="event", suffixes=("", "_true")
    )
    assert len(rows) == 20
    assert abs(np.log10(rows.moment_n_m / rows.moment_n_m_true).median()) < 0.1
    assert (rows.corner_hz / rows.corner_hz_true - 1).abs().max() < 0.1
    assert rows.query("phase == 'P'").stress_drop_pa.median() == pytest.approx(1e5, rel=0.4)
    tstar = experiment.tstar.frame().merge(survey.picks, on=PATH)
    assert not tstar.duplicated(PATH).any()
    assert (tstar.tstar_s - tstar.time_of_flight_s / Q).abs().median() < 5e-4


def test_the_voila_magnitude_from_both_kinds_of_sensor(archive, shared_data):
    experiment = helpers.voila(archive, shared_data, units="m/s")
    run = ridgebase.source_spectra(experiment, phase="P")
    row = experiment.table("source_parameters").rows().iloc[0]
    assert row.mw == pytest.approx(4.12, abs=0.3)
    assert 1 / 3 < row.hydrophone_moment_n_m / row.seismometer_moment_n_m < 3
    assert "hydrophones give" in " ".join(run.notes)
    odd = next(text for text in run.warnings if "Check their gains" in text)
    assert "DP16" in odd
    assert "SI" not in odd


def test_counts_are_corrected_once_and_corrected_records_are_not_taken_for_counts(
    archive, survey, tmp_path
):
    one = replace(
        survey, earthquakes=survey.earthquakes[:1], picks=survey.picks.query("source == 'syn00001'")
    )
    stream = synthetic_records(one, noise_m_s=2e-10).select(channel="EHZ")
    (tmp_path / "gain.pz").write_text("ZEROS 1\nPOLES 0\nCONSTANT 1e10\n")
    moments = {}
    for code, gain in (("metres", 1), ("counts", 1e10), ("mistaken", 1)):
        experiment, scaled = survey_experiment(archive, one, code, located=True), stream.copy()
        for trace in scaled:
            trace.data = trace.data * np.float32(gain)
        scaled.write(str(tmp_path / f"{code}.mseed"), format="MSEED")
        experiment.ingest.waveforms(
            tmp_path / f"{code}.mseed", units="m/s" if code == "metres" else None
        )
        experiment.ingest.responses(tmp_path / "gain.pz", station="*", channel="EHZ")
        if code != "mistaken":
            ridgebase.source_spectra(experiment, phase="P")
            moments[code] = experiment.table("source_parameters").rows().moment_n_m[0]
    assert moments["counts"] == pytest.approx(moments["metres"], rel=1e-3)
    with pytest.raises(DataError, match="--units"):
        ridgebase.source_spectra(experiment)


def test_published_b_values_by_cluster(archive):
    rows = published("moments").merge(published("earthquakes"))
    experiment = archive.experiment("mar1982")
    sizes = {"moment_n_m": rows.obh7_p_moment_dyn_cm * 1e-7, "cluster": rows.group}
    experiment.ingest.earthquakes(rows[["event", "time"]].assign(**sizes))
    run = ridgebase.b_value(experiment, group_by="cluster", completeness_moment_n_m=1e11)
    found = experiment.table("b_values").rows(estimator="least-squares").set_index("label")
    groups = ["inner floor", "rift mountains"]
    assert found.moment_b_value[groups].tolist() == pytest.approx([0.74, 0.69], abs=0.005)
    assert "rough" in run.warnings[0]
    with pytest.raises(DataError, match="Run locate first"):
        ridgebase.b_value(experiment, min_quality="A")


def test_repeaters_are_grouped_and_their_lags_undo_pick_errors(
    archive, manual, monkeypatch, tmp_path
):
    survey, random = (
        synthetic_survey(7, pick_uncertainty_s=0.03, recorded_fraction=1),
        np.random.default_rng(0),
    )
    family, traces = dict(zip(survey.earthquakes.event, [0, 1, 0, 2, 1, 0, 3], strict=True)), []
    picks = survey.picks.query("phase == 'P'").merge(
        survey.earthquakes, left_on="source", right_on="event"
    )
    picks["error_s"] = (picks.time_x - picks.time_y).dt.total_seconds() - picks.time_of_flight_s
    for pick in picks[picks.station.isin(["OBH4", "OBH6", "OBH7"])].itertuples():
        own = np.random.default_rng([family[pick.source], int(pick.station[-1])])
        time = np.arange(2000) * 0.01 - 5 - pick.time_of_flight_s
        waves = np.cos(own.uniform(20, 100, (40, 1)) * time + own.uniform(0, 7, (40, 1))).sum(
            axis=0
        )
        samples = waves * np.clip(time, 0, None) * np.exp(-np.abs(time)) + random.normal(
            0, 0.1, 2000
        )
        start = obspy.UTCDateTime(ns=pick.time_y.value) - 5
        header = {"station": pick.station, "channel": "EDH", "starttime": start, "delta": 0.01}
        traces.append(obspy.Trace(samples * random.uniform(1, 9), header))
    experiment = with_records(survey_experiment(archive, survey), obspy.Stream(traces), tmp_path)
    manual("docs/methods/repeating-events.md", archive)
    found = experiment.table("families").rows()
    assert found.groupby("family").source.agg(lambda x: [int(e[3:]) for e in x]).tolist() == [
        [1, 3, 6],
        [2, 5],
    ]
    lags, error = (
        experiment.table("pair_lags").rows(),
        picks.set_index(["source", "station"]).error_s,
    )
    expected = [
        error[x.source, x.station] - error[x.other_source, x.station] for x in lags.itertuples()
    ]
    assert lags.lag_s.tolist() == pytest.approx(expected, abs=5e-4)
    ridgebase.locate(experiment)
    ridgebase.mechanism(experiment, composite_by="family")
    assert experiment.table("mechanisms").rows(solution=1).events.tolist() == [3, 2]
    title = experiment.plot("repeating-events", family=2).axes[1].get_title()
    assert title.startswith("Family 2")

    def compared(**options):
        run = ridgebase.repeating_events(experiment, name="trial", **options)
        return int(run.notes[0].split()[1]), len(experiment.table("families").rows("trial"))

    assert compared(min_stations=4) == (21, 0)
    assert compared(max_lag_s=0.02)[1] < 5
    assert 0 < compared(max_separation_km=8)[0] < 21
    with pytest.raises(DataError, match="clear records"):
        compared(min_snr=1e4)
    monkeypatch.setattr("ridgebase.methods.repeating_events._ALL_PAIRS_EVENTS", 3)
    assert 4 <= compared(neighbours=1)[0] <= 6


def test_the_manual_from_first_motions_to_b_values(archive, manual, survey, tmp_path):
    experiment = survey_experiment(archive, survey)
    events = experiment.earthquakes.frame()[["event", "time_ns"]]
    rough = events[["event"]].assign(time=pd.to_datetime(events.time_ns), cluster="floor")
    experiment.ingest.earthquakes(rough)
    ridgebase.locate(experiment)
    (tmp_path / "events").mkdir()
    records = synthetic_records(survey, noise_m_s=2e-10)
    records.write(str(tmp_path / "events/all.mseed"), format="MSEED")
    manual("docs/methods/mechanism.md", archive)
    assert angle_from_truth(experiment, "inner-floor") < 25
    manual("docs/methods/source-spectra.md", archive)
    moments = experiment.table("source_parameters").rows(phase="P").moment_n_m
    assert abs(np.log10(moments / survey.earthquakes.moment_n_m).median()) < 0.15
    manual("docs/methods/b-value.md", archive)
    assert set(experiment.table("b_values").rows().label) == {"located", "all", "floor"}
    options = {"event": "syn00001,syn00003", "channel": "EHZ", "composite": "inner-floor"}
    run = ridgebase.source_spectra(experiment, phase="P", **options)
    assert "near a node for syn00003 P," in " ".join(run.warnings)


def test_every_run_reproduces(studied):
    assert all(each.agrees for each in studied[0].reproduce())


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("earthquake-map", "10 earthquakes, with 95% ellipses"),
        ("earthquake-section", "10 earthquakes, with 95% ellipses"),
        ("arrivals", "mar"),
        ("vp-vs", "20 pairs in 10 events"),
        ("beach-balls", "floor"),
        ("source-spectra", "t*"),
        ("b-value", "mar"),
        ("repeating-events", "Family 1 at"),
    ],
)
def test_plots_show_their_results(studied, name, text):
    figure = studied[1].plot(name)
    assert text in " ".join([figure.get_suptitle(), *(axes.get_title() for axes in figure.axes)])


def test_quakeml_is_valid_and_carries_everything(studied, tmp_path):
    archive, experiment = studied
    experiment.export("quakeml", path := tmp_path / "mar.xml")
    assert _validate(str(path))
    catalogue, name = obspy.read_events(str(path)), "syn00001"
    event, row = catalogue[0], experiment.earthquakes.frame().iloc[0]
    origin, location = event.preferred_origin(), experiment.table("locations").rows().iloc[0]
    assert (origin.latitude, origin.depth) == pytest.approx((row.latitude, 1000 * row.depth_km))
    ellipsoid = origin.origin_uncertainty.confidence_ellipsoid
    assert ellipsoid.semi_major_axis_length == pytest.approx(1000 * location.major95_km)
    assert origin.quality.azimuthal_gap == pytest.approx(location.gap_deg)
    assert [each.pick_id.get_referred_object() for each in origin.arrivals] == event.picks
    size = experiment.table("source_parameters").rows(source=name, phase="P").iloc[0]
    magnitude = next(each for each in event.magnitudes if each.resource_id.id.endswith("P"))
    assert magnitude.mag == pytest.approx(size.mw)
    assert float(magnitude.extra.source.attrib.stress_drop_pa) == size.stress_drop_pa
    assert "tstar_s" in event.station_magnitudes[0].extra.path.attrib
    strike = experiment.table("mechanisms").rows(mechanism="floor").strike_deg[0]
    assert strike in [each.nodal_planes.nodal_plane_1.strike for each in event.focal_mechanisms]
    assert "Synthetic" in event.comments[0].text
    assert {"bValue", "vpVs"} <= set(catalogue.extra)

    again = archive.experiment("again")
    again.ingest.picks(path)
    columns = ["source", "station", "phase", "time_ns", "uncertainty_s", "polarity"]
    pd.testing.assert_frame_equal(again.picks.frame()[columns], experiment.picks.frame()[columns])
    columns = [
        "event",
        "time_ns",
        "latitude",
        "longitude",
        "depth_km",
        "east_uncertainty_m",
        "depth_uncertainty_m",
    ]
    pd.testing.assert_frame_equal(
        again.earthquakes.frame()[columns], experiment.earthquakes.frame()[columns]
    )
    assert again.earthquakes.version().synthetic
