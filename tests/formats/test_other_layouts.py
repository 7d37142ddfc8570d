"""Layouts that other programs write and the real samples lack, typed from their descriptions."""

from pathlib import Path

import numpy as np
import pandas as pd
import pyproj
import pytest
import scipy.io
import xarray as xr

from helpers.reading import read, rows, saved
from ridgebase.errors import InputError
from ridgebase.formats import limits, matlab, tlpick
from ridgebase.physics.bathymetry import fill_gaps

TOMOLAB = "%6s%2i%8i%8s%10.4f%7.4f%5.1f%5.1f%2i%2i%10.2e%10s%17.5f%2s%38s%-80s\n"


def ns(written):
    return pd.Timestamp(written).value


def record(shot, phase="Pg", time_s=4.202, use="1", comment="None"):
    filtered = (5, 100, 4, 0, 1.3e-5, "tenletters", 1.6e9)
    return TOMOLAB % ("OBS001", 12, shot, phase, time_s, 0.015, *filtered, use, "", comment)


@pytest.mark.parametrize(
    "resave",
    [
        str.encode,
        lambda x: x.replace("\n", "\r\n").encode("utf-16"),
        lambda x: "\n\n".join(line.rstrip() for line in x.split("\n")).encode(),
        lambda x: x.replace("None", "noté").encode(),
    ],
)
def test_tlpick_fields_may_touch_and_deleted_picks_are_not_picks(tmp_path, resave):
    content = record(20190126, "Pw_multi", use="") + record(2, "Deleted") + record(2, use="0")
    contents = read(saved(tmp_path, resave(content + record(3, time_s=float("nan")))), "picks")
    picks = contents.tables["picks"]
    assert picks[["source", "phase"]].to_numpy().tolist() == [["20190126", "Pw_multi"], ["2", "Pg"]]
    assert picks["use"].fillna(True).tolist() == [True, False]
    pick = picks.iloc[0]
    assert (pick.station, pick.channel, pick.picker) == ("OBS001", "12", "tenletters")
    assert (pick.travel_time_s, pick.filter_low_hz, pick.filter_high_hz) == (4.202, 5, 100)
    assert "deleted" in contents.notes[0]


def test_tlpick_is_written_in_the_columns_that_tomolab_reads(tmp_path):
    picks = pd.DataFrame({"station": "OBS001", "channel": ["3", "HDH"], "source": "12345678"})
    picks = picks.assign(phase="PmP", travel_time_s=[-1.234567, 123.4567], uncertainty_s=0.02)
    tlpick.write(path := tmp_path / "picks.dat", picks.assign(picker="a long name"))
    records = np.fromfile(path, "S213")
    assert path.stat().st_size == 2 * 213
    assert [(x[:6], int(x[6:8]), int(x[8:16]), x[93:94]) for x in records] == [
        (b"OBS001", channel, 12345678, b"1") for channel in (3, 0)
    ]
    assert b"".join(x[24:34] for x in records).split() == [b"-1.234567", b"123.45670"]
    assert b"".join(x[34:41] for x in records).split() == [b"0.0200"] * 2
    for station in ("OBS001", "LONGER THAN SIX"):
        tlpick.write(path, picks.assign(station=station))
        back = rows(path, "picks")
        assert back["channel"].tolist() == ["3", "HDH"]
        assert set(back["station"]) == {station.replace(" ", "_")}


def test_stingray_events_on_a_map_with_times_and_no_elevation(tmp_path):
    empty = {"latitude": [], "longitude": []}
    events = {"id": [7], "type": [1], "easting": [500.0], "northing": [0.0], **empty}
    arrivals = {"eventid": [7, 7], "station": ["A", "B"], "phase": ["P", "P"], "error": [1, 1]}
    variables = {
        "srEvent": events | {"origintime": [1548535176.924927]},
        "tlArrival": arrivals | {"time": [2.5, 1548535180.25]},
    }
    scipy.io.savemat(path := tmp_path / "a.mat", variables)
    shot = rows(path, "shots", crs="EPSG:32631").iloc[0]
    assert (shot.latitude, shot.longitude) == pytest.approx((0, 3))
    assert (shot.time_ns, "depth_m" in shot) == (ns("2019-01-26T20:39:36.924927"), False)
    picks = rows(path, "picks")
    assert (picks["travel_time_s"][0], picks["time_ns"][1]) == (2.5, ns("2019-01-26T20:39:40.25"))


