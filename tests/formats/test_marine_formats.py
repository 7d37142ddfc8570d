"""Real files against their own text and other programs, and each specification's other cases."""

import struct
import zlib
from functools import reduce
from operator import xor

import netCDF4
import numpy as np
import pandas as pd
import pynmea2
import pyproj
import pytest
import scipy.io
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from helpers.reading import read, rows, saved
from ridgebase.errors import InputError
from ridgebase.formats import casts, limits, matlab, rayinvr_picks, tlpick, tomo2d_picks
from ridgebase.physics.geodesy import LocalFrame

ORCA, LINE = "orca-bravoseis", "obs2d-pyaobs"


def ns(written):
    return pd.Timestamp(written).value


def first(frame, *names):
    return [frame[name].iloc[0] for name in names]


def test_obsip_logs_with_spaces_and_commas(shared_data):
    orca = rows(shared_data / ORCA / "shots/orca_tomo_shotfile_final.txt", "shots")
    assert len(orca) == 2426
    assert first(orca, "time_ns", "latitude", "water_depth_m", "line") == [
        *(ns("2019-01-26T20:39:36.924927"), -62.550278, 1625.9, 3)
    ]
    assert "depth_m" not in orca
    path = shared_data / "langseth-mgl2204/shotlogs/MGL2204_OBS1A.shotlog.csv"
    assert len(rows(path, "shots")) == 809
    assert first(rows(path, "shots"), "longitude") == [-101.580166]
    assert first(rows(path, "navigation"), "longitude") == [-101.582196]


def test_an_obsip_log_without_its_header(tmp_path):
    log = "7 2016-12-31 23:59:60.25 10.5 -20.5 10.6 -20.6 0.0 L1\n"
    shot = rows(saved(tmp_path, log), "shots")
    assert first(shot, "time_ns", "latitude", "survey_line") == [
        ns("2017-01-01T00:00:00.25"),
        10.5,
        "L1",
    ]
    assert shot["water_depth_m"].isna().all()


def test_tlpick_counts(shared_data):
    picks = pd.concat(rows(path, "picks") for path in sorted(shared_data.glob(f"{ORCA}/picks/*")))
    assert picks["phase"].value_counts().to_dict() == {"Pg": 25080, "Pw": 8394}
    assert first(picks, "station", "channel", "source", "travel_time_s", "uncertainty_s") == [
        *("BRA05", "3", "7008", 4.202, 0.015)
    ]


def test_real_tables(shared_data):
    drops = rows(shared_data / ORCA / "stingray_2021/orcaDeploy.csv", "stations")
    assert (len(drops), *first(drops, "station", "latitude", "depth_m")) == (
        16,
        "BRA05",
        -62.4106,
        1146,
    )
    mixed = rows(shared_data / "bransfield-earthquakes/station_geometry.csv", "stations")
    assert len(mixed) == 38
    assert mixed.set_index("station")["depth_m"][["FER", "BRA13"]].tolist() == [-30, 1447]
    path = shared_data / "langseth-mgl2204/geometry/MGL2204_OBS1A_locations.csv"
    logged = rows(path, "stations")
    assert (len(logged), *first(logged, "station", "latitude", "depth_m")) == (
        26,
        "1AS01",
        14.355955,
        3041,
    )
    picks = rows(shared_data / "langseth-mgl2204/picks/1AS16_directwave.csv", "picks")
    assert (len(picks), *first(picks, "source", "travel_time_s")) == (80, "1320", 2.265)
    model = rows(shared_data / ORCA / "reference/velocity_model.csv", "model")
    assert (len(model), *first(model, "depth_km", "vp_km_s")) == (69, 0, 1.4558)
    wavelet = rows(shared_data / ORCA / "source/2540cuin_2000psi_15m.csv", "signature")
    assert (len(wavelet), wavelet["time_s"].max(), wavelet["amplitude"][3]) == (
        1000,
        0.4995,
        35.084,
    )
    events = rows(shared_data / "voila-obs-tstar/output/event_atten.csv", "earthquakes")
    assert events["depth_km"].tolist() == [29.76, 190.12]
    ship = rows(shared_data / "bathy-gmt/tut_ship.xyz", "bathymetry")
    assert (len(ship), *first(ship, "longitude", "depth_m")) == (82970, -114.99109, 636)


