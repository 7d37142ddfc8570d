"""The parameters of ``relocate``."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from ridgebase.declaration import Parameters

_LEARNT = "by default as logged, or else estimated from the picks; 0 fixes it"


class RelocateParameters(Parameters):
    solve: Literal["receivers", "all"] = Field(
        "receivers", description="Move the receivers alone, or the shots with them"
    )
    station: list[str] | None = Field(None, description="Stations to use; by default all")
    max_range_km: float | None = Field(None, gt=0, description="Leave out picks beyond this range")
    pick_uncertainty_s: float = Field(
        0.01, gt=0, le=1, description="Error of picks that state none"
    )
    water_speed_m_s: float | None = Field(
        None,
        ge=1300,
        le=1700,
        description="A uniform speed of sound, in place of the sound-speed profile",
    )
    solve_water_speed: bool | None = Field(
        None,
        description="Scale the speed of sound to fit; by default unless --water-speed-m-s is given",
    )
    fix_receiver_depth: bool = Field(False, description="Keep receivers at their logged depths")
    receiver_uncertainty_m: float | None = Field(
        None, ge=0, le=1e5, description=f"Error of each logged receiver coordinate; {_LEARNT}"
    )
    receiver_depth_uncertainty_m: float | None = Field(
        None, ge=0, le=1e4, description=f"Error of logged receiver depths; {_LEARNT}"
    )
    shot_uncertainty_m: float | None = Field(
        None, ge=0, le=1e5, description=f"Error of each logged shot coordinate; {_LEARNT}"
    )
    shot_depth_uncertainty_m: float | None = Field(
        None,
        ge=0,
        le=1e4,
        description=f"Error of logged shot depths; {_LEARNT}. Shots shallower than 30 m "
        "that log none get 1 m",
    )
    shot_time_uncertainty_s: float | None = Field(
        None, ge=0, le=100, description=f"Error of logged shot times; {_LEARNT}"
    )
    tie_to_bathymetry: bool = Field(True, description="Hold seafloor receivers to the bathymetry")
    bathymetry_uncertainty_m: float | None = Field(
        None,
        gt=0,
        description="Error of the mapped depth at a receiver, enlarged if the fit needs it; by "
        "default 10 m plus 0.5% of the depth",
    )
    moored: list[str] = Field([], description="Stations not to tie to the bathymetry")
    use_ranging: bool = Field(
        True,
        description="Give stations that `range` has located its position and errors, in place of "
        "the logged ones and of --receiver-uncertainty-m",
    )
    clocks: Literal["auto", "all", "none"] = Field(
        "auto", description="Solve a clock error where the data require one, everywhere, or nowhere"
    )
    min_clock_error_s: float | None = Field(
        None,
        ge=0,
        description="Least clock error that --clocks auto accepts; by default 4 pick errors, up to "
        "0.025 s",
    )
    anti_rotation: bool = Field(True, description="Forbid a net turn of the whole survey")
    outlier_sigmas: float = Field(4, ge=2, description="Reject picks this many deviations out")
    solver: Literal["sparse", "svd"] = Field(
        "sparse",
        description="`sparse` solves for every unknown; `svd`, for small surveys, only for the "
        "combinations that the picks resolve",
    )
    rank: int | None = Field(
        None,
        ge=1,
        description="Singular values to keep, which selects the SVD; by default all above 0.1",
    )
    poor_uncertainty_m: float = Field(50, gt=0, description="Flag positions less certain than this")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        shots = (
            self.shot_uncertainty_m,
            self.shot_depth_uncertainty_m,
            self.shot_time_uncertainty_s,
        )
        if self.solve == "receivers" and any(shots):
            raise ValueError("errors of shots apply only with --solve all")
        if self.min_clock_error_s is not None and self.clocks != "auto":
            raise ValueError("min_clock_error_s applies only with --clocks auto")
        if self.fix_receiver_depth and self.receiver_depth_uncertainty_m:
            raise ValueError("receiver depths cannot be both fixed and given an error")
        return self