def test_a_matlab_7_3_file_written_by_matlab():
    pytest.importorskip("h5py")
    path = Path(scipy.io.__file__).parent / "matlab/tests/data/testhdf5_7.4_GLNX86.mat"
    assert matlab.read_variables(path)["testdouble"] == pytest.approx(np.arange(9) * np.pi / 4)


def test_stations_in_a_matlab_7_3_file_that_may_not_read_others(tmp_path):
    h5py = pytest.importorskip("h5py")

    def add(group, name, kind, values, dtype=None):
        made = group.create_dataset(name, data=np.array(values, dtype))
        made.attrs["MATLAB_class"] = np.bytes_(kind)
        return made.ref

    with h5py.File(tmp_path / "other.h5", "w") as file:
        add(file, "x", "double", [[1.0]])
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        refs, stations = file.create_group("#refs#"), file.create_group("srStation")
        stations.attrs["MATLAB_class"] = np.bytes_("struct")
        names = [add(refs, x, "char", [[ord(c)] for c in x], "u2") for x in ("OB1", "B2")]
        add(stations, "name", "cell", [names], h5py.ref_dtype)
        for name in ("latitude", "longitude", "elevation"):
            add(stations, name, "double", [[-1.5, -2.5]])
        file["elsewhere"] = h5py.ExternalLink(str(tmp_path / "other.h5"), "x")
    path.write_bytes(b"MATLAB 7.3".ljust(124) + b"\0\x02IM" + path.read_bytes()[128:])
    assert list(matlab.read_variables(path)) == ["srStation"]
    found = rows(path, "stations")
    assert (found["station"].tolist(), found["depth_m"].tolist()) == (["OB1", "B2"], [1500, 2500])


def p190(folder, *headers, kind="S", point="101", place=" 53000.00S 101500.00E" + " " * 18):
    lines = ["H0100 SURVEY AREA", "H0102 VESSEL", "H0300 CLIENT", *headers]
    return saved(folder, "\n".join([*lines, f"{kind}L1{point:>22}{place}1000.0340120000", "EOF"]))


def card(code, value):
    return f"{code} LABEL".ljust(32) + value


def test_p190_dates_clocks_and_point_numbers(tmp_path):
    shot = rows(p190(tmp_path, "H0200 DATE: 12/01/2014", point="101.5"), "shots").iloc[0]
    assert (shot.shot, shot.time_ns) == ("101.5", ns("2014-12-06T12:00"))
    path = p190(tmp_path, card("H0200", "2014"), card("H1000", "GPS TIME"), kind="A")
    with pytest.raises(InputError, match="--time-scale"):
        rows(path, "navigation")
    assert rows(path, "navigation", time_scale="gps")["time_ns"][0] == ns("2014-12-06T11:59:44")


def test_p190_datums_by_a_zero_shift_or_an_epsg_code(tmp_path):
    year, zeros = card("H0200", "2014"), card("H1401", "   0.0" * 7)
    datum = card("H1400", "ETRS89      GRS80        6378137.000 298.2572221")
    assert rows(p190(tmp_path, year, datum, zeros), "shots")["latitude"][0] == pytest.approx(-5.5)
    other = card("H1400", "ED50        INT 1924     6378388.000 297.0000000")
    with pytest.raises(InputError, match="--crs"):
        rows(p190(tmp_path, year, other, zeros), "shots")
    mapped = p190(tmp_path, year, card("H8003", "32631"), place=" " * 21 + " 500000.0      0.0")
    assert rows(mapped, "shots")["longitude"][0] == pytest.approx(3)


