"""Describing an experiment."""

from __future__ import annotations

from datetime import date

import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, declare
from ridgebase.errors import InputError


class DescribeParameters(Parameters):
    title: str | None = Field(None, description="One line about the experiment")
    region: str | None = Field(None, description="Where it was")
    start_time: date | None = Field(None, description="First day, as 2019-01-21")
    end_time: date | None = Field(None, description="Last day")
    crustal_age_myr: float | None = Field(None, ge=0, le=4600, description="Age of the crust")
    spreading_rate_mm_yr: float | None = Field(None, ge=0, le=300, description="Full rate")
    citation: str | None = Field(None, description="Whom to credit")


@declare("method", creates_experiment=True)
def describe(run: RunContext, parameters: DescribeParameters) -> None:
    """Record an experiment's region, dates, crustal age and citation.

    Creates the experiment if it is new. What is left out keeps its value.
    """
    table = run.table("experiment_details")
    given = parameters.model_dump(exclude_none=True)
    for name in ("start_time", "end_time"):
        if name in given:
            if not 1800 < given[name].year < 2200:
                raise InputError(f"{name} {given[name]} is not a plausible date.")
            given[f"{name}_ns"] = pd.Timestamp(given.pop(name)).value
    details = table.rows().reindex([0]).assign(**given)
    if (details["end_time_ns"] < details["start_time_ns"]).fillna(False).any():
        raise InputError("The experiment would end before it starts. Check the dates.")
    table.replace(details)
