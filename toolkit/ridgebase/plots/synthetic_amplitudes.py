"""Observed and synthetic amplitudes against range."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.errors import DataError
from ridgebase.physics.arrays import Floats
from ridgebase.physics.gather import Gather
from ridgebase.plots.support.synthetic_pairs import (
    PAIR_KINDS,
    SYNTHETIC_COLOUR,
    PairParameters,
    read_pair,
)


class SyntheticAmplitudesParameters(PairParameters):
    lead_s: float = Field(0.2, ge=0, le=1.5, description="Start of the window before the arrival")
    window_s: float = Field(0.6, ge=0.05, le=60, description="End of the window after the arrival")
    phase: str | None = Field(
        None, description="Hang both windows from this phase's picks, not from the first arrival"
    )
    range_exponent: float = Field(
        1.0, ge=0, le=4, description="Multiply amplitudes by this power of range"
    )


def _levels_db(gather: Gather, at_s: Floats, p: SyntheticAmplitudesParameters) -> pd.Series:
    """Root-mean-square amplitude by source; NaN where the window is clipped or incomplete."""
    windows = gather.windows(at_s - p.lead_s, round((p.lead_s + p.window_s) / gather.interval_s))
    size = np.sqrt(np.mean(windows.samples**2, axis=1)) * gather.range_km**p.range_exponent
    usable = (np.array(windows.status) == "ok") & (size > 0)
    return pd.Series(20 * np.log10(np.where(usable, size, np.nan)), gather.sources)


@plot(reads=(*PAIR_KINDS, "picks"))
def synthetic_amplitudes(data: Context, parameters: SyntheticAmplitudesParameters) -> Figure:
    """Compare observed and synthetic amplitudes against range, after one shift in level."""
    pair = read_pair(data, parameters)
    made = pair.synthetic
    arrival_s = pd.Series(pair.arrival_s(made), made.sources)
    if parameters.phase:
        picks = data.picks.frame(None, use=True, station=made.station, phase=parameters.phase)
        arrival_s = picks.groupby("source")["travel_time_s"].min().reindex(arrival_s.index)
    synthetic = _levels_db(made, arrival_s.to_numpy(np.float64), parameters)
    if synthetic.isna().all():
        raise DataError("No window lies on a synthetic trace. Check --phase and --window-s.")
    top_db, offset_km = synthetic.max(), pd.Series(made.offset_km, made.sources).sort_values()
    synthetic, excess = (synthetic - top_db)[offset_km.index], pd.Series(np.nan, offset_km.index)
    if pair.observed is not None:
        if text := data.waveforms.gain_warning(made.station, pair.observed.channel):
            data.warn(text)
        at_s = arrival_s[list(pair.observed.sources)].to_numpy(np.float64)
        excess = (_levels_db(pair.observed, at_s, parameters) - top_db - synthetic)[offset_km.index]
    compared = bool(excess.notna().any())
    figure = Figure(figsize=(10, 6.5 if compared else 4.5), layout="constrained")
    ratios = [2, 1] if compared else [1]
    panels = figure.subplots(len(ratios), sharex=True, squeeze=False, height_ratios=ratios)[:, 0]
    label = f"synthetic ({pair.engine})"
    panels[0].plot(offset_km, synthetic, ".-", ms=3, lw=0.8, color=SYNTHETIC_COLOUR, label=label)
    if compared:
        shift_db = excess.median()
        excess -= shift_db
        label = f"observed, shifted by {-shift_db:+.1f} dB"
        panels[0].plot(offset_km, synthetic + excess, "k.", ms=4, label=label)
        panels[1].axhline(0, color=SYNTHETIC_COLOUR, lw=0.8)
        panels[1].plot(offset_km, excess, "k.", ms=4)
        panels[1].set_ylim(np.array([-1.1, 1.1]) * max(excess.abs().max(), 3))
        panels[1].set_ylabel("Observed − synthetic (dB)")
        data.note(
            f"The amplitudes differ by {np.sqrt((excess**2).mean()):.1f} dB rms after the shift."
        )
    panels[0].set_ylabel(f"Amplitude × range^{parameters.range_exponent:g} (dB)")
    panels[0].legend(fontsize=8)
    panels[0].set_title(f"{data.experiment}: {pair.title}", loc="left", size=10, parse_math=False)
    panels[-1].set_xlabel("Offset (km)")
    return figure
