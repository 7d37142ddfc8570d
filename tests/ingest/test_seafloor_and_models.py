import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers.reading import saved
from helpers.small_survey import small_survey
from ridgebase.errors import InputError


@pytest.fixture
def site(archive):
    return archive.experiment("site")


def test_the_stations_settle_a_grid_with_latitude_as_x(site, shared_data):
    folder = shared_data / "orca-bravoseis"
    assert "--axes" in site.ingest.bathymetry(folder / "bathymetry").warnings[0]
    assert "swapped" in site.ingest.stations(folder / "tomolab_2025/srStation*").warnings[0]
    assert "swapped" in site.ingest.bathymetry(folder / "bathymetry").warnings[0]
    assert site.bathymetry.rows()["empty_fraction"][0] == pytest.approx(0.44, abs=0.005)
    stations = site.stations.rows()
    misfit_m = (
        site.bathymetry.read().at(stations["latitude"], stations["longitude"]) - stations["depth_m"]
    )
    assert np.median(np.abs(misfit_m)) < 0.02 * stations["depth_m"].median()


def test_real_soundings_predict_those_withheld(site, shared_data):
    east, north, z = np.loadtxt(shared_data / "bathy-gmt/tut_ship.xyz").T
    withheld = np.arange(z.size) % 50 == 0
    run = site.ingest.bathymetry(pd.DataFrame({"lon": east, "lat": north, "z": z})[~withheld])
    assert run.chosen["spacing_m"] < 5000
    misfit_m = site.bathymetry.read().at(north[withheld], east[withheld]) + z[withheld]
    assert np.median(np.abs(np.nan_to_num(misfit_m, nan=1e4))) < 25


def test_tiles_join_and_a_projected_grid_needs_its_crs(site, tmp_path):
    def tile(name, x, y):
        depth = np.add.outer(10 * np.arange(3.0), 1000 + np.arange(3.0))
        xr.Dataset({"z": (("y", "x"), -depth)}, {"x": x, "y": y}).to_netcdf(tmp_path / name)
        return tmp_path / name

    site.ingest.bathymetry(
        tile("a.nc", [100.0, 101, 102], [1.0, 2, 3]), tile("b.nc", [103.0, 104, 105], [1.0, 2, 3])
    )
    assert site.bathymetry.read().depth_m[1].tolist() == [1010, 1011, 1012] * 2
    utm = tile("utm.nc", [499e3, 500e3, 501e3], [-1e3, 0, 1e3])
    with pytest.raises(InputError, match="--crs"):
        site.ingest.bathymetry(utm)
    site.ingest.bathymetry(utm, crs="EPSG:32631")
    assert site.bathymetry.read().at(0, 3) == pytest.approx(1011, abs=0.1)


def test_the_seafloor_along_a_profile(site, tmp_path):
    site.ingest.bathymetry(saved(tmp_path, "10 3.0\n0 2.0\n"), columns="x_km,depth_km")
    assert site.bathymetry.read().at(5) == 2.5


def test_sound_speed_is_replaced_sorted_and_computed(site, tmp_path):
    site.ingest.sound_speed(saved(tmp_path, "100 1.49\n0 1.5\n"))
    assert site.table("sound_speed").rows()["speed_m_s"].tolist() == [1500, 1490]
    cast = pd.DataFrame({"depth": [1000], "temp": [25]})
    with pytest.raises(InputError, match="--salinity"):
        site.ingest.sound_speed(cast)
    site.ingest.sound_speed(cast, salinity=35)
    assert site.table("sound_speed").rows()["speed_m_s"].tolist() == pytest.approx(
        [1550.744], abs=0.5
    )


