import zipfile
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from helpers.reading import read, rows, saved
from ridgebase.errors import InputError
from ridgebase.formats import limits

STATIONS = {
    "station": ["A1", "B2"],
    "latitude": [-62.46, -0.5],
    "longitude": [-58.25, 179.5],
    "depth_m": [1146.5, 980.0],
}
HEADER = "station,latitude,longitude,depth_m\n"
BODY = "A1,-62.46,-58.25,1146.5\nB2,-0.5,179.5,980\n"
SPACED = BODY.replace(",", "  ")
FORMS = {
    "clean": HEADER + BODY,
    "title and blank rows": "Cruise 7: station list\n\n" + HEADER + "\n" + BODY + ",,,\n \n",
    "prose that names columns": "# station latitude and longitude with depth\n" + HEADER + BODY,
    "header behind a hash": "#Drops\n# Name Lat Lon Depth\n" + SPACED,
    "spaced header over commas": "# columns: sta lat lon depth\n" + BODY,
    "headings of several words": "Station name Lat Lon Water depth (m)\n" + SPACED,
    "decimal commas": (HEADER + BODY).replace(",", ";").replace(".", ","),
    "thousands": "sep=;\nsta;lat;lon;depth\nA1;-62,46;-58,25;1.146,5\nB2;-0,5;179,5;980\n",
    "quotes": '"station", "lat", "lon", "depth"\n"A1", -62.46, -58.25, "1,146.5"\nB2,-.5,179.5,980',
    "tabs": (HEADER + BODY).replace(",", "\t"),
    "markdown": "```\n|sta|lat|lon|depth|\n|--|--:|--|--|\n"
    + "".join(f"|{line.replace(',', ' | ')}|\n" for line in BODY.split())
    + "```\n",
    "joined files": HEADER + BODY.replace("\nB2", "\n" + HEADER + "B2"),
    "units row": "sta,lat,lon,depth\n,deg,deg,km\nA1,-62.46,-58.25,1.1465\nB2,-0.5,179.5,0.98\n",
    "units in cells": "sta,lat,lon,depth\nA1,-62.46°,-58.25°,1146.5 m\nB2,-0.5,179.5,980m\n",
    "elevation": "sta,lat,lon,elev\nA1,-62.46,-58.25,-1146.5\nB2,-0.5,179.5,-980\n",
    "to 360": HEADER + BODY.replace("-58.25", "301.75"),
    "minutes": HEADER + "A1,62°27.6'S,58°15'W,1146.5\nB2,0 30 S,179 30 E,980\n",
    "typed minutes": "sta lat lon depth\nA1 62 27.6 S 58 15.0 W 1146.5\nB2 0 30 S 179 30 E 980\n",
    "typed seconds": "sta lat lon depth\nA1 62° 27' 36\" S 58° 15' 0\" W 1146.5\n"
    "B2 S0 30.0 E179 30.0 980 # in a hurry\n",
    "minutes apart": "sta,lat_deg,lat_min,NS,lon_deg,lon_min,EW,depth\n"
    "A1,62,27.6,S,58,15,W,1146.5\nB2,0,30,S,179,30,E,980\n",
    "merged headings": "sta,Latitude,,,Longitude,,,depth\n"
    "A1,62,27.6,S,58,15,W,1146.5\nB2,0,30,S,179,30,E,980\n",
    "south in the heading": "sta,Lat (°S),lon,depth\nA1,62.46,-58.25,1146.5\nB2,0.5,179.5,980\n",
    "remarks": "sta lat lon depth remarks\nA1 -62.46 -58.25 1146.5 lost 1 flag\nB2 -.5 179.5 980\n",
}
WHEN_NS = pd.Timestamp("2019-01-26T08:39:36.924927").value


def assert_stations(frame):
    for name, expected in STATIONS.items():
        assert frame[name].tolist() == pytest.approx(expected, abs=1e-11)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, lines in sheets.items():
        sheet = book.create_sheet(name)
        for line in lines:
            sheet.append(line)
    book.save(path)
    return path


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_rows_of_the_clean_file(tmp_path, form):
    assert_stations(rows(saved(tmp_path, FORMS[form]), "stations"))