@pytest.mark.parametrize(
    ("name", "crs", "count", "when"),
    [
        ("MGL1407MCS15.TEST.p190", "EPSG:32619", 52, "2014-09-10T14:52:10"),
        ("mgl0807.p190", "EPSG:32616", 2, "2008-04-07T10:58:25"),
    ],
)
def test_p190_degrees_agree_with_its_own_utm(shared_data, name, crs, count, when):
    path = shared_data / "nav-p190" / name
    shots = rows(path, "shots")
    records = [line for line in path.read_text().splitlines() if line[0] == "S"]
    to_map = pyproj.Transformer.from_crs("EPSG:4326", crs)
    mapped = np.transpose(to_map.transform(shots["latitude"], shots["longitude"]))
    assert np.abs(mapped - [(float(x[46:55]), float(x[55:64])) for x in records]).max() < 0.3
    assert (len(shots), shots["time_ns"][0]) == (count, ns(when))


def p190(folder, *records, **headers):
    cards = {"H0100": "", "H0102": "", "H0200": "30 DEC 2011"} | headers
    lines = [f"{key}DESCRIPTION".ljust(32) + value for key, value in cards.items()]
    return saved(folder, "\n".join([*lines, *(f"SLINE1{'':13}{x}" for x in records), ""]))


def test_p190_new_year_local_time_and_feet(tmp_path):
    place = " 53000.00S 101500.00E" + " " * 18 + "1000.0"
    headers = {"H1000": "GMT + 2.00 HOURS", "H2001": "2FEET".ljust(25) + "0.3048"}
    shots = rows(
        p190(tmp_path, f"    11{place}365235950", f"    12{place}  1020010", **headers), "shots"
    )
    assert shots["time_ns"].tolist() == [ns("2011-12-31T21:59:50"), ns("2012-01-01T00:00:10")]
    assert first(shots, "latitude", "longitude", "water_depth_m") == [-5.5, 10.25, 304.8]


def test_p190_grads_and_another_datum(tmp_path):
    record = "     160.000000N  5.000000E"
    ed50 = {"H2002": "2GRADS", "H1500": "ED50        INT 1924     6378388.000 297.0000000"}
    with pytest.raises(InputError, match=r"ED50.*--crs"):
        rows(p190(tmp_path, record, **ed50), "shots")
    shot = rows(p190(tmp_path, record, **ed50, H1501=" -87.0 -98.0-121.0"), "shots")
    shift = pyproj.Transformer.from_pipeline("EPSG:1133")
    assert first(shot, "latitude", "longitude") == pytest.approx(shift.transform(54, 4.5), abs=1e-7)


def test_nmea_agrees_with_pynmea2(shared_data):
    path = shared_data / "nav-nmea/NBP1406_s330-2014-08-01"
    track = rows(path, "navigation")
    fixes = [pynmea2.parse(x.split()[1]) for x in path.read_text().splitlines() if "GGA" in x]
    assert len(track) == len(fixes) == 625
    assert np.allclose(
        track[["latitude", "longitude"]], [(x.latitude, x.longitude) for x in fixes], 0, 1e-11
    )
    assert first(track, "time_ns", "heading_deg") == [ns("2014-08-01T00:00:00.16"), 218.26]


def test_knudsen_depths_flagged_invalid_are_not_soundings(shared_data):
    path = shared_data / "nav-nmea/NBP1406_knud-2014-08-01"
    assert len(rows(path, "navigation")) == 5000
    soundings = rows(path, "bathymetry")
    assert (len(soundings), *first(soundings, "latitude", "depth_m")) == (1762, -22.001868, 4396.03)


def sentence(body, stamp=""):
    return f"{stamp}${body}*{reduce(xor, body.encode()):02X}\n"


