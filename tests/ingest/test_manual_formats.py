"""The examples on the pages about formats, run on small synthetic files."""

import numpy as np
import obspy
import pytest
import xarray as xr

from helpers.reading import rows, saved
from helpers.small_survey import PICKS, SHOTS, STATIONS
from ridgebase.formats import tlpick


def test_the_page_on_files_in_and_out(manual, archive, tmp_path):
    STATIONS.to_excel(tmp_path / "drops.xlsx", index=False)
    log = (
        f"{x.shot} {x.time} 0.0 {x.longitude} 0.0 {x.longitude} 2000.0 {name}\n"
        for x, name in zip(SHOTS.itertuples(), ("L1", "L1", "L2"), strict=True)
    )
    saved(tmp_path, "".join(log), "shots.obsip")
    (tmp_path / "picks").mkdir()
    for station, picks in PICKS.groupby("station"):
        tlpick.write(tmp_path / f"picks/tlPick_{station}.dat", picks)
    axes = {"lat": [-1.0, 1], "lon": [9.0, 11]}
    grid = xr.Dataset({"z": (tuple(axes), np.full((2, 2), -2050.0))}, axes)
    grid.to_netcdf(tmp_path / "survey.grd", format="NETCDF3_CLASSIC")
    manual("docs/formats.md", archive)
    assert sorted(rows(tmp_path / "data.dat", "picks")["travel_time_s"]) == [2.5, 3.61234, 6.5]


def test_the_page_on_earthquake_formats(manual, archive, tmp_path):
    saved(tmp_path, "OB1   ZX  HHZ  10 30.0000S 20 12.0000E-985\n", "network.sta")
    saved(tmp_path, "Synthetic crust\n 4.00 0.00\n 6.50 2.00\n", "crust.crh")
    saved(tmp_path, "OB1   ZX  0.12\n", "network.del")
    cards = ("200102030405065010S3000 20E1500  720", "OB1  ZX  HHZ IPU1200102030405  775")
    saved(tmp_path, "\n".join([*cards, f"{42:72}\n"]), "events.arc")
    manual("docs/earthquake-formats.md", archive)
    (event,) = obspy.read_events(tmp_path / "swarm.xml")
    origin, (pick,) = event.preferred_origin(), event.picks
    assert (origin.latitude, origin.longitude, origin.depth) == (-10.5, 20.25, 7200)
    assert (pick.time - origin.time, pick.time_errors.uncertainty) == pytest.approx((1.25, 0.2))
