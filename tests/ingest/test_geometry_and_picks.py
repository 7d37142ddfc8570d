import io
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

from helpers.reading import saved
from helpers.small_survey import PICKS, SHOTS, START, STATIONS, small_survey
from ridgebase import Parameters, method
from ridgebase.errors import DataError, InputError

DEGREE_KM = 111.319491
ERRORS = {"east_uncertainty_m": 3.0, "north_uncertainty_m": 4.0, "depth_uncertainty_m": 7.0}
ERRORS |= {"east_north_m2": -2.0}
NOT_COPIED = defaultdict(list, picks=["clock_error_s", "after_reference_s"])


@method()
def fast_clock(run, parameters: Parameters):
    terms = pd.DataFrame({"station": ["A"], "clock_error_s": 0.1, "uncertainty_s": 0.001})
    run.table("clock_terms").replace(terms)


def times(experiment):
    return experiment.picks.frame()["travel_time_s"].tolist()


def said(run):
    return " ".join(run.warnings)


@pytest.fixture
def line(archive):
    return small_survey(archive, picks=None)


def test_a_real_cruise_goes_in_with_no_format_flag(archive, shared_data):
    orca, folder = archive.experiment("orca"), shared_data / "orca-bravoseis"
    orca.ingest.stations(folder / "stingray_2021", folder / "tomolab_2025/srGeometry_orca.mat")
    with pytest.raises(InputError, match=r"line 3: .*--depth-m"):
        orca.ingest.shots(folder / "shots")
    orca.ingest.shots(folder / "tomolab_2025/srEvent_orca.mat", folder / "shots")
    orca.ingest.picks(folder / "picks")
    orca.ingest.picks(folder / "tomolab_2025/tlArrival*", name="tomolab")
    shots, picks = orca.shots.frame().set_index("shot"), orca.picks.frame()
    assert (len(orca.stations.rows()), len(shots), len(picks)) == (16, 2426, 33474)
    assert len(orca.picks.rows("tomolab")) == 30006
    assert shots["time_ns"]["1001"] == pd.Timestamp("2019-01-26T20:39:36.924927").value
    assert (set(shots["depth_m"]), orca.sources.local_frame().rotation_deg) == ({15}, 36)
    direct = picks[picks["phase"] == "Pw"]
    slant_km = np.hypot(direct["range_km"], 1.3)
    assert np.median(slant_km / direct["travel_time_s"]) == pytest.approx(1.456, abs=0.02)


def test_a_bad_line_in_the_last_file_leaves_nothing(line, archive, cli, tmp_path):
    good = saved(tmp_path, PICKS.to_csv(index=False), "good.csv")
    bad = saved(tmp_path, "shot,sta,phase,tt\n2,B,Pg,3.5\n2,B,Pw,7.x\n", "bad.csv")
    result = cli("ingest", "picks", good, bad, "-e", "line")
    assert result.code == 1
    assert "bad.csv line 3: tt '7.x' is not a number" in " ".join(result.err.split())
    assert line.picks.version() is None
    assert len(archive.sql("select * from runs").df()) == 2


def test_two_times_for_one_pick_name_both_lines(line, tmp_path):
    path = saved(tmp_path, "shot,sta,phase,tt\n2,B,Pg,3.5\n002,B,Pg,3.6\n")
    with pytest.raises(InputError, match=r"line 3: .*also at .*line 2"):
        line.ingest.picks(path)


def test_unknown_shots_and_stations_are_always_reported(line):
    picks = PICKS.assign(source=[1, 9, 3, 1, 3], station=["a", "A", "A", "C", "B"])
    report = r"2 of 5 picks name 1 unknown source \(9\) and 1 unknown station \(C\)"
    with pytest.raises(InputError, match=rf"line 3: {report}.*--unknown"):
        line.ingest.picks(picks)
    assert "(9)" in said(line.ingest.picks(picks, unknown="skip"))
    assert times(line) == [2.5, 8.25, 7.55]
    assert "(C)" in said(line.ingest.picks(picks, unknown="keep"))
    assert len(times(line)) == 5


