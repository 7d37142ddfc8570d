import numpy as np
import pytest
from scipy import signal

from helpers.attenuated import hydrophone
from ridgebase.errors import DataError, InputError
from ridgebase.physics import stages
from ridgebase.physics.instruments import mit_seismometer, whoi_hydrophone
from ridgebase.physics.responses import Response, parse_units, response_at

HZ = np.geomspace(0.5, 120, 50)


def analogue(design):
    return signal.freqs(*design, 2 * np.pi * HZ)[1]


def test_mit_geophone_has_the_published_damping_and_sensitivity():
    geophone = mit_seismometer().stages[0]
    assert geophone.damping == pytest.approx(0.656, abs=5e-4)
    assert geophone.gain / 100 == pytest.approx(0.273, abs=5e-4)


def test_geophone_matches_obspy():
    from obspy.signal.invsim import corn_freq_2_paz, paz_to_freq_resp

    paz = corn_freq_2_paz(4.5, damp=0.656)
    expected, frequency = paz_to_freq_resp(paz["poles"], paz["zeros"], 1, 0.004, 64, freq=True)
    assert stages.Geophone(corner_hz=4.5, damping=0.656).shape(frequency) == pytest.approx(expected)


@pytest.mark.parametrize("order", [1, 4, 5, 6])
@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_filters_match_scipy(order, kind):
    settings = {"corner_hz": 30, "order": order, "highpass": kind == "highpass"}
    butterworth = analogue(signal.butter(order, 60 * np.pi, kind, analog=True))
    chebyshev = analogue(signal.cheby1(order, 2, 60 * np.pi, kind, analog=True))
    ripple = 1 if order % 2 else 10 ** (2 / 20)
    assert stages.Butterworth(**settings).shape(HZ) == pytest.approx(butterworth)
    assert stages.Chebyshev(ripple_db=2, **settings).shape(HZ) == pytest.approx(chebyshev * ripple)


def test_sallen_key_with_doubled_feedback_capacitor_is_butterworth():
    stage = stages.SallenKey.from_components(1e4, 1e4, 1e-7, 2e-7)
    expected = analogue(signal.butter(2, 1 / (np.sqrt(2) * 1e-3), analog=True))
    assert stage.shape(HZ) == pytest.approx(expected)


def test_whoi_hydrophone_has_the_stated_gains_and_corners():
    level = 44.67e-5 * 10 * 0.989 * 5.243e4 * 10 ** (2 / 20)
    assert whoi_hydrophone().evaluate(HZ) == pytest.approx(level * hydrophone(HZ), rel=1e-3)


def test_digital_filters_match_scipy():
    b, a = signal.butter(3, 40, fs=250)
    zeros, poles, factor = signal.tf2zpk(b, a)
    expected = signal.freqz(b, a, HZ, fs=250)[1]
    by_roots = stages.PolesZeros(
        poles=tuple(poles),
        zeros=tuple(zeros),
        normalization=factor,
        variable="z",
        input_rate_hz=250,
    )
    by_taps = stages.Coefficients(numerator=tuple(b), denominator=tuple(a), input_rate_hz=250)
    assert by_roots.shape(HZ) == pytest.approx(expected, rel=1e-5)
    assert by_taps.shape(HZ) == pytest.approx(expected)


def test_measured_curve_follows_a_filter_between_its_points():
    true = stages.Butterworth(corner_hz=40, order=2)
    known = np.geomspace(0.5, 120, 20)
    values = true.shape(known)
    curve = stages.MeasuredCurve(
        frequency_hz=tuple(known),
        amplitude=tuple(np.abs(values)),
        phase_deg=tuple(np.angle(values, deg=True)),
    )
    assert curve.shape(HZ) == pytest.approx(true.shape(HZ), rel=0.03)
    assert Response((curve,)).band_hz(500, drop_db=60) == pytest.approx((0.5, 120))


def test_pressure_is_never_turned_into_displacement():
    with pytest.raises(DataError, match="own units"):
        whoi_hydrophone().evaluate(HZ, "displacement")


def test_motion_converts_by_frequency_and_units_are_scaled_to_si():
    response = Response((stages.Gain(gain=2, input_units="NM/S"),))
    assert response.evaluate([1.0], "displacement") == pytest.approx(2e9 * 2j * np.pi)
    assert response.evaluate([0.0, 1.0], "acceleration") == pytest.approx([0, 2e9 / (2j * np.pi)])
    assert parse_units("PASCALS") == ("pressure", 1)
    assert parse_units("M/S**2") == ("acceleration", 1)
    assert parse_units("counts") is None


def test_epochs_are_half_open_and_may_not_overlap():
    first, second = Response((stages.Gain(),), 0, 10), Response((stages.Gain(),), 10, None)
    assert [response_at([first, second], t) for t in (-1, 9, 10)] == [None, first, second]
    with pytest.raises(DataError, match="2 response epochs"):
        response_at([first, Response((stages.Gain(),), 5)], 7)


def test_a_curve_in_decibels_is_refused():
    with pytest.raises(InputError, match="not decibels"):
        stages.MeasuredCurve(frequency_hz=(1, 10), amplitude=(-3, 0))
