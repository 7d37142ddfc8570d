from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from ridgebase.errors import InputError
from ridgebase.physics.multitaper import Estimator, prolate_tapers


@pytest.mark.parametrize("time_bandwidth", [2, 4])
def test_eigenvalues_match_the_published_table(time_bandwidth):
    table = pd.read_csv(files("ridgebase.studies") / "published/prolate_eigenvalues_n256.csv")
    _, eigenvalues = prolate_tapers(256, time_bandwidth, 10)
    assert eigenvalues == pytest.approx(table[f"nw_{time_bandwidth}"].to_numpy(), abs=1e-9)


@pytest.mark.parametrize(
    ("series", "reference", "estimator"),
    [
        ("PASC", "multitaper", Estimator(86400, 1, time_bandwidth=4.5, taper_count=5)),
        (
            "v22_174_series",
            "mtspec_pad_with_errors",
            Estimator(156, 4930, time_bandwidth=3.5, taper_count=5, padded=312),
        ),
    ],
)
def test_spectra_match_mtspec_once_scaled_to_the_variance(
    shared_data, series, reference, estimator
):
    samples = np.loadtxt(shared_data / f"multitaper-mtspec/{series}.dat.gz")
    expected = np.load(shared_data / f"multitaper-mtspec/{reference}.npz")["spec"]
    power = estimator.power(samples)[0]
    power[0] /= 2
    decibels = 10 * np.log10(power / expected)
    assert abs(np.median(decibels)) < 0.03
    assert np.abs(decibels - np.median(decibels)).max() < 0.08


def test_jackknife_limits_match_mtspec(shared_data):
    samples = np.loadtxt(shared_data / "multitaper-mtspec/v22_174_series.dat.gz")
    limits = np.load(shared_data / "multitaper-mtspec/mtspec_pad_with_errors.npz")["jackknife"]
    spectra = Estimator(156, 4930, time_bandwidth=3.5, taper_count=5, padded=312).estimate(samples)
    half = stats.t.ppf(0.95, spectra.degrees_of_freedom[0]) * spectra.jackknife()[0]
    assert half == pytest.approx(np.log(limits[:, 1] / limits[:, 0]) / 2, rel=0.01)


def test_adaptive_weights_reach_thomsons_fixed_point():
    rows = np.random.default_rng(0).normal(size=(40, 128))
    rows = signal.lfilter([1], [1, -2.7607, 3.8106, -2.6535, 0.9238], rows)
    tapers, ratios = signal.windows.dpss(128, 4, 7, return_ratios=True)
    eigen = np.abs(np.fft.rfft((rows - rows.mean(1, keepdims=True))[:, None] * tapers)) ** 2
    ratios, variance = ratios[:, None], rows.var(1)[:, None, None]
    level = eigen[:, :2].mean(1, keepdims=True)
    for _ in range(2000):
        weight = ratios * (level / (ratios * level + (1 - ratios) * variance)) ** 2
        level = (weight * eigen).sum(1, keepdims=True) / weight.sum(1, keepdims=True)
    assert Estimator(128, 0.5).power(rows) == pytest.approx(level[:, 0], rel=1e-4)


@pytest.mark.parametrize("taper", ["multitaper", "hann", "cosine", "boxcar"])
def test_white_noise_has_its_variance_spread_up_to_nyquist(taper):
    rows = 3 * np.random.default_rng(1).normal(size=(2000, 100))
    power = Estimator(100, 0.004, taper).power(rows)
    assert power[:, 8:].mean() == pytest.approx(9 / 125, rel=0.02)


def test_boxcar_is_the_periodogram():
    row = np.random.default_rng(2).normal(size=64)
    expected = signal.periodogram(row, 250)[1]
    assert Estimator(64, 0.004, "boxcar").power(row)[0, 1:-1] == pytest.approx(expected[1:-1])


@given(st.floats(-20, 20), st.integers(16, 200))
def test_power_scales_with_the_square_of_amplitude(exponent, samples):
    row, estimator = np.random.default_rng(samples).normal(size=samples), Estimator(samples, 0.01)
    scaled = estimator.power(row * 10**exponent) / 100**exponent
    assert scaled == pytest.approx(estimator.power(row), rel=1e-4)


def test_silence_has_no_power():
    assert not Estimator(64, 0.01).power(np.ones(64)).any()


def test_gaps_and_short_windows_are_refused():
    with pytest.raises(InputError, match="no gap"):
        Estimator(16, 0.01).power(np.full(16, np.nan))
    with pytest.raises(InputError, match="Lengthen the window"):
        Estimator(8, 0.01).power(np.arange(8.0))
