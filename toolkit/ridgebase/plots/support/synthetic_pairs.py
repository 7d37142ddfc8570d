"""A synthetic gather and the observed traces of the same shots, in one band and on one clock."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import Parameters
from ridgebase.errors import DataError, InputError
from ridgebase.physics.arrays import Floats
from ridgebase.physics.gather import Gather
from ridgebase.physics.seismograms import LEAD_S
from ridgebase.plots.support import sections

PAIR_KINDS = ("waveforms", "stations", "shots", "clock", "clock-terms")
SYNTHETIC_COLOUR = "#d62728"

_UPSAMPLING = 4


class PairParameters(Parameters):
    simulation: str = Field("synthetic", description="The name that synthetics was run under")
    station: str | None = Field(None, description="Station to draw; by default the first")
    channel: str | None = Field(
        None, description="Synthetic channel to draw; by default the first that was also recorded"
    )
    observed_channel: str | None = Field(
        None, description="Recorded channel to compare, if its code is not the synthetic one's"
    )
    offsets_km: list[float] | None = Field(
        None, min_length=2, max_length=2, description="Least and greatest signed range to draw"
    )
    fmin_hz: float | None = Field(
        None,
        gt=0,
        description="High-pass corner for both kinds of trace; by default a sixth of the low-pass",
    )
    fmax_hz: float | None = Field(
        None,
        gt=0,
        description="Low-pass corner for both kinds of trace; by default within the synthetics' "
        "band",
    )


@dataclass(frozen=True)
class Pair:
    """Filtered gathers. ``observed`` has those of the sources that were recorded, if any."""

    synthetic: Gather
    observed: Gather | None
    engine: str

    @property
    def title(self) -> str:
        return f"station {self.synthetic.station}, channel {self.synthetic.channel}"

    def arrival_s(self, gather: Gather) -> Floats:
        """The first arrival in the 1-D average model, on which the synthetics' windows hang."""
        known = pd.Series(self.synthetic.start_s + LEAD_S, self.synthetic.sources)
        return np.asarray(known[list(gather.sources)].to_numpy())


def read_pair(data: Context, parameters: PairParameters) -> Pair:
    computed = data.waveforms.of(parameters.simulation)
    engines = data.table("simulations").rows(parameters.simulation).set_index("station")["engine"]
    known = computed.require(parameters.station, parameters.channel)
    known = known[known["station"].isin(engines.index)]
    if known.empty:
        raise DataError(f"{parameters.simulation} has no such synthetics. Run synthetics first.")
    recorded = data.waveforms.channels()
    shared = known.merge(recorded[["station", "channel"]])
    station, channel = (shared if len(shared) else known).iloc[0][["station", "channel"]]
    synthetic = computed.gather(station, channel)
    if parameters.offsets_km:
        least, most = sorted(parameters.offsets_km)
        synthetic = synthetic.take((synthetic.offset_km >= least) & (synthetic.offset_km <= most))
        if not len(synthetic):
            raise DataError("No synthetic trace is at those offsets. Check --offsets-km.")
    observed = _observed(data, synthetic, parameters.observed_channel, recorded)
    coarsest_s = max(synthetic.interval_s, observed.interval_s if observed else 0)
    fmax_hz = parameters.fmax_hz or (0.25 / coarsest_s if observed else None)
    fmin_hz = parameters.fmin_hz or (fmax_hz or 0.25 / coarsest_s) / 6
    if fmax_hz and fmin_hz >= fmax_hz:
        raise InputError(f"--fmin-hz must lie below the low-pass corner, {fmax_hz:g} Hz.")
    band = fmin_hz, fmax_hz
    return Pair(_banded(synthetic, *band), observed and _banded(observed, *band), engines[station])


def _observed(
    data: Context, synthetic: Gather, channel: str | None, recorded: pd.DataFrame
) -> Gather | None:
    codes = list(recorded.loc[recorded["station"] == synthetic.station, "channel"].unique())
    if channel is not None:
        data.waveforms.require(synthetic.station, channel)
    elif synthetic.channel in codes:
        channel = synthetic.channel
    elif len(codes) == 1:
        channel = codes[0]
        data.warn(f"Recorded channel {channel} is drawn with synthetic {synthetic.channel}.")
    elif codes:
        raise InputError(f"Say which recorded channel with --observed-channel: {', '.join(codes)}.")
    else:
        return None
    wanted = pd.DataFrame(
        {"station": synthetic.station, "source": synthetic.sources, "start_s": synthetic.start_s}
    )
    duration_s = synthetic.sample_count * synthetic.interval_s
    found = data.waveforms.requests(
        wanted, channel=channel, duration_s=duration_s, max_samples=2**62
    )
    if not found:
        return None
    gather = max(found, key=len).load()
    offset_km = pd.Series(synthetic.offset_km, synthetic.sources)[list(gather.sources)]
    return replace(gather, offset_km=offset_km.to_numpy())


def _banded(gather: Gather, fmin_hz: float | None, fmax_hz: float | None) -> Gather:
    """Oversampled first, so that a digital filter acts alike at any sampling rate."""
    from scipy.signal import resample_poly

    samples = resample_poly(gather.filled(), _UPSAMPLING, 1, axis=1, window=("kaiser", 6.0))
    samples[np.repeat(gather.gaps, _UPSAMPLING, axis=1)] = np.nan
    fine = replace(
        gather,
        samples=samples,
        interval_s=gather.interval_s / _UPSAMPLING,
        clipped=np.repeat(gather.clipped, _UPSAMPLING, axis=1),
    )
    return replace(fine, samples=sections.filtered(fine, fmin_hz, fmax_hz, zero_phase=False))
