"""Response stages as ObsPy builds them, for StationXML."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ridgebase.physics import stages
from ridgebase.physics.arrays import Complexes
from ridgebase.physics.responses import Response, parse_units

_LAPLACE = {"rad/s": "LAPLACE (RADIANS/SECOND)", "hz": "LAPLACE (HERTZ)"}
_ANALOG = {"rad/s": "ANALOG (RADIANS/SECOND)", "hz": "ANALOG (HERTZ)"}


def _prototype_poles(stage: stages.Stage) -> Complexes | None:
    """The poles of an analogue stage as a low-pass with its corner at 1."""
    if isinstance(stage, stages.RC):
        return np.array([-1 + 0j])
    if isinstance(stage, stages.SallenKey | stages.Geophone):
        return np.roots([1, 2 * stage.damping, 1]).astype(np.complex128)
    if not isinstance(stage, stages.Butterworth | stages.Chebyshev):
        return None
    from scipy.signal import buttap, cheb1ap

    rippled = isinstance(stage, stages.Chebyshev)
    design = cheb1ap(stage.order, vars(stage)["ripple_db"]) if rippled else buttap(stage.order)
    return np.asarray(design[1], dtype=np.complex128)


def _shape_at(stage: stages.Stage, frequency_hz: float) -> complex:
    return complex(stage.shape(np.array([frequency_hz]))[0])


def _as_poles_and_zeros(stage: stages.Stage, at_hz: float) -> stages.Stage:
    poles = _prototype_poles(stage)
    if poles is None:
        return stage
    highpass, corner_hz = vars(stage).get("highpass", True), vars(stage)["corner_hz"]
    rational = stages.PolesZeros(
        poles=tuple(2 * np.pi * corner_hz * (1 / poles if highpass else poles)),
        zeros=(0j,) * (len(poles) * highpass),
        **{
            name: getattr(stage, name)
            for name in stages.Stage.__dataclass_fields__
            if name != "kind"
        },
    )
    factor = _shape_at(stage, at_hz) / _shape_at(rational, at_hz)
    return replace(rational, normalization=factor.real)


def _normalized(stage: stages.Stage, at_hz: float) -> stages.Stage:
    """The same stage with its gain stated at a frequency where its shape is 1, as SEED asks."""
    stage = _as_poles_and_zeros(stage, at_hz)
    if stage.gain_frequency_hz is not None or isinstance(stage, stages.Polynomial):
        return stage
    size = abs(_shape_at(stage, at_hz))
    stage = replace(stage, gain=stage.gain * size, gain_frequency_hz=at_hz)
    if isinstance(stage, stages.PolesZeros):
        factor = stage.normalization / size
        return replace(stage, normalization=factor, normalization_frequency_hz=at_hz)
    if isinstance(stage, stages.MeasuredCurve):
        return replace(stage, amplitude=tuple(each / size for each in stage.amplitude))
    if isinstance(stage, stages.Coefficients) and stage.denominator:
        return replace(stage, numerator=tuple(each / size for each in stage.numerator or (1.0,)))
    return stage


def _obspy_stage(number: int, stage: stages.Stage, rate_hz: float | None) -> Any:
    from obspy.core.inventory import response as fdsn

    at_hz = stage.gain_frequency_hz or 0.0
    head = (number, stage.gain, at_hz, stage.input_units, stage.output_units)
    digital = vars(stage).get("variable") == "z"
    rest: dict[str, Any] = {"name": stage.name or None}
    if stage.input_rate_hz or digital:
        rest |= {
            "decimation_input_sample_rate": stage.input_rate_hz or rate_hz or 1.0,
            "decimation_factor": stage.decimation or 1,
            "decimation_offset": 0,
            "decimation_delay": stage.delay_s or 0.0,
            "decimation_correction": stage.correction_s or 0.0,
        }
    if isinstance(stage, stages.PolesZeros):
        form = _LAPLACE.get(stage.variable, "DIGITAL (Z-TRANSFORM)")
        normalized_hz = stage.normalization_frequency_hz or 0.0
        roots = list(stage.zeros), list(stage.poles)
        return fdsn.PolesZerosResponseStage(
            *head, form, normalized_hz, *roots, stage.normalization, **rest
        )
    if isinstance(stage, stages.Coefficients):
        terms = {"numerator": list(stage.numerator), "denominator": list(stage.denominator)}
        form = _ANALOG.get(stage.variable, "DIGITAL")
        return fdsn.CoefficientsTypeResponseStage(*head, form, **terms, **rest)
    if isinstance(stage, stages.Polynomial):
        bounds = [0.0] * 5
        return fdsn.PolynomialResponseStage(*head, *bounds, list(stage.coefficients), **rest)
    if isinstance(stage, stages.MeasuredCurve):
        phases = (np.array(stage.phase_deg or [0.0] * len(stage.amplitude)) + 180) % 360 - 180
        rows = zip(stage.frequency_hz, stage.amplitude, phases, strict=True)
        elements = [fdsn.ResponseListElement(*row) for row in rows]
        return fdsn.ResponseListResponseStage(*head, response_list_elements=elements, **rest)
    if stage.input_rate_hz:
        return fdsn.CoefficientsTypeResponseStage(
            *head, "DIGITAL", numerator=[], denominator=[], **rest
        )
    return fdsn.PolesZerosResponseStage(*head, _LAPLACE["rad/s"], at_hz, [], [], 1.0, **rest)


def _reference_hz(response: Response, rate_hz: float | None) -> float:
    if response.sensitivity_frequency_hz is not None:
        return response.sensitivity_frequency_hz
    if any(isinstance(stage, stages.Polynomial) for stage in response.stages):
        return 0.0
    return float(f"{np.sqrt(np.prod(response.band_hz((rate_hz or 100.0) / 2, 3.0))):.3g}")


def obspy_response(response: Response, rate_hz: float | None) -> Any:
    """Analogue filters become poles and zeros, and units are carried through unlabelled stages."""
    from obspy.core.inventory import response as fdsn

    at_hz = _reference_hz(response, rate_hz)
    units, chain = response.input_units or "unknown", []
    for stage in response.stages:
        units_in = stage.input_units or units
        last = stage is response.stages[-1] and not response.output_units
        units = stage.output_units or ("counts" if last else units_in)
        chain.append(replace(_normalized(stage, at_hz), input_units=units_in, output_units=units))
    sensitivity = response.sensitivity
    if sensitivity is None and at_hz:
        _, size = parse_units(response.input_units) or (None, 1.0)
        sensitivity = size * float(np.abs(response.evaluate([at_hz])[0]))
    overall = None
    if sensitivity is not None:
        overall = fdsn.InstrumentSensitivity(sensitivity, at_hz, chain[0].input_units, units)
    built = [_obspy_stage(number, stage, rate_hz) for number, stage in enumerate(chain, 1)]
    return fdsn.Response(instrument_sensitivity=overall, response_stages=built)
