"""Instrument responses: a chain of stages with units and an epoch."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import DataError, InputError
from ridgebase.physics.arrays import Complexes, Floats
from ridgebase.physics.stages import MeasuredCurve, PolesZeros, Stage

Quantity = Literal["displacement", "velocity", "acceleration", "pressure"]

_MOTIONS: tuple[Quantity, ...] = ("displacement", "velocity", "acceleration")
_METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9}
_PER_TIME = {"": 0, "/s": 1, "/s2": 2, "/s/s": 2}
_PASCALS = {"pa": 1.0, "hpa": 1e2, "kpa": 1e3, "upa": 1e-6, "bar": 1e5, "mbar": 1e2, "ubar": 0.1}


def parse_units(units: str) -> tuple[Quantity, float] | None:
    """What a unit measures and its size in SI, or None if it is neither motion nor pressure.

    >>> parse_units("NM/S")
    ('velocity', 1e-09)
    """
    text = re.sub(r"[\s*^()]", "", units.lower())
    for pattern, short in (
        ("pascals?", "pa"),
        ("met(er|re)s?", "m"),
        ("sec(ond)?s?", "s"),
        ("micro|\u00b5|\u03bc", "u"),
        ("nano", "n"),
        ("\u00b2", "2"),
    ):
        text = re.sub(pattern, short, text)
    if text in _PASCALS:
        return "pressure", _PASCALS[text]
    length, slash, time = text.partition("/")
    if length in _METRES and slash + time in _PER_TIME:
        return _MOTIONS[_PER_TIME[slash + time]], _METRES[length]
    return None


def is_pressure_channel(channel: str) -> bool:
    """Whether a channel's name, such as ``10.HDH``, ``H`` or ``HYD``, is a pressure sensor's."""
    return bool(re.fullmatch(r"(.*\.)?(.D.|H|P|HYD.*)", channel, re.IGNORECASE))


@dataclass(frozen=True)
class Response:
    """Stages in signal order, valid from ``start_ns`` up to but not including ``end_ns``.

    ``sensitivity`` is the overall figure that a metadata file states. It is kept for checking;
    the response itself is always the product of the stages.
    """

    stages: tuple[Stage, ...]
    start_ns: int | None = None
    end_ns: int | None = None
    sensitivity: float | None = None
    sensitivity_frequency_hz: float | None = None
    description: str = ""

    def __post_init__(self) -> None:
        if not self.stages:
            raise InputError("A response needs at least one stage.")
        if self.start_ns is not None and self.end_ns is not None and self.end_ns <= self.start_ns:
            raise InputError("A response's epoch must end after it starts.")

    @property
    def input_units(self) -> str:
        """The sensor's own units, which are more often right than a file's overall ones."""
        return next((stage.input_units for stage in self.stages if stage.input_units), "")

    @property
    def output_units(self) -> str:
        return next((each.output_units for each in self.stages[::-1] if each.output_units), "")

    @property
    def quantity(self) -> Quantity | None:
        parsed = parse_units(self.input_units)
        return parsed[0] if parsed else None

    @property
    def has_phase(self) -> bool:
        """False if any stage was measured in amplitude only."""
        return all(each.phase_deg for each in self.stages if isinstance(each, MeasuredCurve))

    def covers(self, time_ns: int) -> bool:
        started = self.start_ns is None or self.start_ns <= time_ns
        return started and (self.end_ns is None or time_ns < self.end_ns)

    def evaluate(self, frequency_hz: ArrayLike, quantity: Quantity | None = None) -> Complexes:
        """Output units per SI unit (m, m/s, m/s2 or Pa) of ``quantity``, by default the sensor's.

        Pressure and ground motion are never converted into each other: that needs an impedance
        and an angle, and a stray factor of frequency would go straight into t*.
        """
        frequency = np.asarray(frequency_hz, dtype=np.float64)
        native, size = parse_units(self.input_units) or (None, 1.0)
        total = np.full(frequency.shape, 1 / size, dtype=np.complex128)
        for stage in self.stages:
            total *= self._scale(stage) * stage.shape(frequency)
        if quantity is None or quantity == native:
            return total
        if native not in _MOTIONS or quantity not in _MOTIONS:
            raise DataError(
                f"A response to {self.input_units or 'unstated units'} cannot be given as one to "
                f"{quantity}. Evaluate it in its own units."
            )
        power = _MOTIONS.index(native) - _MOTIONS.index(quantity)
        s = 2j * np.pi * frequency
        return np.asarray(total * np.power(s, power, out=np.zeros_like(total), where=s != 0))

    def to_plane_wave(self, frequency_hz: ArrayLike) -> Complexes:
        """The response to pressure or to velocity, which in a plane wave have the same shape."""
        return self.evaluate(frequency_hz, "velocity" if self.quantity in _MOTIONS else None)

    def _scale(self, stage: Stage) -> float:
        """SEED's rule: trust a stage's own normalization only at the sensitivity's frequency."""
        at_hz = stage.gain_frequency_hz
        if at_hz is None:
            return stage.gain
        stated = stage.normalization_frequency_hz if isinstance(stage, PolesZeros) else at_hz
        if at_hz == stated == self.sensitivity_frequency_hz:
            return stage.gain
        with np.errstate(all="ignore"):
            size = float(np.abs(stage.shape(np.array([at_hz])))[0])
        return stage.gain / size if 0 < size < np.inf else stage.gain

    def band_hz(self, nyquist_hz: float, drop_db: float = 20.0) -> tuple[float, float]:
        """Where the plane-wave response is within ``drop_db`` of its peak, and was measured."""
        curves = [each.frequency_hz for each in self.stages if isinstance(each, MeasuredCurve)]
        low = max((curve[0] for curve in curves), default=nyquist_hz / 2000)
        high = min([nyquist_hz, *(curve[-1] for curve in curves)])
        if low >= high:
            return high, high
        frequency: Floats = np.linspace(low, high, 2000)
        amplitude = np.abs(self.to_plane_wave(frequency))
        passed = frequency[amplitude >= amplitude.max() * 10 ** (-drop_db / 20)]
        return float(passed[0]), float(passed[-1])


def response_at(epochs: Sequence[Response], time_ns: int | None) -> Response | None:
    """The one epoch that holds a time, or None. Undated data need a channel with a single epoch."""
    found = [each for each in epochs if time_ns is None or each.covers(time_ns)]
    if len(found) > 1:
        when = "undated data" if time_ns is None else str(np.datetime64(time_ns, "ns"))
        raise DataError(
            f"{len(found)} response epochs apply to {when}. Ingest responses that do not overlap."
        )
    return found[0] if found else None
