import numpy as np
import pytest
from scipy import signal

from helpers.gathers import section
from ridgebase.errors import DataError
from ridgebase.physics.picking import pick_first_arrivals, pick_water_waves


def picked(gather, *predicted, **options):
    return pick_first_arrivals(
        gather.samples, gather.start_s, gather.interval_s, gather.offset_km, *predicted, **options
    )


@pytest.mark.parametrize(
    "case",
    [
        {},
        {"shape": "emergent", "interval_s": 0.004},
        {"coloured": True},
        {"coloured": True, "shape": "emergent", "frequency_hz": 20, "interval_s": 0.004},
        {"jitter_s": 0.01},
        {"spacing_km": 2.0, "traces": 25},
    ],
    ids=str,
)
def test_picks_are_within_two_samples_at_a_signal_to_noise_ratio_of_five(case):
    gather = section(11, snr=5, **case)
    found = picked(gather)
    error = np.abs(found.time_s - gather.first_s)
    assert np.mean(error <= 2 * gather.interval_s) >= 0.95
    assert np.mean(error <= 2 * found.uncertainty_s) >= 0.9
    assert (found.polarity == 1).mean() >= 0.95


def test_neighbours_carry_a_faint_arrival_ahead_of_a_clear_one():
    gather = section(12, snr=2.5)
    assert np.mean(np.abs(picked(gather).time_s - gather.first_s) <= 0.016) >= 0.9


def test_water_wave_is_found_behind_refractions_from_a_poor_prediction():
    gather = section(13, spacing_km=0.03, traces=60)
    found = pick_water_waves(
        gather.samples, gather.start_s, gather.interval_s, gather.offset_km, gather.water_s + 0.25
    )
    assert np.abs(found.time_s - gather.water_s).max() <= 0.016


def test_noise_alone_gives_no_picks():
    gather = section(14)
    noise = np.random.default_rng(0).normal(size=gather.samples.shape)
    for gather.samples in (noise, signal.lfilter(*signal.butter(2, [0.08, 0.22], "band"), noise)):
        assert np.isnan(picked(gather).time_s).all()


def test_damaged_traces_get_reasons_and_do_not_disturb_the_rest():
    gather = section(15, snr=10, traces=40)
    onset = round((gather.first_s[9] - gather.start_s[9]) / gather.interval_s)
    gather.samples += 5000
    gather.samples[3] = 7.0
    gather.samples[5] = np.nan
    gather.samples[9, onset - 10 : onset + 10] = np.nan
    gather.samples[12, :50] = np.nan
    gather.offset_km[20] = np.nan
    found = picked(gather)
    reasons = {row: status for row, status in enumerate(found.status) if status != "ok"}
    assert reasons == {3: "dead trace", 5: "dead trace", 9: "gap", 20: "no range or predicted time"}
    assert np.nanmax(np.abs(found.time_s - gather.first_s)) <= 0.016


@pytest.mark.parametrize("traces", [1, 2, 3])
def test_a_few_clear_traces_are_picked_without_neighbours(traces):
    gather = section(16, snr=50, traces=traces)
    assert np.abs(picked(gather).time_s - gather.first_s).max() <= 0.016


def test_a_band_above_the_data_is_refused():
    with pytest.raises(DataError, match="no band"):
        picked(section(17, traces=3), band_hz=(60, None))
