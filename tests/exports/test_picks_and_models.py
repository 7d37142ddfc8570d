import numpy as np
import pandas as pd
import pytest
import xarray as xr

from helpers.reading import read, saved
from helpers.small_survey import PICKS, START, small_survey
from ridgebase import Parameters, method
from ridgebase.errors import DataError, InputError
from ridgebase.physics.geodesy import LocalFrame
from ridgebase.physics.model import Field, Grid, Model
from ridgebase.physics.surface import Surface

FRAME = LocalFrame(0, 10.1, 30)
GRID = Grid([-5, 0, 5], [-2, 2], [0, 1, 1, 4], frame=FRAME)
VP = 2 + np.random.default_rng(0).uniform(0, 5, GRID.shape)


@method()
def lay_a_volume(run, parameters: Parameters):
    fields = {"vp": Field(GRID, VP, VP / 50), "qp": Field.profile([0, 5], [20, 300])}
    run.models.write(Model(fields, {"moho": Surface.flat(6, "seafloor")}))


def curves(experiment):
    columns = ["phase", "travel_time_s", "uncertainty_s", "range_km"]
    return experiment.picks.frame()[columns].sort_values(columns, ignore_index=True)


def test_real_tlpick_files_come_back_the_same(archive, shared_data, tmp_path):
    orca, original = archive.experiment("orca"), shared_data / "orca-bravoseis/picks"
    orca.ingest.picks(original / "*BRA1[34]*", unknown="keep")
    orca.export("tlpick", tmp_path / "out", split=True)
    written = sorted((tmp_path / "out").iterdir())
    assert len(written) == 4
    for path in written:
        ours, theirs = (
            pd.read_csv(each, sep=r"\s+", header=None)
            .drop(columns=[10, 12])
            .sort_values(2, ignore_index=True)
            for each in (path, original / path.name)
        )
        pd.testing.assert_frame_equal(ours, theirs, check_dtype=False, check_exact=True)
    again = orca.ingest.picks(tmp_path / "out", unknown="keep")
    assert not any(each.changed for each in again.outputs)


def test_bare_picks_survive_tlpick(archive, tmp_path):
    line = small_survey(archive, picks=PICKS.assign(use=[True, False, True, True, True]))
    line.export("tlpick", tmp_path / "picks.dat")
    assert not any(each.changed for each in line.ingest.picks(tmp_path / "picks.dat").outputs)
    with pytest.raises(DataError, match="no such picks"):
        line.export("tlpick", tmp_path / "none.dat", phase="S")
    assert not (tmp_path / "none.dat").exists()


@pytest.mark.parametrize(
    ("name", "format"),
    [("rayinvr_OBS56/tx.in", "rayinvr-picks"), ("tomo2d_run/inputs/ttimes*", "tomo2d-picks")],
)
def test_real_profile_picks_come_back_the_same(archive, shared_data, tmp_path, name, format):
    original = next((shared_data / "obs2d-pyaobs").glob(name))
    archive.experiment("line").ingest.picks(original, source_depth_m=10)
    archive.experiment("line").export(format, tmp_path / "out")

    def numbers(path):
        rows = (
            line.replace("r", "").replace("s", "").split() for line in path.read_text().split("\n")
        )
        return sorted(tuple(map(float, row)) for row in rows if row)

    assert numbers(tmp_path / "out") == numbers(original)


@pytest.mark.parametrize("gather", ["receiver", "shot"])
def test_a_mapped_survey_keeps_its_ranges_on_a_line(archive, tmp_path, gather):
    line, copy = small_survey(archive), archive.experiment("copy")
    notes = line.export("rayinvr-picks", tmp_path / "tx.in", phase_codes="Pw=1", gather=gather)
    assert "2=Pg,3=PmP,1=Pw" in notes[-1]
    copy.ingest.picks(tmp_path / "tx.in", phase_map="1=Pw,2=Pg,3=PmP", gather=gather)
    pd.testing.assert_frame_equal(curves(copy), curves(line), atol=0.001)
    line.export("tomo2d-picks", tmp_path / "data.dat", gather=gather)
    copy = archive.experiment("tomo2d")
    copy.ingest.picks(tmp_path / "data.dat")
    pd.testing.assert_frame_equal(curves(copy), curves(line)[:4], atol=0.001)
    assert sorted(copy.stations.rows()["depth_m"]) == [2000, 2100]


