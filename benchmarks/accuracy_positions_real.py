"""Positions, clocks and picks on real cruises, against what their authors published.

python benchmarks/accuracy_positions_real.py [folder of cruise files]
"""

import logging
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import scipy.io

import ridgebase
from ridgebase.physics.geodesy import LocalFrame, range_and_azimuth

DATA = Path(sys.argv[1] if sys.argv[1:] else Path(__file__).resolve().parents[2] / "shared/data")


def orca(experiment):
    folder = DATA / "orca-bravoseis"
    experiment.ingest.stations(folder / "stingray_2021/orcaDeploy.csv")
    experiment.ingest.shots(folder / "shots/orca_tomo_shotfile_final.txt", depth_m=15)
    experiment.ingest.picks(sorted(folder.glob("picks/*_Pw.dat")))
    experiment.ingest.bathymetry(folder / "bathymetry/bravoseis.grd")
    theirs = scipy.io.loadmat(folder / "tomolab_2025/srStation_orca1.mat", simplify_cells=True)
    theirs = pd.DataFrame(theirs["srStation"])
    for options in ({"water_speed_m_s": 1456}, {}, {"solve": "all"}):
        ridgebase.relocate(experiment, **options)
        ours = experiment.stations.frame().set_index("station").loc[theirs.name]
        km, _ = range_and_azimuth(ours.latitude, ours.longitude, theirs.latitude, theirs.longitude)
        fit, clocks = (
            experiment.table("relocation_fits").rows().iloc[0],
            experiment.clocks.terms.rows(),
        )
        print(
            f"Orca {options}: within {1000 * km.max():.1f} m across and "
            f"{np.abs(ours.depth_m.to_numpy() - 1000 * theirs.z).max():.1f} m in depth; "
            f"{1000 * fit.rms_s:.2f} ms rms, {fit.water_speed_m_s:.1f} m/s, "
            f"{fit.rejected_picks} out; "
            f"clocks {dict(zip(clocks.station, clocks.clock_error_s.round(4), strict=True))}"
        )


def langseth(experiment):
    folder = DATA / "langseth-mgl2204"
    geometry = folder / "geometry/MGL2204_OBS1A_locations.csv"
    experiment.ingest.stations(geometry)
    experiment.ingest.shots(folder / "shotlogs/MGL2204_OBS1A.shotlog.csv", depth_m=12)
    experiment.ingest.picks(folder / "picks/1AS16_directwave.csv", station="1AS16", phase="Pw")
    ridgebase.relocate(experiment)
    theirs = pd.read_csv(geometry).set_index("OBS").loc["1AS16"]
    ours, fix = experiment.stations.frame(station="1AS16"), experiment.table("station_fixes").rows()
    frame = LocalFrame(theirs.RelocLatitude, theirs.RelocLongitude, -fix.major_azimuth_deg[0])
    along, across = (1000 * abs(km[0]) for km in frame.to_local(ours.latitude, ours.longitude))
    print(
        f"1AS16: {along:.1f} m along the line, {across:.1f} m across, "
        f"{ours.depth_m[0] - theirs.RelocZ:+.0f} m in depth; ellipse "
        f"{fix.major95_m[0]:.0f} by {fix.minor95_m[0]:.0f} m; "
        f"{1000 * fix.rms_s[0]:.1f} ms rms at {fix.water_speed_m_s[0]:.1f} m/s"
    )
    picks = experiment.picks.frame()
    shots = experiment.shots.frame().set_index("shot").loc[picks.source]
    km = np.hypot(*frame.to_local(shots.latitude, shots.longitude))
    miss_s = picks.travel_time_s - np.hypot(1000 * km, theirs.RelocZ) / theirs.RelocWaterVelocity
    print(
        f"  At the published position: {1000 * np.sqrt(np.mean(miss_s**2)):.1f} ms rms (published "
        f"{theirs.RMS}), {1000 * miss_s[km < 2].mean():+.0f} ms within 2 km and "
        f"{1000 * miss_s[km > 14].mean():+.0f} ms beyond 14 km"
    )


def ranging(experiment):
    experiment.ingest.ranging(sorted(DATA.glob("obsrange-ranging/survey_files*/*.txt")))
    for options in ({"fix_lag_s": 0}, {}):
        run = ridgebase.range(experiment, **options)
        print(*run.notes, run.chosen, sep="\n")
    ours = experiment.stations.frame(station="CC03").iloc[0]
    km, _ = range_and_azimuth(ours.latitude, ours.longitude, -4.88160, -132.68895)
    print(f"CC03: {1000 * km:.1f} m across, {ours.depth_m - 4739.13:+.1f} m in depth")


def clocks(experiment):
    for file in sorted(DATA.glob("fdsn-clock-drift/*.txt")):
        experiment.ingest.clock(file, station="A")
        log = pd.read_csv(f"{file}.log", sep=r"\s+", comment="#", header=None, parse_dates=[1, 2])
        error = experiment.clocks.error_s(["A"] * len(log), log[1].dt.as_unit("ns").astype("int64"))
        print(f"{file.name}: within {1000 * np.abs(error + log[3]).max():.3f} ms")


def ew0210(experiment):
    experiment.ingest.waveforms(DATA / "obs-segy-ew0210/ew0210_o30.segy", reduction_km_s=7)
    ridgebase.pick(experiment)
    gather = experiment.waveforms.gather()
    picks = experiment.picks.frame(phase="Pg").set_index("source").reindex(gather.sources)
    reduced = pd.Series(picks.travel_time_s.to_numpy() - gather.range_km / 7, gather.offset_km)
    for side in (-1, 1):
        nearest = (side * reduced.dropna().index).to_series().where(lambda km: km > 0).min()
        own = reduced[(side * reduced.index >= nearest) & (side * reduced.index <= 35)]
        print(
            f"EW0210 side {side:+}: {own.count()} of {len(own)} traces, {nearest:.1f} to "
            f"{np.abs(own.dropna().index).max():.1f} km; largest step "
            f"{1000 * own.dropna().diff().abs().max():.0f} ms"
        )


if __name__ == "__main__":
    logging.getLogger("ridgebase").setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch, ridgebase.init(Path(scratch) / "lab") as archive:
        for study in (orca, langseth, ranging, clocks, ew0210):
            study(archive.experiment(study.__name__))
