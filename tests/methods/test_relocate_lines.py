"""Relocation from straight lines of synthetic shots, with times from Pythagoras."""

import numpy as np
import pandas as pd
import pytest

import ridgebase
from ridgebase.physics.geodesy import LocalFrame

X_KM = np.linspace(-6, 6, 41)


def relocated(archive, drift_km, y_km=0 * X_KM, latitude=10.0, clock_s=0.0, **options):
    """The run, the fix and the station. With no latitude the survey is a profile."""

    def place(x_km, y_km):
        if latitude is None:
            return {"x_km": x_km}
        found = LocalFrame(latitude, 30).to_geographic(x_km, y_km)
        return dict(zip(("latitude", "longitude"), found, strict=True))

    line, shots = archive.experiment("line", synthetic=True), np.arange(1, 42)
    line.ingest.stations(pd.DataFrame({"station": "A", **place([0.0], [0.0]), "depth_m": 3000.0}))
    line.ingest.shots(pd.DataFrame({"shot": shots, **place(X_KM, y_km), "depth_m": 10.0}))
    time_s = np.sqrt((X_KM - drift_km[0]) ** 2 + (y_km - drift_km[1]) ** 2 + 2.99**2) / 1.49
    time_s += clock_s + np.random.default_rng(1).normal(0, 0.002, 41)
    picks = pd.DataFrame({"source": shots, "travel_time_s": time_s, "uncertainty_s": 0.002})
    line.ingest.picks(picks.assign(station="A", phase="Pw"))
    run = ridgebase.relocate(line, **options)
    return run, line.table("station_fixes").rows().iloc[0], line.stations.frame().iloc[0]


def drift_m(fix):
    azimuth = np.radians(fix.drift_azimuth_deg)
    return fix.drift_m * np.sin(azimuth), fix.drift_m * np.cos(azimuth)


def clock_terms(archive):
    return archive.experiment("line").table("clock_terms").rows().clock_error_s.tolist()


@pytest.mark.parametrize("options", [{"water_speed_m_s": 1490}, {}])
def test_one_line_leaves_two_sides_and_needs_no_clock_error(archive, options):
    run, fix, station = relocated(archive, (0.25, -0.4), fix_receiver_depth=True, **options)
    assert np.abs(drift_m(fix)) == pytest.approx((250, 400), abs=20)
    assert fix.status == "side of the line ambiguous"
    assert any("other side" in text for text in run.warnings)
    assert 2 * station.north_uncertainty_m > 790
    assert fix.water_speed_m_s == pytest.approx(1490, abs=1)
    assert not clock_terms(archive)


def test_a_bent_line_settles_the_side(archive):
    _, fix, _ = relocated(archive, (0.25, -0.4), 0.1 * np.sin(X_KM), fix_receiver_depth=True)
    assert drift_m(fix) == pytest.approx((250, -400), abs=20)
    assert fix.status == "ok"


def test_a_free_depth_has_the_error_that_drift_across_the_line_gives_it(archive):
    _, fix, station = relocated(archive, (0.25, -0.4))
    assert fix.status == "weak in one direction"
    assert 20 < station.depth_m - 3000 < 2 * station.depth_uncertainty_m


def test_a_clock_error_that_no_drift_mimics_is_still_found(archive):
    relocated(archive, (0.25, -0.4), clock_s=0.3, fix_receiver_depth=True, water_speed_m_s=1490)
    assert clock_terms(archive) == [pytest.approx(0.3, abs=0.01)]


def test_drift_off_a_profile_is_not_taken_for_a_clock_error(archive):
    _, fix, _ = relocated(archive, (0.25, 0.4), latitude=None, fix_receiver_depth=True)
    assert fix.status == "off the profile"
    assert (fix.drift_m, fix.water_speed_m_s) == pytest.approx((250, 1490), abs=2)
    assert not clock_terms(archive)


def test_drift_beside_the_pole_is_measured_and_drawn_from_the_logged_position(archive):
    _, fix, _ = relocated(archive, (0.8, 0.9), 3 * np.cos(X_KM), latitude=89.995)
    assert drift_m(fix) == pytest.approx((800, 900), abs=5)
    plan, origin = archive.experiment("line").plot("drift", magnify=1).axes
    assert plan.lines[0].get_xydata()[1] == pytest.approx((0.8, 0.9), abs=0.005)
    assert origin.lines[0].get_xydata()[1] == pytest.approx((800, 900), abs=5)
