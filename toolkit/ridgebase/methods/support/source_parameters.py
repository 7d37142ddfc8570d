"""What source-spectra can be told."""

from __future__ import annotations

from typing import Literal

from pydantic import Field, model_validator

from ridgebase.methods.support.earthquake_selection import Selection
from ridgebase.physics.source_spectra import Shape


class SourceSpectraParameters(Selection):
    phase: list[Literal["P", "S"]] = Field(["P", "S"], min_length=1, description="Waves to use")
    channel: list[str] | None = Field(None, description="Channels to use; by default all")
    window_s: float | None = Field(
        None,
        gt=0,
        le=120,
        description="Length of the window after each pick. By default up to 4 s, ending before "
        "the S wave and the first water multiple",
    )
    fmin_hz: float | None = Field(
        None, gt=0, description="Lowest frequency to fit; by default 1.5 cycles a window"
    )
    fmax_hz: float | None = Field(
        None, gt=0, description="Highest frequency to fit; by default 0.8 of Nyquist"
    )
    min_snr: float = Field(3, ge=1, description="Least ratio of signal to noise amplitude")
    falloff: float = Field(
        2,
        ge=1,
        le=4,
        description="The source spectrum falls as this power of frequency above its corner",
    )
    q_exponent: float = Field(
        0, ge=0, le=0.9, description="Q grows as this power of frequency; t* is then that at 1 Hz"
    )
    corner_hz: float | None = Field(None, gt=0, description="Hold the corner frequency at this")
    radiation: float | None = Field(
        None,
        gt=0,
        le=1,
        description="One radiation coefficient for all paths. By default from a mechanism of "
        "quality A to C, or else the mean over the focal sphere",
    )
    composite: str | None = Field(None, description="Take radiation from this composite mechanism")
    spreading: Literal["distance", "ray"] = Field(
        "distance",
        description="Divide by the straight distance, or by the ray tube's spreading in the 1-D "
        "model with the change of impedance along it",
    )
    moment_range_km: float | None = Field(
        None,
        gt=0,
        description="Paths beyond this range give t* but count in an event's moment only if it has "
        "no others. By default 100 km, or 3 times the depth if that is more",
    )
    source_vp_km_s: float | None = Field(
        None, gt=1, le=14, description="P speed at the source; by default the model's"
    )
    source_vs_km_s: float | None = Field(
        None, gt=0.1, le=8, description="S speed at the source; by default the model's"
    )
    source_density_g_cm3: float | None = Field(
        None,
        gt=1,
        le=6,
        description="Density at the source; by default the model's, or 2.9 in crust and 3.38 in "
        "mantle",
    )
    radius_constant: float | None = Field(
        None, gt=0, le=1, description="C in radius = C Vs / corner; by default 0.32 (P), 0.21 (S)"
    )
    store_tstar: bool = Field(True, description="Also put each path's t* in the tstar table")

    @property
    def shape(self) -> Shape:
        return Shape(self.falloff, self.q_exponent)

    @model_validator(mode="after")
    def _is_consistent(self) -> SourceSpectraParameters:
        if self.fmin_hz and self.fmax_hz and self.fmax_hz < 2.5 * self.fmin_hz:
            raise ValueError("fmax_hz must be at least 2.5 times fmin_hz")
        if self.radiation and self.composite:
            raise ValueError("give radiation or composite, not both")
        if self.source_vp_km_s and self.source_vp_km_s <= (self.source_vs_km_s or 0):
            raise ValueError("source_vs_km_s must be below source_vp_km_s")
        return self