def test_a_real_mesh_and_reflector_come_back_the_same(archive, shared_data, tmp_path):
    line, inputs = archive.experiment("line"), shared_data / "obs2d-pyaobs/tomo2d_run/inputs"
    line.ingest.model(inputs / "mesh.dat", inputs / "refl.dat")
    line.export("tomo2d-mesh", tmp_path / "mesh")
    for ours, theirs in (("mesh", "mesh.dat"), ("mesh.moho", "refl.dat")):
        written, original = (
            np.array(x.read_text().split(), float) for x in (tmp_path / ours, inputs / theirs)
        )
        assert np.array_equal(written, original)
    line.export("netcdf", tmp_path / "model.nc")
    speed = xr.load_dataset(tmp_path / "model.nc")["vp"]
    assert speed.dims == ("z", "x")
    assert np.array_equal(speed.T, np.loadtxt(inputs / "mesh.dat", skiprows=4))
    assert not any(each.changed for each in line.ingest.model(tmp_path / "model.nc").outputs)


def test_a_profile_is_hung_under_the_survey_for_tomo2d(archive, tmp_path):
    line, copy = small_survey(archive), archive.experiment("copy")
    line.ingest.model(pd.DataFrame({"depth_bsf_km": [0, 1, 1, 5], "vp_km_s": [2.0, 3, 5, 7]}))
    line.export("tomo2d-mesh", tmp_path / "mesh")
    line.export("tomo2d-picks", tmp_path / "picks")
    copy.ingest.model(tmp_path / "mesh")
    copy.ingest.picks(tmp_path / "picks")
    model, stations = copy.models.read(), copy.stations.rows()
    assert model["vp"].at(0, 0, [0.5, 3]) == pytest.approx([2.5, 6], abs=1e-3)
    assert 1000 * model.interfaces["seafloor"].at(stations["x_km"]) == pytest.approx(
        stations["depth_m"], abs=2
    )
    assert copy.shots.rows()["x_km"].between(*model["vp"].grid.x_km[[0, -1]]).all()


def test_a_volume_with_a_step_and_uncertainties_survives_netcdf(archive, tmp_path):
    line, copy = small_survey(archive, picks=None), archive.experiment("copy")
    lay_a_volume(line)
    line.export("netcdf", tmp_path / "model.nc")
    written = xr.load_dataset(tmp_path / "model.nc")
    assert np.array_equal(written["vp"].T, VP)
    assert all((written[axis].diff(axis) > 0).all() for axis in written.dims)
    copy.ingest.model(tmp_path / "model.nc")
    model = copy.models.read()
    assert (model["vp"].grid.z_km.tolist(), model["vp"].grid.frame) == ([0, 1, 1, 4], FRAME)
    assert np.array_equal(model["vp"].uncertainty, VP / 50)
    assert (model["qp"].at(0, 0, 2.5), model.interfaces["moho"].datum) == (160, "seafloor")
    line.export("netcdf", tmp_path / "even.nc", spacing_km=[1, 0.5])
    even = xr.load_dataset(tmp_path / "even.nc")["vp"]
    assert even.sel(x=0, y=2, z=0.5) == pytest.approx(VP[1, 1, :2].mean())