def test_correcting_one_pick_in_a_file_stores_one_row(line, archive):
    line.ingest.picks(PICKS)
    run = line.ingest.picks(PICKS.replace({6.5: 6.4}))
    assert (
        line.picks.rows("main@1")["after_reference_s"].tolist() == PICKS["travel_time_s"].tolist()
    )
    assert times(line)[3] == 6.4
    assert all(each.agrees for each in archive.reproduce())
    assert [each.rows_added for each in run.outputs] == [1]
    line.ingest.picks(PICKS[:2], replace=True)
    assert len(times(line)) == 2


def test_absolute_and_reduced_times_give_the_same_travel_times(line):
    expected = PICKS["travel_time_s"]
    arrivals = START + pd.to_timedelta(60 * (PICKS["source"] - 1) + expected, "s")
    line.ingest.picks(PICKS.drop(columns="travel_time_s").assign(time=arrivals))
    assert times(line) == pytest.approx(expected, abs=1e-8)
    range_km = DEGREE_KM * np.array([0.05, 0.1, 0.3, 0.25, 0.1])
    reduced = PICKS.assign(travel_time_s=expected - range_km / 4)
    assert "--reduction-km-s" in said(line.ingest.picks(reduced))
    line.ingest.picks(reduced, reduction_km_s=4)
    assert times(line) == pytest.approx(expected, abs=1e-6)
    with pytest.raises(InputError, match="time zone"):
        line.ingest.picks(
            PICKS.drop(columns="travel_time_s").assign(time=arrivals + pd.Timedelta("5h"))
        )


def test_options_supply_what_a_receivers_file_leaves_out(line, tmp_path):
    path = saved(tmp_path, "1 -419 2500\n2 819 3612\n")
    with pytest.raises(InputError, match="--station and --phase"):
        line.ingest.picks(path, columns="shot,-,travel_time_ms")
    line.ingest.picks(
        path, columns="shot,-,travel_time_ms", station="A", phase="Pg", uncertainty_s=0.01
    )
    assert times(line) == [2.5, 3.612]
    assert set(line.picks.rows()["uncertainty_s"]) == {0.01}


def test_a_corrected_shot_time_moves_old_picks_but_not_new_ones(line):
    line.ingest.picks(PICKS[:1])
    run = line.ingest.shots(SHOTS.assign(time=SHOTS["time"] + pd.Timedelta("0.5s")))
    assert "3 shots changed, by up to 0.5 s" in said(run)
    line.ingest.picks(PICKS[1:2])
    assert times(line) == pytest.approx([2.0, 3.61234])


def test_what_sql_prints_ingest_reads_and_nothing_is_corrected_twice(line, cli, tmp_path):
    line.ingest.picks(PICKS)
    measured = {"status": "ok", "relative": False, "response_corrected": True, "snr": 9.5}
    line.ingest.tstar(PICKS.rename(columns={"travel_time_s": "tstar_ms"}).assign(**measured))
    line.ingest.stations(STATIONS.assign(**ERRORS))
    line.ingest.shots(SHOTS.assign(**ERRORS, time_uncertainty_s=0.002))
    event = {"event": ["=e1"], "time": START, "magnitude": 2.0, "time_uncertainty_s": 0.1}
    line.ingest.earthquakes(pd.DataFrame(event | ERRORS))
    assert line.earthquakes.rows()["depth_uncertainty_m"].tolist() == [7]
    assert set(line.tstar.rows()["snr"]) == {9.5}
    line.ingest.model(pd.DataFrame({"depth_bsf_km": [0, 1, 1], "vp_km_s": [2.0, 3, 5]}))
    fast_clock(line)
    views = {"model": "profiles"}
    for kind in ("stations", "shots", "earthquakes", "picks", "tstar", "model"):
        query = f"select * from {views.get(kind, kind)} where experiment = '{{}}' order by all"
        printed = cli("sql", query.format("line"), "--format", "csv").out
        path = saved(tmp_path, printed, f"{kind}.csv")
        assert cli("ingest", kind, path, "-e", "copy").code == 0
        copied = cli("sql", query.format("copy"), "--format", "csv").out
        first, second = (
            pd.read_csv(io.StringIO(each)).drop(columns=["experiment", "run", *NOT_COPIED[kind]])
            for each in (printed, copied)
        )
        pd.testing.assert_frame_equal(first, second)
    before = times(line)
    assert before[0] == pytest.approx(2.4)
    assert not said(line.ingest.picks(tmp_path / "picks.csv"))
    assert times(line) == pytest.approx(before)
    assert "--corrected" in said(line.ingest.picks(PICKS[:2]))


