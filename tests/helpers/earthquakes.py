"""Experiments with earthquakes, real and synthetic, set up as a user would."""

import numpy as np
import pandas as pd

from ridgebase.methods.support.location_rows import covariance_km2
from ridgebase.physics.double_couple import DoubleCouple, kagan_angle_deg
from ridgebase.physics.geodesy import range_and_azimuth
from ridgebase.physics.location_quality import within_95

PICK_COLUMNS = ["source", "station", "phase", "time", "uncertainty_s", "polarity"]

GEYSERS_SETTINGS = {
    "vp_vs": 1.78,
    "datum_depth_m": 0,
    "full_weight_km": 52.5,
    "max_range_km": 105,
    "outlier_sigmas": 2,
    "model_uncertainty_s": 0,
}
"""testone.hyp: POS, DIS and RMS; the model starts at the stations, whatever their height."""

ALASKA_SETTINGS = {
    "vp_vs": 1.68,
    "model_uncertainty_s": 0.2,
    "model_uncertainty_fraction": 0.02,
    "min_depth_km": -5,
    "max_depth_km": 100,
    "unresolved_erz95_km": 1000,
    "max_range_km": 250,
    "full_weight_km": 250,
}
"""nlloc_sample.in: LOCMETH, LOCGAU, LOCGAU2, LOCGRID, and the reach of its time grids."""


def survey_experiment(archive, survey, code="mar", *, located=False):
    """A synthetic survey. Unless ``located``, its events have only rough times."""
    experiment = archive.experiment(code, synthetic=True)
    experiment.ingest.stations(survey.stations)
    experiment.ingest.model(survey.model)
    events = survey.earthquakes[["event", "time", "latitude", "longitude", "depth_km"]]
    rough = events[["event"]].assign(time=events["time"].dt.floor("5s"))
    experiment.ingest.earthquakes(events if located else rough)
    experiment.ingest.picks(survey.picks[PICK_COLUMNS])
    return experiment


def offsets_km(found, truth):
    """East, north and down from each true hypocentre to the one found, for rows in one order."""
    km, azimuth = range_and_azimuth(
        truth.latitude, truth.longitude, found.latitude, found.longitude
    )
    down = found.depth_km.to_numpy() - truth.depth_km.to_numpy()
    return np.c_[km * np.sin(np.radians(azimuth)), km * np.cos(np.radians(azimuth)), down]


def coverage(experiment, survey):
    """The share of located events whose 95% ellipsoid, ellipse and depth range hold the truth."""
    found = experiment.earthquakes.frame().query("located_by == 'locate'")
    offset = offsets_km(found, survey.earthquakes.set_index("event").loc[found.event])
    covariance = covariance_km2(found)
    parts = {"ellipsoid": slice(0, 3), "ellipse": slice(0, 2), "depth": slice(2, 3)}
    return {k: within_95(offset[:, p], covariance[:, p, p]).mean() for k, p in parts.items()}


def geysers(archive, data):
    experiment, folder = archive.experiment("geysers"), data / "hypoinverse-testone"
    experiment.ingest.stations(folder / "allseed.sta")
    experiment.ingest.model(folder / "gey.crh")
    experiment.ingest.delays(folder / "gey4.del")
    experiment.ingest.picks(folder / "testone.phs", weight_uncertainties_s="0.1,0.2,0.5,1")
    return experiment


def alaska(archive, data):
    """The experiment, and NonLinLoc's own solutions."""
    experiment, folder = archive.experiment("alaska"), data / "nonlinloc-alaska"
    experiment.ingest.stations(folder / "obs/station_coordinates.txt")
    experiment.ingest.model(folder / "run/nlloc_sample.in")
    experiment.ingest.picks(folder / "obs/2018-11-30-mww70-southern-alaska.obs")
    reference = archive.experiment("alaska-reference")
    reference.ingest.earthquakes(folder / "original_output/alaska.sum.grid0.loc.hyp")
    return experiment, reference.earthquakes.frame()


def bransfield(archive, data, picks="nllmaleen_mag07_202210.out", code="bransfield"):
    experiment, folder = archive.experiment(code), data / "bransfield-earthquakes"
    experiment.ingest.stations(folder / "station_geometry.csv")
    experiment.ingest.model(folder / "velocity_model.csv")
    experiment.ingest.picks(folder / picks)
    return experiment


def northridge(archive, data):
    experiment, folder = archive.experiment("northridge"), data / "hash-northridge"
    experiment.ingest.polarities(folder / "north1.phase")
    experiment.ingest.reversals(folder / "scsn.reverse")
    return experiment


def against_hash(experiment, data):
    """Each event's quality here and in HASH's output, and the Kagan angle between the two."""
    columns = {0: "source", 21: "strike", 22: "dip", 23: "rake", 28: "hash_quality"}
    lines = (data / "hash-northridge/test1.out").read_text().splitlines()
    theirs = pd.DataFrame([line.split()[:29] for line in lines])[list(columns)].rename(
        columns=columns
    )
    ours = experiment.table("mechanisms").rows(solution=1)
    both = ours.merge(theirs.drop_duplicates("source"), on="source")
    angle = kagan_angle_deg(
        DoubleCouple.from_angles(both.strike_deg, both.dip_deg, both.rake_deg),
        DoubleCouple.from_angles(*both[["strike", "dip", "rake"]].to_numpy(float).T),
    )
    return both[["source", "quality", "hash_quality"]].assign(kagan_deg=angle)


VOILA_EVENT = "e20160905.121219"


def voila(archive, data, code="voila", **waveform_options):
    experiment, folder = archive.experiment(code), data / "voila-obs-tstar"
    experiment.ingest.stations(sorted((folder / "stations").glob("*.xml")))
    experiment.ingest.picks(folder / "test.xml")
    experiment.ingest.waveforms(folder / "event_waveforms", **waveform_options)
    return experiment


def with_records(experiment, stream, folder):
    stream.write(str(folder / "records.mseed"), format="MSEED")
    experiment.ingest.waveforms(folder / "records.mseed", units="m/s")
    return experiment
