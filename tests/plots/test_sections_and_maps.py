import numpy as np
import pandas as pd
import pytest

from helpers.synthetic_recordings import DAY, LONGITUDES, SHOT_TIMES_S, logged_line
from helpers.waveform_files import write_miniseed
from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError, InputError

RANGE_KM = (LONGITUDES - 0.0001) * 111.319491
ARRIVAL_S = 2 + RANGE_KM / 4


@method()
def late_predictions(run: RunContext, parameters: Parameters) -> None:
    """Predict every pick half a second late."""
    picks = run.picks.frame()
    paths = picks[["source", "station", "phase"]].assign(station_delay_s=0.0)
    run.predictions.merge(paths.assign(predicted_s=picks["travel_time_s"] + 0.5))


@pytest.fixture(scope="module")
def line(new_archive, tmp_path_factory):
    """Synthetic pulses at 4 km/s whose amplitude falls as 1 / range, on a 30 Hz hum."""
    time_s = np.arange(60000) / 100
    lag_s = time_s - (SHOT_TIMES_S + ARRIVAL_S)[:, None]
    pulses = (np.exp(-((lag_s / 0.1) ** 2)) / RANGE_KM[:, None]).sum(axis=0)
    folder = tmp_path_factory.mktemp("data")
    write_miniseed(folder / "z", [(DAY, pulses)], channel="HHZ")
    write_miniseed(folder / "h", [(DAY, pulses + 5 * np.sin(60 * np.pi * time_s))])
    line = logged_line(new_archive())
    line.ingest.waveforms(folder)
    picks = {"source": range(11, 16), "station": "OBS1", "phase": "Pg", "uncertainty_s": 0.02}
    line.ingest.picks(pd.DataFrame(picks | {"travel_time_s": ARRIVAL_S}))
    late_predictions(line)
    return line


def wiggles(figure):
    return np.array([path.vertices for path in figure.axes[0].collections[2].get_paths()])


def test_an_arrival_and_its_picks_lie_flat_at_their_own_velocity(line):
    figure = line.plot("record-section", reduction_km_s=4, gain=0.3)
    traces = wiggles(figure)
    (predicted,) = (each for each in figure.axes[0].lines if each.get_label() == "Pg predicted")
    np.testing.assert_allclose(predicted.get_ydata(), 2.5, atol=1e-6)
    peaks_s = traces[np.arange(5), traces[..., 0].argmax(axis=1), 1]
    np.testing.assert_allclose(peaks_s, 2, atol=0.011)
    across, reduced_s = figure.axes[0].containers[0].lines[0].get_data()
    np.testing.assert_allclose(np.array([across, reduced_s], float), [RANGE_KM, [2] * 5], atol=1e-6)


def test_range_scaling_evens_out_spherical_spreading(line):
    true, scaled = (
        np.ptp(wiggles(line.plot("record-section", scale=scale, gain=0.1))[..., 0], axis=1)
        for scale in ("true", "range")
    )
    np.testing.assert_allclose(true * RANGE_KM, true[0] * RANGE_KM[0], rtol=0.01)
    np.testing.assert_allclose(scaled, scaled[0], rtol=0.01)


def test_offsets_exponent_and_overlay_are_obeyed(line):
    figure = line.plot(
        "record-section",
        offsets_km=[2, 5],
        scale="range",
        range_exponent=2,
        gain=0.1,
        overlay=False,
    )
    sizes = np.ptp(wiggles(figure)[..., 0], axis=1)
    np.testing.assert_allclose(sizes / RANGE_KM[1:4], sizes[0] / RANGE_KM[1], rtol=0.01)
    assert not figure.axes[0].lines


def test_a_filter_brings_the_arrival_out_of_the_hum(line):
    options = {"channel": "HDH", "fmax_hz": 8, "zero_phase": True, "style": "image", "start_s": 0}
    image = line.plot("record-section", axis="order", **options).axes[0].images[0].get_array()
    np.testing.assert_allclose(
        image[:, [0, -1]].argmax(axis=0) / 100, ARRIVAL_S[[0, -1]], atol=0.02
    )


def test_sections_explain_what_cannot_be_drawn(line):
    with pytest.raises(DataError, match="Choose from: OBS1"):
        line.plot("record-section", station="OBS2")
    with pytest.raises(InputError, match="Nyquist"):
        line.plot("record-section", fmax_hz=60)
    with pytest.raises(DataError, match="Nothing was recorded"):
        line.plot("record-section", start_s=5000)


@pytest.mark.parametrize(("latitude", "widest"), [(-20.0, 0.5), (89.9, 40)])
def test_a_map_stays_whole_across_the_date_line_and_at_the_pole(
    archive, tmp_path, latitude, widest
):
    array = archive.experiment("array", synthetic=True)
    place = {"latitude": latitude, "longitude": [179.9, -179.9], "depth_m": 3000}
    array.ingest.stations(pd.DataFrame({"station": ["W", "E"], **place}))
    axes = array.plot("map", tmp_path / "map.png").axes[0]
    (west, _), (east, _) = axes.collections[0].get_offsets()[::-1]
    assert axes.get_xlim()[0] < west < east < axes.get_xlim()[1]
    assert np.ptp(axes.get_xlim()) < widest


def test_a_section_names_its_sides_and_its_gaps(line):
    axes = line.plot("record-section", start_s=-500, duration_s=510).axes[0]
    assert [(text.get_text(), text.xy[0]) for text in axes.texts] == [("E", 1)]
    assert axes.get_legend().get_texts()[-1].get_text() == "not recorded"