def gga(clock, stamp="", quality=1):
    return sentence(f"GPGGA,{clock},1030.0,N,17945.0,W,{quality},8,1,0,M,0,M,,", stamp)


@pytest.mark.parametrize(
    "log",
    [
        gga("235959.5", "2014-08-01T00:00:00.1Z ") + gga("000000.5", "2014-08-01T00:00:01.1Z "),
        gga("235959.5", "07/31/2014,23:59:59.6,") + gga("000000.5", "07/31/2014,23:59:59.9,"),
        gga("235959.5", "seapath\t2014:212:23:59:59.6\t") + gga("000000.5", "1406851200.6 "),
        gga("235959.5") + sentence("GPZDA,000000.0,01,08,2014,,") + gga("000000.5"),
    ],
)
def test_nmea_dates_hold_across_midnight(tmp_path, log):
    track = rows(saved(tmp_path, log), "navigation")
    assert track["time_ns"].tolist() == [ns("2014-07-31T23:59:59.5"), ns("2014-08-01T00:00:00.5")]
    assert first(track, "latitude", "longitude") == [10.5, -179.75]


def test_nmea_reports_garbled_and_void_fixes_and_asks_for_a_date(tmp_path):
    log = gga("100000") + sentence("SDDPT,2000,5.5,") + gga("100001").replace("1030", "1930")
    path = saved(tmp_path, log + gga("100002", quality=0))
    with pytest.raises(InputError, match="--date"):
        read(path, "navigation")
    contents = read(path, "navigation", date="2014-08-01")
    assert contents.tables["navigation"]["water_depth_m"].tolist() == [2005.5]
    assert contents.warnings == (
        "1 sentences report no fix",
        "left out 1 garbled sentences, at line 3",
    )


def test_stingray_structures_agree_with_scipy(shared_data):
    def both(name, variable, kind):
        path = shared_data / ORCA / "tomolab_2025" / name
        return rows(path, kind), scipy.io.loadmat(path, simplify_cells=True)[variable]

    stations, theirs = both("srStation_orca1.mat", "srStation", "stations")
    assert stations["station"].tolist() == list(theirs["name"])
    assert np.allclose(stations["depth_m"], 1000 * theirs["z"])
    origin = read(shared_data / ORCA / "tomolab_2025/srGeometry_orca.mat", "stations").values[
        "frame"
    ]
    x_km, y_km = LocalFrame(**origin).to_local(stations["latitude"], stations["longitude"])
    assert np.hypot(x_km - theirs["x"], y_km - theirs["y"]).max() < 0.02
    shots, theirs = both("srEvent_orca.mat", "srEvent", "shots")
    assert (len(shots), set(shots["depth_m"])) == (2426, {15})
    assert np.array_equal(shots["longitude"], theirs["longitude"])
    picks, theirs = both("tlArrival_adjustedunc.mat", "tlArrival", "picks")
    assert len(picks) == 30006
    for ours, name in (("travel_time_s", "time"), ("uncertainty_s", "error"), ("phase", "phase")):
        assert picks[ours].tolist() == list(theirs[name])


@given(
    st.lists(st.floats(allow_nan=False), max_size=5),
    st.lists(st.text("abcXYZ09é", min_size=1, max_size=6), min_size=2, max_size=4),
    st.booleans(),
)
def test_matlab_values_survive_scipys_writer(tmp_path, numbers, names, packed):
    structure = {"x": np.array(numbers), "cells": np.array(names, object), "block": np.array(names)}
    scipy.io.savemat(tmp_path / "a.mat", {"s": structure}, do_compression=packed)
    found = matlab.read_variables(tmp_path / "a.mat")["s"]
    assert (found["x"].tolist(), found["cells"], found["block"]) == (numbers, names, names)