def test_a_tstar_needs_its_uncertainty(line):
    values = PICKS.rename(columns={"travel_time_s": "t* (ms)"}).drop(columns="uncertainty_s")
    with pytest.raises(InputError, match=r"line 2: .*--uncertainty-s"):
        line.ingest.tstar(values)
    line.ingest.tstar(values, uncertainty_s=0.004)
    assert line.tstar.rows().loc[0, ["tstar_s", "status"]].tolist() == [0.0025, "ok"]


def test_land_stations_and_moved_stations_are_reported(line):
    run = line.ingest.stations(STATIONS.assign(latitude=[0.001, 0], depth_m=[2000, -20]))
    assert "1 station moved, by up to 111 m: A" in said(run)
    assert line.stations.rows()["setting"].tolist() == ["seafloor", "land"]


def test_shots_are_placed_behind_the_ship_on_a_real_track(archive, shared_data, tmp_path):
    cruise = archive.experiment("nbp")
    log = saved(tmp_path, "shot,time\n1,2014-08-01T00:05:00.16\n")
    with pytest.raises(InputError, match="--layback-m"):
        cruise.ingest.shots(log, depth_m=6)
    with pytest.raises(DataError, match="Ingest navigation"):
        cruise.ingest.shots(log, depth_m=6, layback_m=100)
    cruise.ingest.navigation(shared_data / "nav-nmea")
    cruise.ingest.shots(log, depth_m=6, layback_m=100)
    track = cruise.table("navigation").rows().set_index("time_ns")
    shot = cruise.shots.frame().iloc[0]
    ship = track.loc[shot["time_ns"]]
    north_m = 110_730 * (shot["latitude"] - ship["latitude"])
    east_m = 103_250 * (shot["longitude"] - ship["longitude"])
    assert np.hypot(east_m, north_m) == pytest.approx(100, abs=0.1)
    assert np.degrees(np.arctan2(east_m, north_m)) + 180 == pytest.approx(
        ship["heading_deg"], abs=5
    )
    with pytest.raises(InputError, match=r"line 2: the track does not cover shot 2"):
        cruise.ingest.shots(saved(tmp_path, "shot,time\n2,2014-08-03T00:00:00\n"), layback_m=1)


def test_p190_does_not_coarsen_the_logs_times(archive, shared_data):
    cruise, when = archive.experiment("mgl"), pd.Timestamp("2008-04-07T10:58:25.731")
    cruise.ingest.shots(SHOTS[:1].assign(shot=143003, time=when))
    cruise.ingest.shots(shared_data / "nav-p190/mgl0807.p190", depth_m=6)
    shot = cruise.shots.frame().iloc[0]
    assert (shot["time_ns"], shot["line"]) == (when.value, "AnNE3")


def test_lines_that_reuse_numbers_need_a_prefix(line):
    shots = SHOTS.assign(shot=[7, 8, 7], line=["N", "N", "S"])
    with pytest.raises(InputError, match=r"line 4: .*--prefix-line"):
        line.ingest.shots(shots)
    line.ingest.shots(shots, prefix_line=True)
    assert {"N-7", "S-7"} < set(line.shots.rows()["shot"])


