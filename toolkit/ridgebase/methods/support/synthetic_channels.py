"""The channels of a synthetic gather, and the source and instrument that shape each trace."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import fft

from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.channel_codes import sense_of
from ridgebase.methods.support.synthetic_parameters import SyntheticsParameters
from ridgebase.methods.support.tstar_corrections import Correction, Corrections, firing_of
from ridgebase.physics.arrays import Complexes, Floats, Ints
from ridgebase.physics.responses import parse_units
from ridgebase.physics.seismograms import COMPONENTS, Band, Component, even_length
from ridgebase.physics.tstar_reference import causal_transfer

SPARE_SAMPLES = 16
"""Samples computed beyond the end of a trace, so that filters do not ring from the cut."""

_UNITS = {"pressure": "Pa", "vertical": "m/s", "radial": "m/s"}
_RINGING_S = 20.0


@dataclass(frozen=True, eq=False)
class Channel:
    """``which`` is each shot's index into ``corrections``."""

    code: str
    component: Component
    corrections: tuple[Correction, ...]
    which: Ints

    @property
    def units(self) -> str | None:
        """None for counts: a response was applied, or the signature holds one."""
        first = self.corrections[0]
        return None if first.response or first.recorded_by else _UNITS[self.component]

    @property
    def ghosts(self) -> Floats:
        """Zero for a shot whose signature is already what travels downwards."""
        fired = [each.signature for each in self.corrections]
        strengths = [s.surface_reflection if s and s.add_ghost else 0.0 for s in fired]
        return np.asarray(np.array(strengths)[self.which])

    def depths_km(self, shots: pd.DataFrame) -> Floats:
        """Shot depths, with the signature's where a ghost needs one and the log has none."""
        usual = [each.signature and each.signature.depth_m for each in self.corrections]
        usual_km = np.array([(depth_m or 0.0) / 1000 for depth_m in usual])[self.which]
        depth_km = np.where(shots["depth_km"] > 0, shots["depth_km"], usual_km)
        if (silent := (depth_km <= 0) & (self.ghosts != 0)).any():
            raise DataError(
                f"Shot {shots.index[silent][0]} has no depth, so its ghost would cancel it. Give "
                "a depth with the shots or with the signature."
            )
        return depth_km

    def record(self, impulses: Floats, shots: pd.DataFrame, band: Band) -> Floats:
        """Impulse responses, less their spare samples, as fired and recorded."""
        count = impulses.shape[1]
        wavelets = [e.signature.wavelet for e in self.corrections if e.signature]
        extent_s = max((float(np.abs(w.time_s).max()) for w in wavelets if w), default=0.0)
        length = even_length(2 * count + (_RINGING_S + extent_s) / band.interval_s)
        frequency = fft.rfftfreq(length, band.interval_s)
        taper = np.sin(np.pi / 2 * np.minimum(np.arange(count)[::-1] / SPARE_SAMPLES, 1)) ** 2
        spectra = fft.rfft(impulses * taper, length)
        for index, correction in enumerate(self.corrections):
            rows = self.which == index
            spectra[rows] *= _transfer(correction, shots[rows], band, frequency)
        return np.asarray(fft.irfft(spectra)[:, : count - SPARE_SAMPLES])


def _transfer(correction: Correction, shots: pd.DataFrame, band: Band, f: Floats) -> Complexes:
    if correction.signature is None:
        total = band.low_pass(f)
    else:
        firing = firing_of(shots.assign(slowness_s_km=0.0))
        total = replace(correction.signature, add_ghost=False).spectrum(f, firing)
    if correction.response is correction.recorded_by:
        return total
    if correction.response:
        total = total * causal_transfer(correction.response, f)
    if correction.recorded_by:
        held = causal_transfer(correction.recorded_by, f)
        total = total * held.conj() / (np.abs(held) ** 2 + 1e-6 * np.abs(held).max() ** 2)
    return np.nan_to_num(total)


def component_of(code: str, measures: str | None = None) -> Component | None:
    """What a channel records, from its code or from the quantity that it is known to measure."""
    sense = "pressure" if measures == "pressure" else sense_of(code)
    if sense == "horizontal":
        return "radial" if code.upper().endswith(("R", "RADIAL")) else None
    return sense


def _named(text: str, known: dict[str, Component | None]) -> tuple[str, Component]:
    code, _, stated = (part.strip() for part in text.partition("="))
    wanted = stated or known.get(code) or component_of(code)
    component = next((each for each in COMPONENTS if each == wanted), None)
    if component is None or not code or " " in code:
        raise InputError(
            f"It is not clear what channel {text!r} records. Use H, Z or R, or say so, as in "
            f"--channel {code or 1}=pressure (or vertical, or radial)."
        )
    return code, component


def choose_channels(
    station: str,
    shots: pd.DataFrame,
    recorded: pd.DataFrame,
    corrections: Corrections,
    parameters: SyntheticsParameters,
    buried: bool,
) -> list[Channel]:
    """A station's channels, given its rows of the ``recorded`` ones."""
    known: dict[str, Component | None] = {}
    for code, units in zip(recorded["channel"], recorded["units"].fillna(""), strict=True):
        epochs, parsed = corrections.responses.of(station, code), parse_units(units)
        known[code] = component_of(
            code, parsed[0] if parsed else epochs[0].quantity if epochs else None
        )
    sensed = ("vertical", "radial") if buried else COMPONENTS
    if parameters.channel:
        wanted = dict(_named(text, known) for text in parameters.channel)
        wanted = {code: kind for code, kind in wanted.items() if kind in sensed}
    else:
        wanted = {}
        for offered in (known, {"H": "pressure", "Z": "vertical"}):
            kinds = [kind for kind in COMPONENTS[:2] if kind in sensed]
            wanted = wanted or {c: kind for kind in kinds for c in offered if offered[c] == kind}
        if len(wanted) > 1 and not known.keys() & wanted.keys():
            wanted = {
                code: kind
                for code, kind in wanted.items()
                if _suits(corrections, station, code, kind) or not parameters.apply_response
            }
        if parameters.engine == "finite-difference":
            wanted = dict(list(wanted.items())[:1])
    return [
        _channel(station, code, kind, shots, corrections, parameters.apply_response)
        for code, kind in wanted.items()
    ]


def _suits(corrections: Corrections, station: str, code: str, component: Component) -> bool:
    measured = {each.quantity for each in corrections.responses.of(station, code)} - {None}
    return all((each == "pressure") == (component == "pressure") for each in measured)


def _channel(
    station: str,
    code: str,
    component: Component,
    shots: pd.DataFrame,
    corrections: Corrections,
    apply_response: bool,
) -> Channel:
    if apply_response and not _suits(corrections, station, code, component):
        raise DataError(
            f"The response of {station} {code} is not that of a {component} sensor. Choose "
            "another --channel, or give --no-apply-response."
        )
    physical = None if apply_response else _UNITS[component]
    which, found = corrections.assign(station, code, physical, shots)
    if problem := next((each.status for each in found if each.status != "ok"), None):
        raise DataError(
            f"Some shots cannot be computed for {station} {code}: {problem}. Choose a "
            "--source-signature, give --no-apply-response, or leave them out with --source."
        )
    if not apply_response:
        found = tuple(
            replace(each, response=None, recorded_by=None)
            if each.recorded_by is each.response
            else replace(each, response=None)
            for each in found
        )
    return Channel(code, component, found, which.to_numpy())