def test_matlab_cannot_claim_more_than_the_limit(tmp_path):
    bomb = zlib.compress(struct.pack("<II", 14, 2**31) + bytes(10**6))
    header = b"MATLAB 5.0".ljust(124) + b"\0\x01IM"
    with pytest.raises(InputError, match="over the limit"):
        rows(saved(tmp_path, header + struct.pack("<II", 15, len(bomb)) + bomb), "shots")
    with pytest.raises(InputError, match="-v7"):
        rows(saved(tmp_path, header.replace(b"5.0", b"7.3")), "shots")


@pytest.mark.parametrize(
    ("name", "count", "stations", "pick"),
    [
        ("rayinvr_OBS56/tx.in", 2069, 1, ["x84.860", "x80.542", "1", 3.375]),
        ("rayinvr_OBS56/tx.out", 1528, 1, ["x84.860", "x80.542", "1", 3.499]),
        ("tomo2d/ttimes.dat", 1073, 15, ["x120.860", "x117.658", "Pg", 2.761]),
        ("tomo2d_run/inputs/data.dat", 90, 3, ["x246.787", "x10.715", "Pg", 37.212]),
        (
            "tomo2d_run/inputs/ttimes_st30_50_ph5_8_10.dat",
            4858,
            22,
            ["x282.729", "x94.188", "Pg", 31.783],
        ),
    ],
)
def test_profile_picks(shared_data, name, count, stations, pick):
    tables = read(shared_data / LINE / name, "picks").tables
    assert (len(tables["picks"]), len(tables["stations"])) == (count, stations)
    assert first(tables["picks"], "station", "source", "phase", "travel_time_s") == pick


def test_tomo2d_gathers_above_their_traces_are_shots(tmp_path):
    tables = read(saved(tmp_path, "1\ns 5 0.01 1\nr 9 2.5 1 4.0 0.05\n"), "picks").tables
    assert first(tables["stations"], "x_km", "depth_m") == [9, 2500]
    assert first(tables["picks"], "source", "phase") == ["x5.000", "PmP"]


@given(
    st.dictionaries(st.integers(-99999, 999999), st.integers(1, 9999999), min_size=1, max_size=6)
)
def test_pick_writers_and_readers_agree(tmp_path, times):
    picks = pd.DataFrame({"trace_km": list(times), "travel_time_s": list(times.values())}) / [
        1e3,
        1e5,
    ]
    picks = picks.assign(gather_km=1.0, gather_depth_m=900.0, trace_depth_m=9.0, code=1)
    picks = picks.assign(uncertainty_s=0.02, station="A", source=range(len(picks)), phase="Pg")
    for module in (tlpick, rayinvr_picks, tomo2d_picks):
        module.write(tmp_path / "picks", picks)
        assert sorted(rows(tmp_path / "picks", "picks")["travel_time_s"]) == sorted(
            picks["travel_time_s"]
        )


def test_tomo2d_mesh_reflector_and_stations(shared_data):
    model = read(shared_data / LINE / "tomo2d/smesh.dat", "model").values["model"]
    expected = np.loadtxt(shared_data / LINE / "tomo2d/smesh.dat", skiprows=4)
    assert expected.shape == (823, 226)
    assert np.array_equal(model.meshes["vp"].values[:, 0], expected)
    assert (model.interfaces["seafloor"].depth_km[2, 0], model.water_speed_m_s) == (2.81, 1500)
    moho = read(shared_data / LINE / "tomo2d_run/inputs/refl.dat", "model").values["model"]
    assert (moho.interfaces["moho"].x_km.size, moho.interfaces["moho"].depth_km[0, 0]) == (
        410,
        26.2656,
    )
    stations = rows(shared_data / LINE / "tomo2d/station.lis", "stations")
    assert (len(stations), *first(stations, "station", "x_km", "depth_m")) == (
        61,
        "01",
        408.68,
        2380,
    )


def test_the_real_rayinvr_model(shared_data):
    model = read(shared_data / LINE / "rayinvr_OBS56/v.in", "model").values["model"]
    assert list(model.interfaces) == ["seafloor", *(f"boundary{n}" for n in range(3, 10))]
    assert [model.interfaces[name].depth_km[0, 0] for name in ("seafloor", "boundary8")] == [
        2.8,
        23.98,
    ]
    mesh = model.meshes["vp"]
    halfway = np.interp((23.98 + 42.57) / 2 - 2.8, mesh.z_km, mesh.values[0, 0])
    assert halfway == pytest.approx((8.1 + 8.3) / 2, abs=1e-4)


