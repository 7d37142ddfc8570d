"""The options of Q tomography."""

from __future__ import annotations

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from ridgebase.methods.support.q_data import TstarDataParameters
from ridgebase.physics.sweep import Rule

_Positive = Annotated[float, Field(gt=0)]


class QTomographyParameters(TstarDataParameters):
    dimensions: int | None = Field(
        None,
        ge=1,
        le=3,
        description="1, 2 or 3. By default 1 for a single station or under 200 t*, 2 for a line "
        "or a 2-D velocity model, and otherwise 3",
    )
    spacing_km: float | None = Field(
        None,
        gt=0,
        description="Even horizontal spacing of the nodes. By default nodes crowd where paths do",
    )
    vertical_spacing_km: float | None = Field(
        None,
        gt=0,
        description="Even vertical spacing of the nodes. By default it widens with depth",
    )
    x_nodes_km: list[float] | None = Field(
        None, min_length=2, description="Positions of the nodes along x, in place of the spacing"
    )
    y_nodes_km: list[float] | None = Field(
        None, min_length=2, description="Positions of the nodes along y, in place of the spacing"
    )
    depth_nodes_bsf_km: list[float] | None = Field(
        None,
        min_length=1,
        description="Node depths below the seafloor; a repeated one lets Q jump there",
    )
    prior: Literal["data", "model"] = Field(
        "data",
        description="Start from the data (their best uniform Q, and for 2-D and 3-D their 1-D "
        "profile), or from the model's qp",
    )
    prior_q: float | None = Field(
        None, ge=1, le=1e5, description="Start from this uniform Q, rather than from the data"
    )
    prior_uncertainty: float | None = Field(
        None,
        gt=0,
        description="Prior standard deviation of ln(1/Q) at each node. By default only the "
        "smoothing restrains the model",
    )
    smoothing: list[_Positive] = Field(
        default_factory=list,
        description="The smoothing weight, or several to sweep. By default a sweep chooses it",
    )
    smoothing_rule: Rule | None = Field(
        None,
        description="How the sweep chooses the smoothing weight. By default evidence, or for "
        "over 2,500 unknowns cross-validation",
    )
    length_depths_bsf_km: list[float] | None = Field(
        None, description="Depths at which the lists of smoothing lengths apply"
    )
    horizontal_length_km: list[_Positive] | None = Field(
        None,
        description="Horizontal smoothing length: one, or one for each of length-depths-bsf-km. "
        "By default 2 to 12 km, by the shape of the model",
    )
    y_length_km: list[_Positive] | None = Field(
        None,
        description="Smoothing length along y, if it differs, as along a ridge. By default the "
        "horizontal length, or four times that in a 2-D velocity model",
    )
    vertical_length_km: list[_Positive] | None = Field(
        None,
        description="Vertical smoothing length: one, or one for each of length-depths-bsf-km. "
        "By default 0.6 at the top and 1.5 at the bottom",
    )
    mirror_x_km: float | None = Field(None, description="Make the model symmetric about this x")
    fixed: list[str] = Field(
        default_factory=list,
        description="Regions held at the prior, or at a given Q: 'x 8 inf', 'depth 6 inf q 500'",
    )
    regions: list[str] = Field(
        default_factory=list,
        description="Regions to average, as NAME=BOX: 'lens=x -1.5 1.5 depth 2 3'",
    )
    station_terms: Literal["solve", "keep", "none"] = Field(
        "solve",
        description="Solve for a t* term at each station, keep the last run's, or have none",
    )
    reference_stations: list[str] | None = Field(
        None, min_length=1, description="Stations whose terms sum to zero; by default all"
    )
    source_terms: bool = Field(False, description="Solve for a term at each source; they sum to 0")
    term_uncertainty_s: float = Field(
        0.02, gt=0, description="Prior standard deviation of a station or source term"
    )
    robust: bool = Field(True, description="Weight outliers down")
    scale_errors: bool = Field(
        True,
        description="Allow for errors that paths of like range share, and enlarge the errors if "
        "residuals are too large, or alike between shots",
    )
    max_iterations: int = Field(30, ge=2, le=200, description="Most iterations for one weight")
    appraise: bool = Field(True, description="Find the resolution, spread and uncertainty")

    @model_validator(mode="after")
    def _options_agree(self) -> Self:
        if self.prior_q and self.prior == "model":
            raise ValueError("give prior_q or prior=model, not both")
        if self.vertical_spacing_km and self.depth_nodes_bsf_km:
            raise ValueError("give vertical_spacing_km or depth_nodes_bsf_km, not both")
        if self.reference_stations and self.station_terms != "solve":
            raise ValueError("reference_stations needs station_terms=solve")
        depths = self.length_depths_bsf_km or [0.0]
        if (np.diff(depths) <= 0).any():
            raise ValueError("length_depths_bsf_km must increase")
        for name in ("horizontal_length_km", "y_length_km", "vertical_length_km"):
            if len(getattr(self, name) or [1]) not in (1, len(depths)):
                raise ValueError(f"{name} needs one value, or one for each of length_depths_bsf_km")
        return self
