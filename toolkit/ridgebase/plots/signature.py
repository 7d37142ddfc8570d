"""Source signatures."""

from __future__ import annotations

import numpy as np
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters, plot
from ridgebase.errors import DataError
from ridgebase.methods.support.tstar_corrections import typical_firing
from ridgebase.physics.constant_q import attenuate

_LEAD_S = 0.1


class SignaturePlotParameters(Parameters):
    label: list[str] | None = Field(None, description="Signatures to draw; by default all")
    tstar_s: float = Field(0.04, ge=0, le=1, description="Also draw each after this attenuation")


@plot(reads=("signature", "shots"))
def signature(data: Context, parameters: SignaturePlotParameters) -> Figure:
    """Each signature for a typical shot, the same after attenuation, and its spectrum."""
    stored = data.signatures.read()
    names = parameters.label or list(stored)
    if not names or set(names) - set(stored):
        known = ", ".join(stored) or "none; ingest or run signature"
        raise DataError(f"There is no such signature. Those stored are: {known}.")
    firing = typical_firing(data, slowness_s_km=0.0)
    figure = Figure(figsize=(10, 8), layout="constrained")
    sharp, softened, spectrum = figure.subplots(3, 1)
    for name in names:
        source = stored[name].signature
        interval_s = source.wavelet.interval_s if source.wavelet else 0.002
        length_s = float(sum(source.timing_s(firing))) + 0.3
        length_s += source.wavelet.time_s[-1] if source.wavelet else 0
        count = int(np.nan_to_num(length_s) / interval_s) + 1
        samples = source.waveform(interval_s, count, _LEAD_S, firing)
        time_s = np.arange(count) * interval_s - _LEAD_S
        for axes, values in (
            (sharp, samples),
            (softened, attenuate(samples, interval_s, parameters.tstar_s)),
        ):
            axes.plot(time_s, values / np.abs(values).max(), linewidth=1, label=name)
        frequency = np.linspace(0, min(0.5 / interval_s, 150), 1000)[1:]
        size = np.abs(source.spectrum(frequency, firing))
        spectrum.plot(frequency, 20 * np.log10(size / size.max() + 1e-9), linewidth=1)
    sharp.set(ylabel="Amplitude")
    sharp.legend(fontsize="small", ncols=1 + len(names) // 8)
    softened.set(
        xlabel="Time after the onset (s)", ylabel=f"With t* = {1000 * parameters.tstar_s:g} ms"
    )
    spectrum.set(xlabel="Frequency (Hz)", ylabel="Power (dB)", ylim=(-60, 3))
    return figure
