"""The choices that the t* methods share."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from ridgebase.declaration import Parameters
from ridgebase.physics.multitaper import Estimator
from ridgebase.physics.responses import Response
from ridgebase.physics.tstar_screening import USABLE_NYQUIST, BandRule

USUAL_FMIN_HZ = 10.0
USUAL_LEAKAGE = 1e-5

_USUAL_LEAD_S, _USUAL_LEAD_SAMPLES = 0.1, 10


class ChannelParameters(Parameters):
    station: list[str] | None = Field(None, description="Stations to use; by default all")
    channel: list[str] | None = Field(
        None,
        description="Channels to use; by default each station's hydrophone, else its vertical, "
        "and for S a horizontal",
    )


class SpectrumParameters(ChannelParameters):
    lead_s: float | None = Field(
        None,
        ge=0,
        le=10,
        description="Length of the window before the arrival; by default 0.1 s, or 10 samples if "
        "that is longer",
    )
    fmin_hz: float | None = Field(
        None, gt=0, description="Lowest frequency to fit; by default 10 Hz for shots"
    )
    fmax_hz: float | None = Field(
        None, gt=0, description="Highest frequency to fit; by default where the response ends"
    )
    leakage_ratio: float | None = Field(
        None,
        ge=0,
        lt=1,
        description="Least power to fit, as a share of the peak; by default as calibrated, or 1e-5",
    )
    taper: Literal["multitaper", "hann", "cosine", "boxcar"] = Field(
        "multitaper", description="Adaptive multitaper, or a single taper"
    )
    source_signature: str | None = Field(
        None, description="Signature to use, or none; by default the shot's or the channel's own"
    )
    slowness_s_km: float | None = Field(
        None,
        ge=0,
        le=0.7,
        description="Ray slowness that sets the ghost's delay; by default as predicted, or 1/6",
    )

    @model_validator(mode="after")
    def _band_is_ordered(self) -> Self:
        if self.fmin_hz and self.fmax_hz and self.fmin_hz >= self.fmax_hz:
            raise ValueError("fmin_hz must be below fmax_hz")
        return self

    def lead_at(self, interval_s: float) -> float:
        """The lead in seconds. A sampled onset spreads over several samples, and the part that a
        window cuts off tilts its spectrum.
        """
        if self.lead_s is not None:
            return self.lead_s
        return max(_USUAL_LEAD_S, round(_USUAL_LEAD_SAMPLES * interval_s, 3))

    def band_rule(
        self,
        estimator: Estimator,
        response: Response | None,
        *,
        min_power_ratio: float,
        leakage_ratio: float | None,
        top_hz: float = float("inf"),
        usual_fmin_hz: float = USUAL_FMIN_HZ,
    ) -> BandRule:
        """The user's limits, or else those that the sampling, response and signature allow."""
        nyquist, width = 0.5 / estimator.interval_s, estimator.half_width_hz
        low, high = 0.0, USABLE_NYQUIST * min(nyquist, top_hz) - width
        if response:
            low, ends = response.band_hz(nyquist)
            high = min(high, ends - width)
        high = min(self.fmax_hz, nyquist) if self.fmax_hz else high
        low = self.fmin_hz or max(low, min(usual_fmin_hz, high / 3), min(width, USUAL_FMIN_HZ))
        leakage = next(
            x for x in (self.leakage_ratio, leakage_ratio, USUAL_LEAKAGE) if x is not None
        )
        return BandRule(low, high, min_power_ratio, leakage)


class TstarParameters(SpectrumParameters):
    phase: str | None = Field(
        None, description="Phase to measure; by default the crustal phase with most arrivals"
    )
    window_s: float | None = Field(
        None,
        gt=0,
        le=600,
        description="Length of the window after the arrival; by default 0.6 s for shots and 2 s "
        "for earthquakes, or less if other phases follow",
    )
    arrivals: Literal["picks", "predictions", "automatic"] | None = Field(
        None, description="What windows hang from; by default the first of these that exists"
    )
    correction: Literal["iterated", "smoothed"] = Field(
        "iterated", description="Iterate an attenuated reference, or divide by a smoothed one"
    )
    time_bandwidth: float = Field(
        4.0, ge=1, le=12, description="The multitaper's NW, which has 2 NW - 1 tapers"
    )
    min_snr: float = Field(
        1.414, ge=0, description="Least ratio of signal to noise amplitude at each frequency fitted"
    )
    min_band_hz: float | None = Field(
        None, gt=0, description="Narrowest band to accept; by default set by the resolution"
    )
    reject_overlaps: bool = Field(
        True, description="Reject windows that hold the water wave or another phase"
    )
