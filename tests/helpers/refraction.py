"""Putting refraction surveys and real refraction picks into an archive."""

import ridgebase
from ridgebase.declaration import REGISTRY, Parameters, method


def load(archive, code, survey):
    experiment = archive.experiment(code, synthetic=True)
    experiment.ingest.stations(survey.stations)
    experiment.ingest.shots(survey.shots)
    experiment.ingest.picks(survey.picks)
    if survey.bathymetry is not None:
        experiment.ingest.bathymetry(survey.bathymetry)
    return experiment


def store_gathers(experiment, gathers):
    """Keep gathers through a method that is forgotten afterwards, so it cannot be reproduced."""

    @method()
    def refraction_gathers(run, parameters: Parameters):
        run.waveforms.store(gathers)

    try:
        refraction_gathers(experiment)
    finally:
        del REGISTRY["method", "refraction-gathers"]


def load_orca(archive, data, station="*"):
    """Orca's picks at relocated stations, with the authors' profile as the model `reference`."""
    folder, orca = data / "orca-bravoseis", archive.experiment("orca")
    orca.ingest.stations(folder / "stingray_2021/orcaDeploy.csv")
    orca.ingest.shots(folder / "shots/orca_tomo_shotfile_final.txt", depth_m=15)
    orca.ingest.picks(folder / f"picks/tlPick_{station}_P?.dat")
    orca.ingest.bathymetry(folder / "bathymetry/bravoseis.grd")
    orca.ingest.model(folder / "reference/velocity_model.csv", name="reference")
    ridgebase.relocate(orca, water_speed_m_s=1456)
    return orca


def load_ew0210(archive, data, max_range_km=None):
    """The EW0210 gather with automatic first-arrival picks. Its gun depth is assumed."""
    line = archive.experiment("ew0210")
    gather = data / "obs-segy-ew0210/ew0210_o30.segy"
    line.ingest.waveforms(gather, reduction_km_s=7, source_depth_m=10)
    ridgebase.pick(line, phase="Pg", max_range_km=max_range_km)
    return line