def test_rayinvr_layers_keep_their_vertical_time(tmp_path):
    def block(layer, *values):
        ends = "   0.001000.00" if len(values) == 2 else "1000.00"
        row = "".join(f"{x:7.2f}" for x in values)
        return f"{layer:2} {ends}\n 0 {row}\n   {'      0' * len(values)}\n"

    layers = [((0, 0), 1.5, 0), ((2, 3), 3, 5), ((4, 5), 0, 0), ((6, 7), 7, 7)]
    content = "".join(
        block(n, *z) + block(n, a) + block(n, b) for n, (z, a, b) in enumerate(layers, 1)
    )
    model = read(saved(tmp_path, content + block(5, 12, 13)), "model").values["model"]
    mesh = model.meshes["vp"]
    time_s = np.trapezoid(1 / mesh.values[:, 0], mesh.z_km)
    assert time_s == pytest.approx(np.log(5 / 3) + 2 / 5 + 6 / 7, abs=1e-9)
    assert model.interfaces["seafloor"].depth_km[[0, -1], 0].tolist() == [2, 3]


@pytest.mark.parametrize(
    ("name", "shape", "labelled"),
    [
        ("bathy-gmt/tut_bathy.nc", (61, 73), True),
        (f"{ORCA}/bathymetry/bravoseis.grd", (1496, 643), False),
    ],
)
def test_real_grids_agree_with_xarray(shared_data, name, shape, labelled):
    grid = read(shared_data / name, "bathymetry").values["grid"]
    assert (grid.depth_m.shape, grid.labelled) == (shape, labelled)
    assert np.array_equal(grid.depth_m, -xr.load_dataset(shared_data / name)["z"], equal_nan=True)


def test_one_grid_in_four_layouts(tmp_path):
    north_first = np.array([[-300, np.nan, -500], [-100, -200, -250]], "f4")
    upended = xr.Dataset(
        {"depth": (("lon", "lat"), -north_first.T / 1000, {"units": "km"})},
        {"lon": [179.0, -180, -179], "lat": [11.0, 10]},
    )
    upended.to_netcdf(tmp_path / "cf")
    ranges = {"x_range": [178.5, 181.5], "y_range": [9.5, 11.5], "dimension": [3, 2]}
    old = xr.Dataset({name: ("side", each) for name, each in ranges.items()})
    old.assign(z=("xysize", north_first.ravel(), {"node_offset": 1})).to_netcdf(tmp_path / "old")
    header = struct.pack("<3i10d", 3, 2, 0, 179, 181, 10, 11, -500, -100, 1, 1, 1, 0)
    saved(tmp_path, header.ljust(892, b"\0") + north_first.tobytes(), "native")
    cards = "ncols 3\nnrows 2\nxllcorner 178.5\nyllcorner 9.5\ncellsize 1\nNODATA_value -1\n"
    saved(tmp_path, cards + "-300 -1 -500\n-100 -200 -250\n", "esri")
    for name in ("cf", "old", "native", "esri"):
        grid = read(tmp_path / name, "bathymetry").values["grid"]
        assert (grid.x.tolist(), grid.y.tolist()) == ([179, 180, 181], [10, 11])
        assert np.allclose(grid.depth_m, -north_first[::-1], equal_nan=True)


@pytest.mark.parametrize("kind", ["bathymetry", "model"])
def test_a_small_netcdf_cannot_claim_a_huge_grid(tmp_path, kind):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as dataset:
        for name in "xy":
            dataset.createDimension(name, 10**6)
            dataset.createVariable(name, "f4", (name,))
        dataset.createVariable("vp", "f4", ("y", "x"), zlib=True)
    assert (tmp_path / "a.nc").stat().st_size < limits.GRID_NODES / 1000
    with pytest.raises(InputError, match="over the limit"):
        read(tmp_path / "a.nc", kind)