@given(
    st.sampled_from(sorted(FORMS)),
    st.sampled_from(["utf-8-sig", "utf-16", "cp1252", "mac-roman", "cp850"]),
    st.sampled_from(["\r", "\r\n"]),
)
def test_forms_combine_with_encodings_and_line_ends(tmp_path, form, encoding, end):
    content = FORMS[form].replace("\n", end)
    assert_stations(rows(saved(tmp_path, content, encoding=encoding), "stations"))


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("time", "2019-01-26T08:39:36.924927Z"),
        ("time", "2019-01-26 14:09:36.924927+05:30"),
        ("time", "2019:026:08:39:36.924927"),
        ("time", "1548491976.924927"),
        ("time_ns", str(WHEN_NS)),
        ("date,time", "1/26/19,8:39:36.924927 AM"),
        ("date,time", "20190126,083936.924927"),
        ("date,time (hhmmss)", "26 Jan 2019,83936.924927"),
        ("date,time,sec", "26.01.2019,08:39,36.924927"),
        ("year,jday,time", "2019,26,08:39:36.924927"),
        ("yr,month,day,hour,min,sec", "19,1,26,8,39,36.924927"),
        ("yy,mm,dd,hh,mm,ss,usec", "19,1,26,8,39,36,924927"),
        ("year,doy,hour,min,sec,msec", "2019,26,8,39,36,924.927"),
    ],
)
def test_every_way_to_write_a_time(tmp_path, headings, cells):
    path = saved(tmp_path, f"shot,{headings}\n1,{cells}\n")
    assert rows(path, "shots")["time_ns"].tolist() == [WHEN_NS]


def test_a_time_with_a_space_stays_whole_between_spaces(tmp_path):
    path = saved(tmp_path, "shot time lat lon\n1 2019-01-26 08:39:36.924927 -62 -58\n")
    assert rows(path, "shots")[["time_ns", "longitude"]].astype(object).iloc[0].tolist() == [
        WHEN_NS,
        -58,
    ]


def test_a_cruise_of_days_settles_the_order_of_two_digit_dates(tmp_path):
    path = saved(tmp_path, "shot,time\n1,26/01/19 08:39:36.924927\n2,27/01/19 00:00:00\n")
    assert rows(path, "shots")["time_ns"][0] == WHEN_NS


def test_times_of_day_run_on_past_midnight(tmp_path):
    path = saved(tmp_path, "shot,time\n1,23:59:00\n2,08:39:36.924927\n")
    assert rows(path, "shots", date="2019-01-25")["time_ns"][1] == WHEN_NS


