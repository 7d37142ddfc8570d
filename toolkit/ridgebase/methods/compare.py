"""Comparing an experiment's results with published numbers."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError, InputError
from ridgebase.physics.q_nodes import lateral_mean
from ridgebase.toml_tables import read_entries


class CompareParameters(Parameters):
    claims: Path = Field(
        description="TOML file of [[claim]] tables: finding, published, tolerance, citation and "
        "a query for our number, and perhaps units, remark and basis"
    )


class _Claim(Parameters):
    finding: str
    published: float
    tolerance: float = Field(ge=0)
    citation: str
    query: str
    units: str = ""
    remark: str | None = None
    basis: Literal["measurements", "published inputs"] = "measurements"


@method(tolerance=1e-4)
def compare(run: RunContext, parameters: CompareParameters) -> None:
    """Set published numbers beside this experiment's own, each found by a SQL query.

    A query returns one row: the number, and perhaps its uncertainty. Besides the views it may use
    ``model_nodes``, with quantity, x_km, y_km, z_km, value and lateral_mean.
    """
    claims = read_entries(parameters.claims, "claim", _Claim)
    wants_nodes = any("model_nodes" in claim.query for claim in claims)
    extra = {"model_nodes": _model_nodes(run)} if wants_nodes else {}
    rows = pd.DataFrame([_finding(run, claim, extra) for claim in claims])
    if run.synthetic:
        rows["basis"] = "synthetic recovery"
    run.table("findings").replace(rows)
    run.note(f"{rows['agrees'].sum()} of {len(rows)} findings agree with the published numbers.")


def _finding(run: RunContext, claim: _Claim, extra: dict[str, pd.DataFrame]) -> dict[str, Any]:
    try:
        answer = run.sql(claim.query, **extra)
    except InputError as error:
        raise InputError(f"The query for {claim.finding!r} fails: {error}") from None
    numbers = pd.to_numeric(answer.to_numpy().ravel(), errors="coerce").astype(np.float64)
    if len(answer) != 1 or len(numbers) > 2 or not np.isfinite(numbers[0]):
        raise DataError(
            f"The query for {claim.finding!r} must give one number, and perhaps its uncertainty. "
            "Has the analysis that it reads been run?"
        )
    return claim.model_dump(exclude={"query"}) | {
        "ours": numbers[0],
        "uncertainty": numbers[1] if len(numbers) > 1 else None,
        "agrees": abs(numbers[0] - claim.published) <= claim.tolerance,
    }


def _model_nodes(run: RunContext) -> pd.DataFrame:
    fields = run.models.read().fields
    if not fields:
        raise DataError("A query uses model_nodes, and the experiment has no model.")
    frames = []
    for quantity, field in fields.items():
        grid = field.grid
        x, y, z = np.meshgrid(grid.x_km, grid.y_km, grid.z_km, indexing="ij")
        mean = np.broadcast_to(lateral_mean(quantity, field).values, x.shape)
        columns = {"x_km": x, "y_km": y, "z_km": z, "value": field.values, "lateral_mean": mean}
        nodes = pd.DataFrame({name: np.ravel(values) for name, values in columns.items()})
        frames.append(nodes.assign(quantity=quantity))
    return pd.concat(frames, ignore_index=True)
