"""Synthetic water-wave surveys as the plain tables that an archive ingests."""

import numpy as np
import pandas as pd

from ridgebase.physics.geodesy import LocalFrame

FRAME = LocalFrame(-41.0, 179.99)
START = pd.Timestamp("2022-03-01T00:00:00")


def placed(points_m, frame=FRAME):
    latitude, longitude = frame.to_geographic(points_m[:, 0] / 1000, points_m[:, 1] / 1000)
    return pd.DataFrame({"latitude": latitude, "longitude": longitude, "depth_m": points_m[:, 2]})


def metres(rows, frame=FRAME):
    plan = frame.to_local(rows["latitude"], rows["longitude"])
    return np.column_stack([1000 * plan[0], 1000 * plan[1], rows["depth_m"]])


def station_codes(count):
    return np.array([f"R{number:03}" for number in range(count)])


def log_positions(experiment, shots_m, receivers_m, **station_columns):
    """Shots 1, 2, 3... a minute apart, and stations R000, R001..."""
    codes, numbers = station_codes(len(receivers_m)), np.arange(len(shots_m)) + 1
    experiment.ingest.stations(placed(receivers_m).assign(**{"station": codes} | station_columns))
    times = START + pd.to_timedelta(numbers, unit="min")
    experiment.ingest.shots(placed(shots_m).assign(shot=numbers, time=times))


def log_survey(experiment, survey, **station_columns):
    log_positions(experiment, survey.shots_m, survey.receivers_m, **station_columns)
    picks = {
        "source": survey.shot + 1,
        "station": station_codes(len(survey.receivers_m))[survey.receiver],
        "phase": np.where(survey.reflected, "Pws", "Pw"),
        "travel_time_s": survey.time_s,
        "uncertainty_s": survey.uncertainty_s,
    }
    experiment.ingest.picks(pd.DataFrame(picks))
    return experiment


def in_order(rows, column="shot"):
    return rows.sort_values(column, key=lambda codes: codes.astype(int), ignore_index=True)


def scripps_file(path, ship_m, two_way_s, drop_depth_m, site="R000"):
    """A survey about a drop point at the frame's origin, a ping every 20 s."""

    def angle(degrees, letters):
        return f"{int(abs(degrees))} {abs(degrees) % 1 * 60:.5f} {letters[int(degrees < 0)]}"

    lines = [
        "Ranging data taken on:  2022-03-01 00:00:00",
        f"Site:                   {site}",
        f"Drop Point (Latitude):  {FRAME.latitude}",
        f"Drop Point (Longitude): {FRAME.longitude}",
        f"Depth (meters):         {drop_depth_m}",
        "=" * 20,
    ]
    for number, (fix, seconds) in enumerate(
        zip(placed(ship_m).itertuples(), two_way_s, strict=True)
    ):
        time = (START + pd.Timedelta(seconds=20 * number)).strftime("%Y:%j:%H:%M:%S")
        place = f"Lat: {angle(fix.latitude, 'NS')}  Lon: {angle(fix.longitude, 'EW')}"
        lines.append(f"{round(1000 * seconds):5} msec. {place}  Alt: 10.00 Time(UTC): {time}")
    path.write_text("\n".join(lines) + "\n")
    return path