def test_a_profile_keeps_its_steps_and_each_quantity_its_own_nodes(site, tmp_path):
    site.ingest.model(saved(tmp_path, "depth_bsf_km,vp_km_s,qp\n0,2,20\n1,3,\n1,5,\n3,7,200\n"))
    model = site.models.read()
    assert model["vp"].at(0, 0, [0.5, 1, 2]).tolist() == [2.5, 5, 6]
    assert model["qp"].grid.z_km.tolist() == [0, 3]
    site.ingest.model(pd.DataFrame({"depth_bsf_km": [0], "vs_m_s": [900]}))
    assert set(site.models.read().fields) == {"vp", "qp", "vs"}
    site.ingest.model(pd.DataFrame({"depth_bsf_km": [0], "vp": [4]}), replace=True)
    assert set(site.models.read().fields) == {"vp"}
    with pytest.raises(InputError, match=r"line 4: .*Sort the rows"):
        site.ingest.model(pd.DataFrame({"depth_bsf_km": [0, 2, 1], "vp": [2, 3, 4]}))


def test_the_water_on_a_real_model_is_not_taken_for_rock(site, shared_data):
    site.ingest.model(shared_data / "orca-bravoseis/reference/velocity_model.csv")
    top = site.models.profile().iloc[0]
    assert top[["depth_bsf_km", "depth_km", "vp_km_s", "vs_km_s"]].tolist() == [
        0,
        1.301,
        2.3482,
        1.3192,
    ]


def test_a_gridded_table_gives_up_its_seafloor(site):
    x, z = (each.ravel() for each in np.meshgrid([0.0, 10], [0.0, 1, 2, 3, 4]))
    wet = z < np.where(x == 0, 2, 3)
    site.ingest.model(pd.DataFrame({"x_km": x, "depth_km": z, "vp": np.where(wet, 1.5, 1 + z)}))
    model = site.models.read()
    assert model.interfaces["seafloor"].at([0, 10]).tolist() == [2, 3]
    assert model["vp"].values[:, 0].tolist() == [[3, 4, 5], [4, 4, 5]]


def test_a_netcdf_volume_in_degrees_and_metres(archive, tmp_path):
    site = small_survey(archive, picks=None)
    axes = {"depth": [3000.0, 0], "latitude": [0.2, 0, -0.2], "longitude": [9.8, 10, 10.2, 10.4]}
    volume = xr.Dataset(coords=axes)
    speed = (
        4000 + 0.5 * volume["depth"] + 1000 * volume["latitude"] + 500 * (volume["longitude"] - 10)
    )
    volume.assign(VP=speed).to_netcdf(tmp_path / "a.nc")
    with pytest.raises(InputError, match="--columns depth_bsf_km=depth"):
        site.ingest.model(tmp_path / "a.nc")
    site.ingest.model(tmp_path / "a.nc", columns={"depth_bsf_km": "depth"})
    vp = site.models.read()["vp"]
    assert vp.at(*vp.grid.frame.to_local(0.1, 10.3), 2) == pytest.approx(5.25, abs=1e-3)


@pytest.mark.parametrize(
    ("station_m", "vs", "options", "top_km_s", "warning"),
    [
        (-30, None, {}, 1.45, "the stations stand on it"),
        (None, None, {}, 4, "taken for water"),
        (None, 0, {}, 4, ""),
        (480, 0.8, {}, 4, ""),
        (-30, None, {"water": True}, 4, ""),
        (480, None, {"water": False}, 1.45, ""),
    ],
)
def test_soil_is_told_from_water(site, station_m, vs, options, top_km_s, warning):
    if station_m:
        site.ingest.stations(pd.DataFrame({"station": ["A"], "x_km": 0, "depth_m": station_m}))
    rows = pd.DataFrame({"depth_km": [0, 0.5, 0.5, 9], "vp_km_s": [1.45, 1.45, 4, 7]})
    rows = rows if vs is None else rows.assign(vs_km_s=[vs, vs, 2, 4])
    run = site.ingest.model(rows, **options)
    assert site.models.profile()["vp_km_s"][0] == top_km_s
    assert [warning in each for each in run.warnings] == [True] * bool(warning)


def test_a_hypodd_model_keeps_its_slow_top(site, shared_data):
    site.ingest.model(shared_data / "hypodd/example1/hypoDD.inp")
    assert site.models.profile()["vp_km_s"][:3].tolist() == [1.42, 1.42, 3.24]
