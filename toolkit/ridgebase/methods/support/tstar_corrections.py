"""Which signature, response and limits apply to each trace."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ridgebase.context import Context
from ridgebase.errors import DataError, InputError
from ridgebase.physics.arrays import Complexes
from ridgebase.physics.multitaper import Estimator
from ridgebase.physics.responses import Response, parse_units
from ridgebase.physics.signatures import Firing, Signature, Wavelet
from ridgebase.physics.stages import Gain
from ridgebase.physics.tstar_reference import reference_spectrum
from ridgebase.repositories.responses import ResponseBook
from ridgebase.repositories.signatures import StoredSignature

PULSE = "Butterworth pulse"
USUAL_SLOWNESS_S_KM = 1 / 6
FIRING_COLUMNS = ("depth_m", "slowness_s_km", "charge_kg", "bubble_period_s")


def firing_of(traces: pd.DataFrame) -> Firing:
    """The traces' firings, with one value where they all agree."""
    values = {name: traces[name].to_numpy(np.float64) for name in FIRING_COLUMNS}
    return Firing(**{k: v[0] if np.unique(v).size == 1 else v for k, v in values.items()})


def typical_firing(data: Context, slowness_s_km: float) -> Firing:
    """The median depth, charge and bubble period of the experiment's shots."""
    names = ["depth_m", "charge_kg", "bubble_period_s"]
    shots = data.shots.rows(columns=names)
    medians = {name: shots[name].dropna().astype("float64").median() for name in names}
    return Firing(slowness_s_km=slowness_s_km, **medians)


@dataclass(frozen=True)
class Correction:
    """Source and instrument for some traces. A ``status`` other than ``ok`` says why there is none.

    ``instrument_known`` also holds where the response cancels or was removed beforehand. One
    without units is taken to be to pressure or velocity; one from volts lacks its sensor.
    """

    name: str | None = None
    signature: Signature | None = None
    response: Response | None = None
    recorded_by: Response | None = None
    instrument_known: bool = False
    status: str = "ok"

    @property
    def relative(self) -> bool:
        return self.signature is None or not self.instrument_known

    @property
    def top_hz(self) -> float:
        """The Nyquist frequency of a tabulated signature."""
        wavelet = self.signature.wavelet if self.signature else None
        return 0.5 / wavelet.interval_s if wavelet else np.inf

    def reference(self, estimator: Estimator, firing: Firing) -> Complexes:
        cancels = self.response is self.recorded_by
        response, held = (None, None) if cancels else (self.response, self.recorded_by)
        return reference_spectrum(estimator, self.signature, response, firing, held)


@dataclass(frozen=True)
class Limits:
    saturation_counts: float | None = None
    leakage_ratio: float | None = None


@dataclass(frozen=True)
class Corrections:
    """All that the archive knows of sources and instruments. ``wanted`` names one signature.

    ``units`` are those of the channels on which water waves were stacked. ``pulses`` are those
    that synthetic channels were made with, in place of a signature.
    """

    signatures: Mapping[str, StoredSignature]
    responses: ResponseBook
    limits: Mapping[tuple[str, str], Limits]
    wanted: str | None
    units: Mapping[tuple[str, str], str] = field(default_factory=dict)
    pulses: Mapping[tuple[str, str], Wavelet] = field(default_factory=dict)

    @classmethod
    def read(cls, data: Context, wanted: str | None) -> Corrections:
        signatures = data.signatures.read()
        if wanted not in (None, "none", *signatures):
            raise InputError(
                f"There is no signature {wanted!r}. Use {', '.join([*signatures, 'none'])}, or "
                "make one with `ingest signature` or `run signature`."
            )
        units = {}
        if any(each.origin == "water-wave" for each in signatures.values()):
            known = data.waveforms.channels().dropna(subset="units")
            units = {(row.station, row.channel): row.units for row in known.itertuples()}
        return cls(signatures, data.responses.read(), cls.read_limits(data), wanted, units)

    @staticmethod
    def read_limits(data: Context) -> dict[tuple[str, str], Limits]:
        return {
            (row.station, row.channel): Limits(
                *(None if pd.isna(x) else x for x in (row.saturation_counts, row.leakage_ratio))
            )
            for row in data.table("instrument_limits").rows().itertuples()
        }

    def limits_of(self, station: str, channel: str) -> Limits:
        return self.limits.get((station, channel), Limits())

    def _epochs(self, station: str, channel: str, units: str | None) -> tuple[Response, ...]:
        """What still shapes a channel's samples: nothing, if they are in physical units."""
        if units and parse_units(units):
            return (Response((Gain(input_units=units),)),)
        return self.responses.of(station, channel)

    def _default_name(self, station: str, channel: str) -> str:
        """A signature recorded on the channel itself, else a general one, else the only one."""
        stored = self.signatures.values()
        own = [each.name for each in stored if (each.station, each.channel) == (station, channel)]
        names = own or [each.name for each in stored if each.station is None]
        if len(names) > 1:
            raise DataError(
                f"Signatures {', '.join(names)} could each apply to {station}. Choose one with "
                "--source-signature, or name it in the shots' signature column."
            )
        return names[0] if names else next(iter(self.signatures)) if len(stored) == 1 else "none"

    def assign(
        self, station: str, channel: str, units: str | None, traces: pd.DataFrame
    ) -> tuple[pd.Series, tuple[Correction, ...]]:
        """Each trace's index into the distinct corrections.

        ``traces`` has ``kind``, ``signature`` and ``time_ns``.
        """
        wanted = self.wanted or (PULSE if (station, channel) in self.pulses else None)
        names = pd.Series(wanted or traces["signature"], traces.index, dtype="str")
        names = names.mask(traces["kind"] != "shot", "none")
        if names.isna().any():
            names = names.fillna(self._default_name(station, channel))
        epochs = self._epochs(station, channel, units)
        epoch = np.full(len(traces), -1)
        times = traces["time_ns"]
        if len(epochs) == 1:
            epoch[times.isna()] = 0
        for index, each in enumerate(epochs):
            inside = times.notna()
            inside &= True if each.start_ns is None else times >= each.start_ns
            inside &= True if each.end_ns is None else times < each.end_ns
            epoch[inside.to_numpy(bool, na_value=False)] = index
        codes, distinct = pd.MultiIndex.from_arrays([names, epoch]).factorize()
        found = tuple(
            Correction(status="no response at this time")
            if epochs and index < 0
            else self._correction(name, station, channel, epochs[index] if epochs else None)
            for name, index in distinct
        )
        return pd.Series(codes, traces.index), found

    def _correction(
        self, name: str, station: str, channel: str, response: Response | None
    ) -> Correction:
        known = response is not None and (bool(response.quantity) or not response.input_units)
        if name == "none":
            return Correction(None, None, response, None, known)
        if name == PULSE and (pulse := self.pulses.get((station, channel))):
            return Correction(name, Signature(pulse), response, None, known)
        if name not in self.signatures:
            return Correction(status="unknown signature")
        stored = self.signatures[name]
        if stored.station is None or stored.channel is None:
            return Correction(name, stored.signature, response, None, known)
        if (stored.station, stored.channel) == (station, channel):
            return Correction(name, stored.signature, response, response, True)
        key = stored.station, stored.channel
        held = self._epochs(*key, self.units.get(key) if stored.origin == "water-wave" else None)
        if len(held) == 1 and response is not None:
            return Correction(name, stored.signature, response, held[0], known)
        return Correction(name, stored.signature)