def test_an_edf_keeps_rows_with_hexadecimal_frames_and_skips_its_memo(tmp_path):
    fields = ("Time (sec)", "Frame", "Depth (m)", "Sound Velocity (m/s)", "Status")
    header = "// MK21 EXPORT DATA FILE  (EDF)\n// Memo\n4.5 3 knots\n"
    header += "".join(f"Field{at}   :  {name}\n" for at, name in enumerate(fields, 1))
    body = "// Data\n0.00\tAB12\t0.0\t1501.5\t0000\n0.04\t9F00\t0.1\t1502.5\t0000\n"
    speeds = rows(saved(tmp_path, header + body), "sound-speed")["speed_m_s"]
    assert speeds.tolist() == [1501.5, 1502.5]


def test_a_cnv_from_older_software_with_a_difference_between_sensors(tmp_path):
    names = ("depS: depth, salt water [m]", "t068: temperature, IPTS-68 [deg C]")
    names += ("d: Salinity, Practical, Difference, 2 - 1 [PSU]", "sal00: salinity, PSS-78 [PSU]")
    header = "".join(f"# name {at} = {name}\n" for at, name in enumerate(names))
    path = saved(tmp_path, f"* Sea-Bird SBE 9\n{header}*END*\n1000 25 0.002 35\n")
    assert rows(path, "sound-speed")["speed_m_s"][0] == pytest.approx(1550.744, abs=0.5)


def test_a_compact_nordic_file_has_an_event_on_each_line(tmp_path):
    lines = (f" 2013  9 {day} 0411 15.7 L -43.340 170.376  8.5".ljust(79) + "1\n" for day in "123")
    events = rows(saved(tmp_path, "".join(lines)), "earthquakes")
    assert events["event"].tolist() == [f"2013090{day}T041115" for day in "123"]


def test_bulletin_phases_in_capitals_or_unnamed(tmp_path):
    line = "STA ? Z ? {} ? 20190114 0100 1.0 GAU 0.1 -1 -1 -1\n"
    contents = read(saved(tmp_path, "".join(map(line.format, ("PG", "?", "pP")))), "picks")
    assert contents.tables["picks"]["phase"].tolist() == ["Pg", "pP"]
    assert contents.warnings == ("readings that name no phase were left out: lines 2",)


def test_an_agencys_events_are_named_by_their_ids_and_not_their_place(tmp_path):
    event = (
        '<event publicID="quakeml:example/query?eventid={}&amp;format=quakeml"><description>'
        "<type>earthquake name</type><text>5km W of Somewhere</text></description><origin>"
        "<time><value>2020-01-01T00:00:00Z</value></time></origin></event>"
    )
    path = saved(tmp_path, f"<quakeml>{event.format('us1')}{event.format('us2')}</quakeml>")
    assert rows(path, "earthquakes")["event"].tolist() == ["us1", "us2"]


def test_a_grid_of_depths_with_an_island_keeps_its_sign(tmp_path):
    depth = [[-50.0, 900], [1000, 1100]]
    grid = xr.Dataset({"depth": (("lat", "lon"), depth)}, {"lon": [1.0, 2], "lat": [1.0, 2]})
    grid.to_netcdf(tmp_path / "a.nc", format="NETCDF3_CLASSIC")
    assert read(tmp_path / "a.nc", "bathymetry").values["grid"].depth_m.tolist() == depth


def test_a_netcdf_whose_zeroed_heap_hangs_hdf5_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "HDF5_OPENING_S", 2)
    grid = xr.Dataset({"z": (("y", "x"), np.full((2, 2), -50.0))}, {"x": [1, 2], "y": [1, 2]})
    grid.to_netcdf(path := tmp_path / "a.nc", format="NETCDF4")
    before, mark, after = path.read_bytes().partition(b"GCOL")
    path.write_bytes(before + mark + after[:12] + bytes(48) + after[60:])
    with pytest.raises(InputError, match="damaged"):
        read(path, "bathymetry")


