"""A small synthetic line: five shots east of one station, as SEG-Y headers, logs and miniSEED."""

import numpy as np
import obspy
import pandas as pd

from helpers.waveform_files import write_miniseed

DAY = obspy.UTCDateTime(2020, 3, 1)
SHOT_TIMES_S = 100.25 + 100 * np.arange(5)
LONGITUDES = 0.01 * np.arange(1, 6)
KM_PER_DEGREE = 111.319491
DATA = np.arange(250.0).reshape(5, 50)


def shot_log(numbers=range(11, 16), times_s=SHOT_TIMES_S):
    times = [str(DAY + each) for each in times_s]
    place = {"latitude": 0.0, "longitude": LONGITUDES, "depth_m": 10.0}
    return pd.DataFrame({"shot": list(numbers), "time": times, **place})


def station_log(code="OBS1"):
    return pd.DataFrame(
        [{"station": code, "latitude": 0.0, "longitude": 0.0001, "depth_m": 3000.0}]
    )


def line_headers(changes=None):
    whole_s = SHOT_TIMES_S.astype(int)
    times = {157: 2020, 159: 61, 163: whole_s // 60, 165: whole_s % 60}
    places = {89: 2, 71: -100, 73: LONGITUDES * 360000, 81: 36, 41: -3000, 49: 9}
    return {9: np.arange(11, 16), 37: LONGITUDES * 111319, **times, **places, **(changes or {})}


def write_ramp(path, spans_s=((0, 700),), **options):
    """100 Hz data whose value is the instrument's clock, in hundredths of a second of the day."""
    pieces = [(DAY + a, np.arange(a * 100, b * 100, dtype=np.int32)) for a, b in spans_s]
    return write_miniseed(path, pieces, **options)


def write_clock(path, error_after_1000_s):
    syncs = [(DAY, DAY), (DAY + 1000 + error_after_1000_s, DAY + 1000)]
    path.write_text("type: piecewise_linear\n" + "".join(f"{a} {b}\n" for a, b in syncs))
    return path


def logged_line(archive, code="line"):
    line = archive.experiment(code, synthetic=True)
    line.ingest.stations(station_log())
    line.ingest.shots(shot_log())
    return line