DOUBTS = [
    (
        "shots",
        "shot,jday,time\n1,26,08:39:36.924927",
        "year",
        {"date": "2019-01-01"},
        "time_ns",
        WHEN_NS,
    ),
    (
        "shots",
        "shot,time,tz\n1,2019-01-26T08:39:36.924927,+2",
        "not UTC",
        {"time_scale": "utc"},
        "time_ns",
        WHEN_NS,
    ),
    (
        "shots",
        "shot,x_km,ship time\n1,0,2019-01-26T08:39:36.924927",
        "--columns time=",
        {"columns": {"time": "3"}},
        "time_ns",
        WHEN_NS,
    ),
    ("bathymetry", "10 20 -3.0\n11 20 -3.1", "z_km=z", {"columns": {"z_km": "z"}}, "depth_m", 3000),
    (
        "model",
        "Depth (km),Vp\n0,3",
        "depth_bsf_km=1",
        {"columns": {"depth_bsf_km": "1"}},
        "depth_bsf_km",
        0,
    ),
    (
        "shots",
        "shot,time\n1,01/02/2019 00:00:00",
        "--date-order dmy",
        {"date_order": "dmy"},
        "time_ns",
        pd.Timestamp("2019-02-01").value,
    ),
    (
        "shots",
        "shot,GPS time\n1,2019-02-01T00:00:18",
        "--time-scale gps",
        {"time_scale": "gps"},
        "time_ns",
        pd.Timestamp("2019-02-01").value,
    ),
    (
        "shots",
        "shot,time\n1,10:00:00",
        "--date",
        {"date": "2019-02-01"},
        "time_ns",
        pd.Timestamp("2019-02-01T10").value,
    ),
    (
        "shots",
        "shot,lat,lon,depth\n1,1,2,1500",
        "water_depth_m=depth",
        {"columns": {"water_depth_m": "depth"}},
        "water_depth_m",
        1500,
    ),
    (
        "stations",
        "sta,lat,lon,depth\nA,1,2,2.5",
        "depth_km=depth",
        {"columns": {"depth_km": "depth"}},
        "depth_m",
        2500,
    ),
    (
        "stations",
        "sta,lat,lon,z\nA,1,2,-2500",
        "elevation_m=z",
        {"columns": {"elevation_m": "z"}},
        "depth_m",
        2500,
    ),
    (
        "stations",
        "sta,lat,lon,depth\nA,1,2,-2500",
        "elevation_m=depth",
        {"columns": {"elevation_m": "depth"}},
        "depth_m",
        2500,
    ),
    (
        "stations",
        "sta;lat;lon;depth_m\nA;1;2;2,500",
        "--decimal",
        {"decimal": "point"},
        "depth_m",
        2500,
    ),
    (
        "stations",
        "sta,lat,lat,lon,depth_m\nA,1,3,2,50",
        "latitude=2",
        {"columns": {"latitude": "3"}},
        "latitude",
        3,
    ),
    ("stations", "sta,x,y,depth_m\nA,500000,0,50", "--crs", {"crs": "EPSG:32631"}, "longitude", 3),
    (
        "stations",
        "A 1 2 50\nB 1 3 50",
        "--columns station,",
        {"columns": {"station": "1", "lat": "2", "lon": "3", "depth_m": "4"}},
        "longitude",
        2,
    ),
    (
        "stations",
        "Nom,Nord,Est,Fond\nA,1,2,50",
        "--columns",
        {"columns": {"station": "Nom", "lat": "Nord", "lon": "Est", "depth_ft": "Fond"}},
        "depth_m",
        15.24,
    ),
    (
        "picks",
        "shot,phase,TWT\n1,Pw,4.2",
        "two_way_time=TWT",
        {"columns": {"two_way_time": "TWT"}},
        "travel_time_s",
        2.1,
    ),
    (
        "picks",
        "shot,phase,time\n1,Pw,900",
        "travel_time_ms=time",
        {"columns": {"travel_time_ms": "time"}},
        "travel_time_s",
        0.9,
    ),
    (
        "bathymetry",
        "lon,lat,twt\n1,2,4",
        "--water-speed-m-s",
        {"water_speed_m_s": 1490},
        "depth_m",
        2980,
    ),
    (
        "model",
        "depth,vp\n0,2500\n2000,6000",
        "depth_bsf_m=depth",
        {"columns": {"depth_bsf_m": "depth"}},
        "vp_km_s",
        2.5,
    ),
]


@pytest.mark.parametrize(("kind", "content", "remedy", "options", "column", "value"), DOUBTS)
def test_a_doubt_names_the_option_that_settles_it(
    tmp_path, kind, content, remedy, options, column, value
):
    path = saved(tmp_path, content + "\n")
    with pytest.raises(InputError, match=remedy):
        rows(path, kind)
    assert rows(path, kind, **options)[column][0] == pytest.approx(value, rel=1e-12)


@given(
    st.lists(st.tuples(st.integers(1, 10**6), st.floats(0.01, 100)), min_size=1, max_size=4),
    st.sampled_from(",;\t "),
)
def test_a_header_makes_a_table_whatever_its_rows_resemble(tmp_path, picks, separator):
    body = "".join(f"{shot},A,Pg,{time_s},0.01\n" for shot, time_s in [(1, 1 + 0.6 / 49), *picks])
    content = ("source,station,phase,travel_time_s,uncertainty_s\n" + body).replace(",", separator)
    found = rows(saved(tmp_path, content), "picks")["travel_time_s"]
    assert found.tolist()[1:] == [time_s for _, time_s in picks]


