"""The engines against each other, t* of their output, a magma lens and a Moho triplication.

Name some of `engines`, `tstar`, `lens` and `moho` to run only those. All data are synthetic.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import ridgebase
from ridgebase.methods.support.profiles import published_profiles
from ridgebase.physics.layers import first_arrivals, merged, triplications
from ridgebase.physics.reflectivity import Reflectivity
from ridgebase.physics.seismograms import COMPONENTS, LEAD_S, Band
from ridgebase.physics.wkbj import Wkbj
from ridgebase.studies.epr1988_survey import FRAME, ROUTES, epr1988_survey

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from helpers import ocean_crust as crusts
from helpers import synthetic_lines as lines

ENGINES = ("wkbj", "reflectivity", "finite-difference")
CRUST = {"z_km": [0, 1, 2.3, 5], "vp_km_s": [3.2, 5.6, 6.6, 7.3], "qp": [40, 80, 300, 500]}


def show(label: str, values: np.ndarray, digits: int = 1) -> None:
    print(f"  {label:34}", " ".join(f"{value:6.{digits}f}" for value in values), flush=True)


def engines(archive: ridgebase.Archive) -> None:
    crust = crusts.earth(3.0, CRUST["z_km"], vp=CRUST["vp_km_s"], qp=CRUST["qp"])
    band, range_km = Band(2, 16), np.arange(4.0, 15, 2)
    shots = crusts.spread(crust, range_km, 0.01, 3.0, band, 1.0, 1.0, components=COMPONENTS[:2])
    column, window = crust.column(0, 0, 1.5), slice(32, 56)
    exact = crusts.pulsed(Reflectivity.plan(column, shots).run(), band)[..., window]
    print("First 0.4 s against reflectivity, to 16 Hz")
    show("range (km)", range_km)
    for name, traces in (
        ("WKBJ", Wkbj.plan(column, shots, ["W", "P", "PP", "PPP", "S"]).run()),
        ("grid", crusts.finite_differences(crust, shots, 7.5, threads=2)),
    ):
        traces = crusts.pulsed(traces, band)[..., window]
        for part, ours, theirs in zip(shots.components, traces, exact, strict=True):
            show(f"{name} {part}: correlation", crusts.correlation(ours, theirs), 3)
            show("  amplitude ratio", crusts.size_ratio(ours, theirs), 3)
            show("  lag (ms)", 1000 * crusts.lag_s(ours, theirs, band.interval_s))


def tstar(archive: ridgebase.Archive) -> None:
    range_km = np.arange(8.5, 13.1, 1.5)
    smooth = {"z_km": [0, 5], "vp_km_s": [4.5, 8.0], "qp": [50]}
    for code, model in (("gradient", smooth), ("crust", CRUST)):
        line = lines.add_line(archive, code, range_km, 1.5, **model)
        line.run("predict", water_speed_m_s=1500)
        line.run("predict-tstar", water_speed_m_s=1500)
        rays = line.table("tstar_predictions").rows()
        along_s = rays.set_index(rays["source"].astype(int)).sort_index()["path_s"].to_numpy()
        print(f"t* (ms) in the {code}, to 20 Hz")
        show("range (km)", range_km)
        show("along the rays", 1000 * along_s)
        for engine in ENGINES:
            grid = {"max_depth_bsf_km": 3.5, "snapshots": 0} if engine == ENGINES[2] else {}
            options = {"fmax_hz": 20, "duration_s": 1.0, "water_speed_m_s": 1500, **grid}
            line.run("synthetics", engine=engine, name=engine, **options)
            line.run("synthetics", engine=engine, name="elastic", attenuation=False, **options)
            lossy_s, elastic_s = (lines.measured_tstar_s(line, n) for n in (engine, "elastic"))
            show(f"{engine} less that", 1000 * (lossy_s - along_s))
            show("  apparent t* with no attenuation", 1000 * elastic_s)
            show("  left after taking that off", 1000 * (lossy_s - elastic_s - along_s))


def lens(archive: ridgebase.Archive, folder: Path) -> None:
    x_km = np.arange(-2.0, 8.1, 1)
    experiment = archive.experiment("lens", synthetic=True)
    experiment.ingest.model(epr1988_survey(count=1).write(folder)["model"])
    place = dict(zip(("latitude", "longitude"), FRAME.to_geographic([-9.0], [0.0]), strict=True))
    experiment.ingest.stations(pd.DataFrame({"station": ["A"], **place, "depth_m": 2920.0}))
    place = dict(zip(place, FRAME.to_geographic(x_km, 0 * x_km), strict=True))
    times = lines.START + pd.to_timedelta(60_137 * np.arange(len(x_km)), "ms")
    shots = {"shot": np.arange(len(x_km)) + 1, "time": times, "depth_m": 80.0}
    experiment.ingest.shots(pd.DataFrame(shots | place))
    water = {"water_speed_m_s": 1500}
    experiment.run("predict", phase=["Pa", "Pb"], routes=list(ROUTES), **water)
    options = {"engine": ENGINES[2], "fmax_hz": 20, "duration_s": 1.3, "max_depth_bsf_km": 5.0}
    experiment.run("synthetics", **options, **water)
    gather, predicted = lines.computed(experiment), experiment.predictions.rows()
    times = predicted.pivot(index="source", columns="phase", values="predicted_s")
    print("Magma lens with no attenuation, to 20 Hz; the station is 9 km west of the axis")
    show("shot, east of the axis (km)", x_km)
    for phase, path in (("Pa", "over"), ("Pb", "beneath")):
        at_s = times[phase][list(gather.sources)].to_numpy()
        peak = np.abs(gather.windows(at_s - 0.02, 7).samples).max(axis=1) * gather.range_km
        show(f"{path} the lens: T - X / 6 (s)", at_s - gather.range_km / 6, 2)
        show("  peak times range (dB)", 20 * np.log10(peak))
        options = {"phase": phase, "window_s": 0.6, "reject_overlaps": False}
        show(
            "  apparent t* (ms)", 1000 * lines.measured_tstar_s(experiment, "synthetic", **options)
        )


def moho(archive: ridgebase.Archive) -> None:
    crust = published_profiles()["nwp1982_east_west"]["vp"]
    range_km, model = np.arange(12.0, 53, 2), {"z_km": crust.depth_km, "vp_km_s": crust.speed_km_s}
    line = lines.add_line(archive, "moho", range_km, 5.4, **{k: list(v) for k, v in model.items()})
    profile = crust.under_water(5.4)
    fold = merged(triplications(profile, 0.01, 5.4))[-1]
    first_s = first_arrivals(profile, range_km, 0.01, 5.4).time_s
    print(f"North-west Pacific: rays fold from {fold.start_km:.1f} to {fold.end_km:.1f} km")
    show("range (km)", range_km, 0)
    for engine in ENGINES[:2]:
        line.run("synthetics", engine=engine, fmax_hz=16, duration_s=LEAD_S, water_speed_m_s=1500)
        gather = lines.computed(line, "Z")
        samples = gather.windows(first_s - 0.1, round(0.7 / gather.interval_s)).samples
        level_db = 20 * np.log10(np.linalg.norm(samples, axis=1) * range_km)
        show(f"{engine}: rms times range (dB)", level_db - level_db[0])


def main() -> None:
    with tempfile.TemporaryDirectory() as name, ridgebase.init(Path(name, "lab")) as archive:
        studies = {"engines": engines, "tstar": tstar, "moho": moho}
        for study in sys.argv[1:] or (*studies, "lens"):
            lens(archive, Path(name)) if study == "lens" else studies[study](archive)


if __name__ == "__main__":
    main()
