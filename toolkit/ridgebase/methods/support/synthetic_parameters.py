"""What synthetic seismograms can be told."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from ridgebase.declaration import Parameters
from ridgebase.physics.seismograms import Band

_ONLY = {
    "wkbj": ("branches", "multiples"),
    "finite-difference": (
        "space_order",
        "spacing_km",
        "step_s",
        "max_depth_bsf_km",
        "spreading",
        "snapshots",
    ),
}


class SyntheticsParameters(Parameters):
    engine: Literal["wkbj", "reflectivity", "finite-difference"] = Field(
        "wkbj", description="Chosen rays in 1-D, the complete response in 1-D, or 2-D waves"
    )
    station: list[str] | None = Field(None, description="Stations to compute; by default all")
    channel: list[str] | None = Field(
        None,
        description="Channels to make: H, Z, R, a recorded code, or CODE=pressure, vertical or "
        "radial. By default the recorded hydrophone and vertical, or else H and Z, and for "
        "finite differences only the first of those",
    )
    source: list[str] | None = Field(None, description="Shots to use; by default all")
    line: str | None = Field(None, description="Only the shots of this line")
    max_range_km: float | None = Field(None, gt=0, description="Leave out shots further away")
    fmax_hz: float | None = Field(
        None,
        ge=0.5,
        le=2000,
        description="Top of the band, at 0.8 of Nyquist. By default up to 40 Hz, as cost allows",
    )
    fmin_hz: float | None = Field(
        None, ge=0.05, description="High-pass corner; by default a fortieth of the top"
    )
    duration_s: float | None = Field(
        None,
        ge=0.1,
        le=600,
        description="Time kept after each first arrival; by default 6 s, or 3 s on a grid",
    )
    source_signature: str | None = Field(
        None,
        description="Signature to fire, or none for a Butterworth pulse; by default as for tstar",
    )
    apply_response: bool = Field(True, description="Record through each channel's response")
    noise_ratio: float = Field(
        0.0, ge=0, le=100, description="White noise, over a gather's median first-arrival peak"
    )
    attenuation: bool = Field(True, description="Use the model's Q, if it has one")
    qs_qp: float = Field(0.5, gt=0, le=10, description="Q of S waves over that of P waves")
    reference_hz: float = Field(
        10.0, ge=0.01, le=1e4, description="Frequency at which the model's speeds hold, with Q"
    )
    melt_vp_km_s: float = Field(
        3.5,
        ge=0,
        le=5,
        description="Without Vs in the model, a low-velocity zone this slow is melt; 0 for none",
    )
    water_speed_m_s: float | None = Field(
        None, ge=1300, le=1800, description="A uniform speed of sound, in place of the profile"
    )
    sea_surface: bool = Field(True, description="Reflect waves at the sea surface")
    branches: list[str] = Field(
        ["W", "P", "S"],
        min_length=1,
        description="WKBJ: W for the water wave, and dives into the crust such as P, S, PP or PS",
    )
    multiples: int = Field(1, ge=0, le=10, description="WKBJ: reverberations in the water")
    space_order: int = Field(
        4, ge=2, le=4, multiple_of=2, description="Grid: order in space, 2 or 4"
    )
    spacing_km: float | None = Field(
        None, ge=1e-5, description="Grid: largest cell size; by default from the band"
    )
    step_s: float | None = Field(
        None, ge=1e-8, description="Grid: time step; by default 0.9 of the stable one"
    )
    max_depth_bsf_km: float | None = Field(
        None,
        gt=0,
        le=1000,
        description="Grid: its depth below the seafloor; by default as deep as the model goes and "
        "an echo can return from",
    )
    spreading: Literal["first-arrival", "water-wave", "line"] = Field(
        "first-arrival",
        description="Grid: the wave whose amplitude is converted to a point source's, or line",
    )
    snapshots: int = Field(6, ge=0, le=100, description="Grid: wavefields to keep for each station")
    max_minutes: float = Field(
        30.0, gt=0, description="Refuse a job estimated to take longer than this on one core"
    )
    max_gigabytes: float = Field(
        4.0, gt=0, description="Refuse a job estimated to need more memory than this"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.fmin_hz and self.fmax_hz and self.fmin_hz > self.fmax_hz / 2:
            raise ValueError("fmin_hz must be at most half of fmax_hz")
        for engine, names in _ONLY.items():
            for name in names if engine != self.engine else ():
                if getattr(self, name) != type(self).model_fields[name].default:
                    raise ValueError(f"{name} applies only to --engine {engine}")
        return self

    def band(self, fmax_hz: float) -> Band:
        return Band(self.fmin_hz or fmax_hz / 40, fmax_hz, self.reference_hz)