@pytest.mark.parametrize("unlimited", [[], ["lat"]])
@pytest.mark.parametrize("version", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
def test_a_netcdf_without_its_last_cell_is_refused(tmp_path, version, unlimited):
    grid = xr.Dataset(
        {"z": (("lat", "lon"), np.full((2, 3), -50.0))}, {"lon": [1.0, 2, 3], "lat": [1.0, 2]}
    )
    grid.to_netcdf(tmp_path / "a.nc", format=version, unlimited_dims=unlimited)
    assert read(tmp_path / "a.nc", "bathymetry").values["grid"].depth_m.sum() == 300
    with pytest.raises(InputError, match="cut short"):
        read(saved(tmp_path, (tmp_path / "a.nc").read_bytes()[:-8]), "bathymetry")


@pytest.mark.parametrize(
    ("name", "count", "last"),
    [
        ("soundspeed/20120321_224205.asvp", 35, [12000, 1675.82]),
        ("soundspeed/T5_00003.EDF", 2907, [1830.52, 1526.63]),
        (f"{ORCA}/relocation/templev.ssp", 33, [5500, 1545.45]),
        ("obsrange-ranging/output/station_soundspeed_profiles/SSP_CC03.txt", 33, [5500, 1549.05]),
    ],
)
def test_real_sound_speed(shared_data, name, count, last):
    profile = rows(shared_data / name, "sound-speed")
    assert (len(profile), first(profile[::-1], "depth_m", "speed_m_s")) == (count, last)


def mackenzie_m_s(z, t, s):
    return (
        1448.96 + 4.591 * t - 5.304e-2 * t**2 + 2.374e-4 * t**3 + (1.340 - 1.025e-2 * t) * (s - 35)
    ) + (1.630e-2 * z + 1.675e-7 * z**2 - 7.139e-13 * t * z**3)


def test_computed_speeds_match_mackenzie_and_the_probes_own(shared_data):
    assert casts.sound_speed_m_s(1000, 25, 35) == pytest.approx(1550.744, abs=0.5)
    path = shared_data / "soundspeed/T5_00003.EDF"
    assert "salinity of 30.00" in read(path, "sound-speed").warnings[0]
    logged, anew = (rows(path, "sound-speed", salinity=each)["speed_m_s"] for each in (None, 30))
    assert np.abs(logged - anew).max() < 1.5
    cast = rows(shared_data / "soundspeed/SBE19Plus_CTP_2013_066_200153.cnv", "sound-speed")
    assert (len(cast), cast["depth_m"].is_monotonic_increasing) == (69, True)
    assert cast["depth_m"].max() == pytest.approx(3.831 / 1.008, abs=0.01)
    expected = mackenzie_m_s(cast["depth_m"], cast["temperature_c"], cast["salinity"])
    assert np.abs(cast["speed_m_s"] - expected).max() < 1


def test_an_old_edf_in_feet_and_a_cnv_with_its_own_speed(tmp_path):
    edf = "// THIS IS AN MK21 EXPORT DATA FILE (EDF)\n//\n"
    edf += "Depth (ft) - Temperature (°F) - Sound Velocity (ft/s)\n100.0\t50.0\t5000.0\n"
    profile = rows(saved(tmp_path, edf, encoding="cp1252"), "sound-speed")
    assert first(profile, "depth_m", "temperature_c", "speed_m_s") == pytest.approx(
        [30.48, 10, 1524]
    )
    cnv = "* Sea-Bird SBE 9\n# name 0 = depSM: Depth [salt water, m]\n"
    cnv += "# name 1 = svCM: Sound Velocity [Chen-Millero, m/s]\n# bad_flag = -9.990e-29\n*END*\n"
    cnv += "5 1500\n4 1501\n6 -9.990e-29\n      9.0001490.000000\n7 1495\n"
    assert rows(saved(tmp_path, cnv), "sound-speed")["speed_m_s"].tolist() == [1500, 1490]
