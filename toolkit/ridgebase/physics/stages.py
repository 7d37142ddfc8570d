"""The stages that an instrument response is built from.

Spectra follow NumPy, SEED and ObsPy: a delay of t multiplies by exp(-2 pi i f t).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np
from numpy.polynomial.polynomial import polyval

from ridgebase.errors import InputError
from ridgebase.physics.arrays import Complexes, Floats


@dataclass(frozen=True, kw_only=True)
class Stage:
    """A gain, in output units per input unit, times a shape that varies with frequency.

    With ``gain_frequency_hz`` the gain is the stage's magnitude at that frequency, as in
    StationXML. The last four fields describe a stage that samples or decimates.
    """

    kind: ClassVar[str]

    gain: float = 1.0
    gain_frequency_hz: float | None = None
    input_units: str = ""
    output_units: str = ""
    name: str = ""
    input_rate_hz: float | None = None
    decimation: int | None = None
    delay_s: float | None = None
    correction_s: float | None = None

    def __post_init__(self) -> None:
        self._require(bool(np.isfinite(self.gain)) and self.gain != 0, f"its gain is {self.gain}")
        for field in ("corner_hz", "damping", "order", "ripple_db"):
            value = getattr(self, field, 1)
            self._require(0 < value < np.inf, f"{field} is {value} and must be positive")

    def _require(self, condition: bool, problem: str) -> None:
        if not condition:
            raise InputError(f"The {self.name or self.kind} stage is unusable: {problem}.")

    def _unit_delay(self, frequency_hz: Floats) -> Complexes:
        return np.exp(-2j * np.pi * frequency_hz / (self.input_rate_hz or np.nan))

    def shape(self, frequency_hz: Floats) -> Complexes:
        """The transfer function without the gain."""
        return np.ones(frequency_hz.shape, dtype=np.complex128)


@dataclass(frozen=True, kw_only=True)
class Gain(Stage):
    """A flat stage: a hydrophone element, an amplifier or a digitiser."""

    kind = "gain"


@dataclass(frozen=True, kw_only=True)
class RC(Stage):
    """A one-pole resistor-capacitor network."""

    kind = "rc"

    corner_hz: float
    highpass: bool = True

    def shape(self, frequency_hz: Floats) -> Complexes:
        s = 1j * frequency_hz / self.corner_hz
        return np.asarray((s if self.highpass else 1) / (1 + s))


@dataclass(frozen=True, kw_only=True)
class SallenKey(Stage):
    """A two-pole active filter; ``damping`` is the fraction of critical."""

    kind = "sallen-key"

    corner_hz: float
    damping: float
    highpass: bool = False

    @classmethod
    def from_components(cls, r1_ohm: float, r2_ohm: float, c1_f: float, c2_f: float) -> SallenKey:
        """The unity-gain low-pass with ``c1_f`` to ground and ``c2_f`` in the feedback path."""
        time_s = float(np.sqrt(r1_ohm * r2_ohm * c1_f * c2_f))
        damping = (r1_ohm + r2_ohm) * c1_f / (2 * time_s)
        return cls(corner_hz=1 / (2 * np.pi * time_s), damping=damping)

    def shape(self, frequency_hz: Floats) -> Complexes:
        s = 1j * frequency_hz / self.corner_hz
        return np.asarray((s**2 if self.highpass else 1) / (1 + 2 * self.damping * s + s**2))


def _all_pole(poles: Complexes, ratio: Floats, highpass: bool) -> Complexes:
    s = 1j * ratio[..., None]
    return np.asarray(np.prod(s / (s - 1 / poles) if highpass else poles / (poles - s), axis=-1))


def _pole_angles(order: int) -> Floats:
    return np.asarray(np.pi * (np.arange(order) + 0.5) / order)


@dataclass(frozen=True, kw_only=True)
class Butterworth(Stage):
    """An analogue maximally flat filter, 3 dB down at the corner."""

    kind = "butterworth"

    corner_hz: float
    order: int
    highpass: bool = False

    def shape(self, frequency_hz: Floats) -> Complexes:
        poles = 1j * np.exp(1j * _pole_angles(self.order))
        return _all_pole(poles, frequency_hz / self.corner_hz, self.highpass)


@dataclass(frozen=True, kw_only=True)
class Chebyshev(Stage):
    """An analogue type I filter whose ripple band ends at the corner.

    Like a cascade of Sallen-Key sections it is 1 at zero frequency, so an even order ripples
    upward from 1.
    """

    kind = "chebyshev"

    corner_hz: float
    order: int
    ripple_db: float
    highpass: bool = False

    def shape(self, frequency_hz: Floats) -> Complexes:
        spread = np.arcsinh((10 ** (self.ripple_db / 10) - 1) ** -0.5) / self.order
        angle = _pole_angles(self.order)
        poles = -np.sinh(spread) * np.sin(angle) + 1j * np.cosh(spread) * np.cos(angle)
        return _all_pole(poles, frequency_hz / self.corner_hz, self.highpass)


@dataclass(frozen=True, kw_only=True)
class Geophone(Stage):
    """A moving-coil sensor, flat to velocity above its natural frequency ``corner_hz``."""

    kind = "geophone"

    corner_hz: float
    damping: float
    input_units: str = "m/s"
    output_units: str = "V"

    @classmethod
    def from_coil(
        cls,
        *,
        corner_hz: float,
        open_circuit_damping: float,
        generator_v_s_m: float,
        mass_kg: float,
        coil_ohm: float,
        shunt_ohm: float,
    ) -> Geophone:
        """The geophone loaded by a shunt, which adds damping and divides the voltage."""
        circuit_ohm = coil_ohm + shunt_ohm
        electrical = generator_v_s_m**2 / (4 * np.pi * corner_hz * mass_kg * circuit_ohm)
        return cls(
            corner_hz=corner_hz,
            damping=open_circuit_damping + electrical,
            gain=generator_v_s_m * shunt_ohm / circuit_ohm,
        )

    def shape(self, frequency_hz: Floats) -> Complexes:
        s = 1j * frequency_hz / self.corner_hz
        return np.asarray(s**2 / (1 + 2 * self.damping * s + s**2))


@dataclass(frozen=True, kw_only=True)
class PolesZeros(Stage):
    """``normalization * prod(x - zeros) / prod(x - poles)``.

    ``variable`` says what x is: 2 pi i f, i f, or the z of a digital filter at ``input_rate_hz``.
    """

    kind = "poles-zeros"

    poles: tuple[complex, ...] = ()
    zeros: tuple[complex, ...] = ()
    normalization: float = 1.0
    normalization_frequency_hz: float | None = None
    variable: Literal["rad/s", "hz", "z"] = "rad/s"

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require(self.variable != "z" or bool(self.input_rate_hz), "it has no sample rate")
        self._require(self.normalization != 0, "its normalization factor is 0")

    def shape(self, frequency_hz: Floats) -> Complexes:
        if self.variable == "z":
            x = 1 / self._unit_delay(frequency_hz)
        else:
            x = 1j * frequency_hz * (2 * np.pi if self.variable == "rad/s" else 1)
        above = np.prod(x[..., None] - np.array(self.zeros), axis=-1)
        below = np.prod(x[..., None] - np.array(self.poles), axis=-1)
        return np.asarray(self.normalization * above / below)


@dataclass(frozen=True, kw_only=True)
class Coefficients(Stage):
    """An FIR filter (every tap, symmetric halves written out), or with a denominator an IIR one.

    Coefficients ascend in powers of 1/z, or of the Laplace variable for an analogue stage.
    As in evalresp, a symmetric FIR filter has zero phase because loggers remove its delay, any
    other is advanced by ``correction_s``, and taps whose sum is over 2% from 1 are rescaled.
    """

    kind = "coefficients"

    numerator: tuple[float, ...] = ()
    denominator: tuple[float, ...] = ()
    variable: Literal["rad/s", "hz", "z"] = "z"

    def __post_init__(self) -> None:
        super().__post_init__()
        filters = self.variable == "z" and max(len(self.numerator), len(self.denominator)) > 1
        self._require(not filters or bool(self.input_rate_hz), "it has no sample rate")

    def shape(self, frequency_hz: Floats) -> Complexes:
        taps = np.array(self.numerator or (1.0,))
        if self.variable != "z":
            x = 1j * frequency_hz * (2 * np.pi if self.variable == "rad/s" else 1)
            return np.asarray(polyval(x, taps) / polyval(x, self.denominator or (1.0,)))
        if taps.size == 1 and len(self.denominator) <= 1:
            return super().shape(frequency_hz)
        delay = self._unit_delay(frequency_hz)
        if self.denominator:
            return np.asarray(polyval(delay, taps) / polyval(delay, self.denominator))
        total = taps.sum()
        if abs(total - 1) > 0.02 and abs(total) > 0.01 * np.abs(taps).sum():
            taps = taps / total
        advance_s = self.correction_s or 0.0
        if np.array_equal(taps, taps[::-1]):
            advance_s = (taps.size - 1) / 2 / (self.input_rate_hz or np.nan)
        return np.asarray(polyval(delay, taps) * np.exp(2j * np.pi * frequency_hz * advance_s))


@dataclass(frozen=True, kw_only=True)
class Polynomial(Stage):
    """A sensor whose input is a polynomial in its output. Only the linear term has a spectrum."""

    kind = "polynomial"

    coefficients: tuple[float, ...]

    def shape(self, frequency_hz: Floats) -> Complexes:
        linear = len(self.coefficients) > 1 and not any(self.coefficients[2:])
        self._require(linear and self.coefficients[1] != 0, "it is not linear")
        return super().shape(frequency_hz) / self.coefficients[1]


@dataclass(frozen=True, kw_only=True)
class MeasuredCurve(Stage):
    """Amplitudes, and perhaps phases, at rising frequencies; interpolated on log-log axes.

    Past its ends the curve continues along its last slope if that falls away, and level
    otherwise. ``Response.band_hz`` keeps measurements out of that region.
    """

    kind = "measured"

    frequency_hz: tuple[float, ...]
    amplitude: tuple[float, ...]
    phase_deg: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        count = len(self.frequency_hz)
        self._require(count >= 2, "a curve needs two frequencies or more")
        matched = len(self.amplitude) == count and len(self.phase_deg) in (0, count)
        self._require(matched, "its columns differ in length")
        rising = bool(np.all(np.diff((0, *self.frequency_hz)) > 0))
        self._require(rising, "frequencies must be positive and rise without repeats")
        positive = all(0 < each < np.inf for each in self.amplitude)
        self._require(positive, "amplitudes must be positive ratios, not decibels")

    def shape(self, frequency_hz: Floats) -> Complexes:
        from scipy.interpolate import PchipInterpolator

        known, level = np.log(self.frequency_hz), np.log(self.amplitude)
        wanted = np.log(np.maximum(frequency_hz, 1e-6 * self.frequency_hz[0]))
        inside = np.clip(wanted, known[0], known[-1])
        slope = np.diff(level) / np.diff(known)
        beyond = (wanted - inside) * np.where(wanted < inside, slope[0], slope[-1])
        log = PchipInterpolator(known, level)(inside) + np.minimum(beyond, 0) + 0j
        if self.phase_deg:
            phase = np.unwrap(np.radians(self.phase_deg))
            log += 1j * np.interp(frequency_hz, self.frequency_hz, phase)
        return np.asarray(np.exp(log))


STAGES: dict[str, type[Stage]] = {each.kind: each for each in Stage.__subclasses__()}