def test_a_real_grid_comes_back_the_right_way_round(archive, shared_data, tmp_path):
    orca, original = (
        archive.experiment("orca"),
        shared_data / "orca-bravoseis/bathymetry/bravoseis.grd",
    )
    orca.ingest.bathymetry(original, axes="lat-lon")
    orca.export("netcdf", tmp_path / "seafloor.nc")
    ours, theirs = xr.load_dataset(tmp_path / "seafloor.nc"), xr.load_dataset(original)
    assert np.array_equal(ours["z"], theirs["z"].T, equal_nan=True)
    assert np.array_equal(ours["lat"], theirs["x"])
    assert not any(
        each.changed for each in orca.ingest.bathymetry(tmp_path / "seafloor.nc").outputs
    )


@pytest.mark.parametrize("format", ["rayinvr-picks", "tomo2d-picks"])
def test_the_azimuth_of_the_line_sets_which_way_picks_run(archive, tmp_path, format):
    line = small_survey(archive, picks=PICKS[:2])
    for azimuth_deg, sign in ((90, 1), (270, -1)):
        line.export(format, path := tmp_path / str(azimuth_deg), x_azimuth_deg=azimuth_deg)
        tables = read(path, "picks").tables
        x_km = tables["shots"].set_index("shot")["x_km"]
        by_time = x_km[tables["picks"].sort_values("travel_time_s")["source"]]
        assert np.diff(by_time)[0] == pytest.approx(sign * 0.15 * 111.3195, abs=0.002)


def test_the_azimuth_of_the_line_sets_which_way_a_mesh_runs(archive, tmp_path):
    line = small_survey(archive)
    line.ingest.model(pd.DataFrame({"depth_bsf_km": [0, 5], "vp_km_s": [2.0, 7]}))
    for azimuth_deg, ends_km in ((90, [2, 2.1]), (270, [2.1, 2])):
        line.export("tomo2d-mesh", path := tmp_path / str(azimuth_deg), x_azimuth_deg=azimuth_deg)
        assert np.loadtxt(path, skiprows=2, max_rows=1)[[0, -1]] == pytest.approx(ends_km)


def test_netcdf_writes_what_is_asked_for_and_a_reflector_keeps_its_name(archive, tmp_path):
    line = archive.experiment("line")
    line.ingest.bathymetry(pd.DataFrame({"x_km": [0, 9], "depth_m": [2000, 2100]}))
    with pytest.raises(DataError, match="has no model"):
        line.export("netcdf", tmp_path / "none.nc", what="model")
    with pytest.raises(InputError, match="--interface"):
        line.ingest.model(pd.DataFrame({"depth_bsf_km": [0, 1], "vp_km_s": 3.0}), interface="lens")
    line.ingest.model(saved(tmp_path, "0 4\n9 5\n", "refl.dat"), interface="lens")
    for what, variable in ((None, "interface_lens"), ("bathymetry", "depth_m")):
        line.export("netcdf", path := tmp_path / f"{what}.nc", what=what)
        assert list(xr.load_dataset(path)) == [variable]


def test_quakeml_takes_only_the_events_selected(archive, tmp_path):
    swarm = archive.experiment("swarm")
    events = {"event": ["in 1", "out"], "time": START, "latitude": 0, "longitude": [10, 20]}
    swarm.ingest.earthquakes(pd.DataFrame(events))
    swarm.export("quakeml", tmp_path / "a.xml", bounds_deg=(9, 11, -1, 1))
    assert read(tmp_path / "a.xml", "earthquakes").tables["earthquakes"]["event"].tolist() == [
        "in 1"
    ]
    for flag in ("min_s_picks", "max_rms_s", "max_erh95_km", "max_erz95_km"):
        with pytest.raises(DataError, match="needs locations"):
            swarm.export("quakeml", tmp_path / "b.xml", **{flag: 1})


def test_a_map_names_its_stations_unless_told_not_to(archive):
    line = small_survey(archive, picks=None)
    for labels, expected in ((None, {"A", "B"}), (False, set())):
        texts = line.plot("map", labels=labels).axes[0].texts
        assert {each.get_text() for each in texts} & {"A", "B"} == expected
