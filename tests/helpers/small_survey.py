"""A synthetic line of two stations and three shots on the equator."""

import pandas as pd

START = pd.Timestamp("2020-01-01T00:00:00.25")
STATIONS = pd.DataFrame(
    {"station": ["A", "B"], "latitude": 0.0, "longitude": [10.0, 10.2], "depth_m": [2000, 2100]}
)
SHOTS = pd.DataFrame(
    {
        "shot": ["001", "002", "003"],
        "time": START + pd.to_timedelta([0, 60, 120], "s"),
        "latitude": 0.0,
        "longitude": [9.95, 10.1, 10.3],
        "depth_m": 10.0,
    }
)
PICKS = pd.DataFrame(
    {
        "source": [1, 2, 3, 1, 3],
        "station": ["A", "A", "A", "B", "B"],
        "phase": ["Pg", "Pg", "PmP", "Pg", "Pw"],
        "travel_time_s": [2.5, 3.61234, 8.25, 6.5, 7.55],
        "uncertainty_s": 0.02,
    }
)


def small_survey(archive, code="line", picks=PICKS):
    experiment = archive.experiment(code)
    experiment.ingest.stations(STATIONS)
    experiment.ingest.shots(SHOTS)
    if picks is not None:
        experiment.ingest.picks(picks)
    return experiment