def test_profile_picks_find_their_stations_by_distance(archive, shared_data):
    profile, folder = archive.experiment("profile"), shared_data / "obs2d-pyaobs"
    profile.ingest.stations(folder / "tomo2d/station.lis")
    profile.ingest.picks(folder / "tomo2d/ttimes.dat")
    profile.ingest.picks(folder / "rayinvr_OBS56/tx.in", phase_map="1=Pw", source_depth_m=10)
    assert len(profile.stations.rows()) == 61
    direct = profile.picks.frame(phase="Pw")
    assert (len(direct), set(direct["station"])) == (55, {"56"})
    assert np.abs(np.hypot(direct["range_km"], 2.97) / 1.5 - direct["travel_time_s"]).max() < 0.2
    versions = profile.shots.version(), profile.picks.version()
    profile.ingest.picks(folder / "tomo2d/ttimes.dat")
    assert (profile.shots.version(), profile.picks.version()) == versions


def test_a_bulletin_brings_its_events_and_keeps_unlisted_stations(archive, shared_data):
    geysers, folder = archive.experiment("geysers"), shared_data / "hypoinverse-testone"
    assert "are kept" in said(geysers.ingest.picks(folder / "testone.arc"))
    geysers.ingest.stations(folder / "allseed.sta")
    geysers.ingest.picks(folder / "testone.arc", replace=True)
    picks = geysers.picks.frame(phase="P")
    assert geysers.earthquakes.rows()["depth_km"].tolist() == [2.45]
    assert picks["range_km"].max() < 200
    assert np.polyfit(picks["travel_time_s"], picks["range_km"], 1)[0] == pytest.approx(
        5.5, abs=0.6
    )


def test_a_line_cut_short_is_pointed_out(line, tmp_path):
    path = saved(tmp_path, PICKS.assign(uncertainty_s=0.0125).to_csv(index=False)[:-3])
    assert "cut short" in said(line.ingest.picks(path))


def test_the_phase_flag_fills_empty_cells(line):
    picks = PICKS.assign(phase=["Pg", None, "PmP", None, "Pw"])
    with pytest.raises(InputError, match=r"line 3: the phase is missing.*--phase"):
        line.ingest.picks(picks)
    line.ingest.picks(picks, phase="Pg")
    assert line.picks.rows()["phase"].tolist() == PICKS["phase"].tolist()


def test_a_shot_is_placed_across_a_gap_only_up_to_the_longest_allowed(line):
    ends = START + pd.to_timedelta([-300, 300], "s")
    line.ingest.navigation(pd.DataFrame({"time": ends, "latitude": 0.0, "longitude": [10, 10.01]}))
    with pytest.raises(InputError, match="--max-gap-s"):
        line.ingest.shots(SHOTS[:1], layback_m=0)
    line.ingest.shots(SHOTS[:1], layback_m=0, max_gap_s=600)
    assert line.shots.rows()["longitude"][0] == pytest.approx(10.005)


def test_gps_time_is_refused_where_it_would_be_ignored(line, tmp_path):
    path = saved(tmp_path, "# 2001 2 3 4 5 6.5 -10.5 18.0 7.2 1.5 0 0 0 77\nA 1.25 0.5 P\n")
    with pytest.raises(InputError, match="read as UTC"):
        line.ingest.picks(path, time_scale="gps")


def test_old_tlpick_records_with_no_use_flag_are_for_use(line, tmp_path):
    record = "     A 3       1      Pg    2.5000 0.0150  NaN  NaN 0 0       NaN   unknown"
    line.ingest.picks(saved(tmp_path, f"{record} 1620424227.73110".ljust(212) + "\n"))
    pick = line.picks.frame().iloc[0]
    assert (pick["travel_time_s"], pick["use"], pick["channel"]) == (2.5, True, "3")