def test_an_unknown_code_page_is_asked_for(tmp_path):
    path = saved(tmp_path, HEADER + "Шли1,1,2,50\n", encoding="cp1251")
    with pytest.raises(InputError, match=r"line 2.*--encoding"):
        rows(path, "stations")
    assert rows(path, "stations", encoding="cp1251")["station"][0] == "Шли1"


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("C,-158.44,20,900", r"latitude -158.44 is outside -90..90. Are latitude and longitude"),
        ("C,58 W,20 N,900", "swapped"),
        ("C,62 75.0 S,20,900", "up to 60"),
        ("C,1,2,deep", "'deep' is not a number"),
        ("C,1,2,inf", "'inf' is not a number"),
        ("C,1,2,3 km", "is not in m"),
        ("C,1,2,", "depth_m is missing"),
        ("#REF!,1,2,900", "spreadsheet error"),
        ("Total,1,2,900", "sums up the table"),
        (",1,2,900", "station is missing"),
        ("C,1,900", "3 values where the header has 4"),
        ("C,1,5,2,5,900", "6 values where the header has 4"),
        ('"C,1,2,900\nD,1,2,900\nE,1,2,900', "quotation mark"),
    ],
)
def test_a_bad_row_is_refused_with_its_line_and_cause(tmp_path, row, cause):
    with pytest.raises(InputError, match=rf"table.txt line 6: .*{cause}"):
        rows(saved(tmp_path, "# log\n" + HEADER + BODY + "\n" + row + "\n"), "stations")


def test_spreadsheet_damage_to_shot_numbers_is_undone(tmp_path):
    path = saved(tmp_path, 'shot,x_km\n1001.0,1\n"1,002",2\n1.003E+03,3\n001004,4\n\'=A1,5\n')
    assert rows(path, "shots")["shot"].tolist() == ["1001", "1002", "1003", "001004", "=A1"]


def test_unused_columns_are_reported(tmp_path):
    path = saved(tmp_path, "event,time,depth_below_datum_km\n1,2019-01-26T08:39:36,4\n")
    assert "left out depth_below_datum_km" in read(path, "earthquakes").notes


def test_a_workbook_keeps_microseconds_and_row_numbers(tmp_path):
    clock = time(8, 39, 36, 924927)
    lines = [["Log"], [], ["shot", "time"], [1, datetime.combine(date(2019, 1, 26), clock)]]
    whole = rows(workbook(tmp_path / "a.xlsx", Notes=[["nothing"]], Log=lines), "shots")
    assert abs(whole["time_ns"][0] - WHEN_NS) <= 1000
    assert whole["line"][0] == 4
    lines = [["shot", "date", "time"], [1, date(2019, 1, 26), clock]]
    assert rows(workbook(tmp_path / "b.xlsx", Log=lines), "shots")["time_ns"][0] == WHEN_NS


def test_a_workbook_with_two_tables_asks_which(tmp_path):
    lines = [list(STATIONS), *map(list, zip(*STATIONS.values(), strict=True))]
    path = workbook(tmp_path / "a.xlsx", Planned=lines[:2], Dropped=lines)
    with pytest.raises(InputError, match=r"Planned, Dropped.*--sheet"):
        rows(path, "stations")
    assert_stations(rows(path, "stations", sheet="Dropped"))


def test_a_workbook_cannot_expand_without_bound(tmp_path, monkeypatch):
    path = workbook(tmp_path / "a.xlsx", Log=[list(STATIONS), ["LAUGH", 1, 2, 50]])
    laughing = tmp_path / "b.xlsx"
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(laughing, "w") as target:
        for name in source.namelist():
            content = source.read(name)
            if b"LAUGH" in content:
                content = b'<!DOCTYPE x [<!ENTITY a "ha">]>' + content.replace(b"LAUGH", b"&a;")
            target.writestr(name, content)
    with pytest.raises(InputError, match="cannot be read"):
        rows(laughing, "stations")
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="over the limit"):
        rows(path, "stations")


def test_responses_in_decibels_and_periods(tmp_path):
    table = rows(saved(tmp_path, "Period (s),Gain (dB),Phase (rad)\n0.5,40,1\n"), "responses")
    assert table.iloc[0, :3].to_dict() == pytest.approx(
        {"frequency_hz": 2, "amplitude": 100, "phase_deg": 57.29578}
    )
