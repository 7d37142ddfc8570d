import numpy as np
import pandas as pd
import pytest

from ridgebase.physics.geodesy import LocalFrame, range_and_azimuth
from ridgebase.physics.soundings import grid_soundings
from ridgebase.physics.track import towed_positions

DATE_LINE = LocalFrame(-40, 179.999)


def tow(x_km, y_km, track_s, shot_s, layback_m, heading_deg=np.nan):
    latitude, longitude = DATE_LINE.to_geographic(x_km, y_km)
    heading = np.full(len(track_s), heading_deg)
    place = towed_positions(track_s, latitude, longitude, heading, np.array(shot_s), layback_m, 60)
    return 1000 * np.array(DATE_LINE.to_local(*place))


def test_a_towed_source_follows_the_wake_round_a_circle():
    time_s = np.arange(0.0, 2000)
    x, y = tow(np.cos(time_s / 400), np.sin(time_s / 400), time_s, [1000.5], 200)
    angle = 1000.5 / 400 - 2 * np.arcsin(0.1)
    assert [x[0], y[0]] == pytest.approx([1000 * np.cos(angle), 1000 * np.sin(angle)], abs=0.01)


def test_jitter_in_the_fixes_does_not_shorten_the_layback():
    time_s = np.arange(0.0, 3000)
    noise_km = np.random.default_rng(0).normal(0, 0.001, (2, time_s.size))
    shots = np.arange(200.0, 2900, 20)
    x, _ = tow(0.002 * time_s + noise_km[0], noise_km[1], time_s, shots, 200)
    assert np.mean(2 * shots - x) == pytest.approx(200, abs=0.3)


def test_the_start_of_a_track_uses_heading_or_course_and_gaps_are_not_bridged():
    time_s = np.array([0.0, 10, 500, 510])
    x, y = tow(0.002 * time_s, 0 * time_s, time_s, [-1, 5, 250, 505, 511], 100)
    assert x == pytest.approx([np.nan, -90, np.nan, 910, np.nan], abs=0.05, nan_ok=True)
    x, y = tow(0.002 * time_s, 0 * time_s, time_s, [5], 100, heading_deg=0)
    assert [x[0], y[0]] == pytest.approx([10, -100], abs=0.05)


def test_the_ships_fixes_and_a_layback_give_the_logged_source(shared_data):
    log = pd.read_csv(shared_data / "langseth-mgl2204/shotlogs/MGL2204_OBS1A.shotlog.csv")
    time_s = pd.to_datetime(log["date"] + " " + log["time"]).astype("int64").to_numpy() / 1e6
    ship, source = (log[[f"{x}Lat", f"{x}Lon"]].to_numpy().T for x in ("ship", "source"))
    layback_m = 1000 * np.median(range_and_azimuth(*ship, *source)[0])
    towed = towed_positions(time_s, *ship, np.full(len(log), np.nan), time_s, layback_m, 600)
    assert np.nanmedian(1000 * range_and_azimuth(*towed, *source)[0]) < 0.15 * layback_m


def plane_m(longitude, latitude):
    return 3000 + 4000 * (longitude % 360 - 180) + 2000 * latitude


def test_scattered_soundings_recover_a_slope_across_the_date_line():
    east, north = np.random.default_rng(0).uniform(-0.1, 0.1, (2, 5000))
    longitude = (east + 360) % 360 - 180
    depth_m = plane_m(longitude, north)
    grid, spacing_m = grid_soundings(longitude, north, depth_m)
    assert spacing_m == pytest.approx(22239 / np.sqrt(5000), rel=0.05)
    at = np.array([179.95, -179.93]), np.array([0.03, -0.05])
    assert grid.at(at[1], at[0]) == pytest.approx(plane_m(*at), abs=3)
    depth_m[::50] = 0
    coarse, _ = grid_soundings(longitude, north, depth_m, 2000)
    assert coarse.at(at[1], at[0]) == pytest.approx(plane_m(*at), abs=15)


def test_soundings_on_a_lattice_are_kept_and_their_holes_stay_empty():
    east, north = (each.ravel()[1:] for each in np.meshgrid(np.arange(5.0), np.arange(4.0)))
    grid, spacing_m = grid_soundings(east, north, 100 + east + 10 * north)
    assert spacing_m is None
    assert np.isnan(grid.depth_m[0, 0])
    assert grid.depth_m[3, 2] == 132


def test_one_straight_line_of_soundings_gives_depths_only_near_it():
    along = np.linspace(0, 1, 600)
    grid, _ = grid_soundings(along, along, 1000 + 1000 * along)
    assert grid.at([0.5, 0.9], [0.5, 0.1]) == pytest.approx([1500, np.nan], abs=30, nan_ok=True)