def test_a_model_on_elevations_across_the_date_line(tmp_path):
    axes = {"elevation": [1.0, -4], "lat": [0.0, 1], "lon": [179.0, -179]}
    speed = np.broadcast_to([[[3.0, 4]], [[6.0, 7]]], (2, 2, 2))
    model = xr.Dataset({"vp": (tuple(axes), speed)}, axes)
    model["elevation"].attrs["long_name"] = "height above sea level"
    model.to_netcdf(tmp_path / "a.nc", format="NETCDF3_CLASSIC")
    mesh = read(tmp_path / "a.nc", "model").values["model"].meshes["vp"]
    assert (mesh.x.tolist(), mesh.z_km.tolist()) == ([179, 181], [-1, 4])
    assert mesh.values[:, 0].tolist() == [[3, 6], [4, 7]]


@pytest.mark.parametrize(
    ("unit", "per_metre"), [("m", 1), ("kilometres", 1e-3), ("ft", 1 / 0.3048)]
)
@pytest.mark.parametrize("crs", ["EPSG:32610", "EPSG:2286"])
def test_eastings_are_in_the_unit_that_they_state(tmp_path, unit, per_metre, crs):
    own_m = pyproj.CRS(crs).axis_info[0].unit_conversion_factor
    x, y = np.multiply(
        pyproj.Transformer.from_crs(4326, crs).transform(46, -124), own_m * per_metre
    )
    path = saved(tmp_path, f"station,x ({unit}),y ({unit}),depth_m\nA,{x},{y},100\n")
    station = rows(path, "stations", crs=crs).iloc[0]
    assert (station.latitude, station.longitude) == pytest.approx((46, -124), abs=1e-5)


def test_seconds_of_arc_are_not_taken_for_south(tmp_path):
    table = "sta,lat_d,lat_m,lat_s,lon_d,lon_m,lon_s,depth\nA,10,30,36,-20,15,18,900\n"
    station = rows(saved(tmp_path, table), "stations").iloc[0]
    assert (station.latitude, station.longitude) == (10.51, -20.255)


def test_errors_need_a_unit_and_are_never_taken_for_their_quantity(tmp_path):
    table = "event,time_uncertainty_s,depth_uncertainty_km,latitude_sd,time,lat,lon,depth\n"
    contents = read(
        saved(tmp_path, table + "e,0.2,1.5,0.01,2020-01-01T00:00,1,2,7\n"), "earthquakes"
    )
    event = contents.tables["earthquakes"].iloc[0]
    assert (event.time_uncertainty_s, event.depth_uncertainty_m, event.depth_km) == (0.2, 1500, 7)
    assert contents.notes[-1] == "left out latitude_sd"
    with pytest.raises(InputError, match="no column holds depth_m"):
        rows(saved(tmp_path, "station,lat,lon,depth_uncertainty_m\nA,1,2,30\n"), "stations")
    with pytest.raises(InputError, match="no column holds travel_time_s"):
        rows(saved(tmp_path, "shot,station,phase,time_uncertainty_s\n1,A,P,0.1\n"), "picks")


def test_an_error_beside_delays_in_milliseconds_is_not_taken_as_seconds(tmp_path):
    delay = rows(saved(tmp_path, "station,phase,delay_ms,error\nA,P,120,15\n"), "delays").iloc[0]
    assert (delay.delay_s, delay.uncertainty_s) == (0.12, 0.015)


def test_a_track_needs_more_than_a_distance(tmp_path):
    with pytest.raises(InputError, match="no column holds latitude"):
        rows(saved(tmp_path, "time,x_km\n2020-01-01T00:00,3\n"), "navigation")


def test_beyond_a_grid_the_seafloor_is_that_of_its_edge():
    inside = np.random.default_rng(0).uniform(2, 3, (4, 6))
    padded = fill_gaps(np.arange(8.0), np.arange(10.0), np.pad(inside, 2, constant_values=np.nan))
    assert padded == pytest.approx(np.pad(inside, 2, "edge"))
