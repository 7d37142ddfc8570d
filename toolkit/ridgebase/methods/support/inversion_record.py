"""Storing how a tomography chose its smoothing and how it converged."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.physics.arrays import Floats
from ridgebase.physics.sweep import Step, Sweep

_TRIAL_COLUMNS = {
    "weight": "smoothing",
    "misfit": "reduced_chi_square",
    "score": "validation_score",
}


def store_record(
    run: RunContext,
    quantity: str,
    steps: Sequence[Step],
    sweep: Sweep | None,
    uncertainty_s: Floats,
    *,
    converged: bool,
) -> None:
    """Replace the steps and the sweep of the last inversion for speed, or for Q.

    ``uncertainty_s``, of the data fitted, turns a trial's chi-square into seconds.
    """
    earlier = ["qp"] if quantity == "qp" else ["vp", "vs"]
    rows = pd.DataFrame(steps)
    rows = rows.assign(quantity=quantity, iteration=rows.index, data=len(uncertainty_s))
    run.table("inversion_steps").replace(rows, quantity=earlier)
    if not converged:
        run.warn("The fit was still improving at the last iteration. Raise --max-iterations.")
    run.table("inversion_sweeps").clear(quantity=earlier)
    if sweep is None:
        return
    rows = pd.DataFrame(sweep.trials).rename(columns=_TRIAL_COLUMNS)
    rms_s = np.sqrt(rows["reduced_chi_square"] / np.mean(uncertainty_s**-2))
    chosen = rows.index == sweep.chosen
    rows = rows.assign(quantity=quantity, step=rows.index, rms_s=rms_s, chosen=chosen)
    run.table("inversion_sweeps").merge(rows)
    if sweep.at_weak_end:
        run.warn("The sweep chose its weakest smoothing. Try smaller --smoothing, or closer nodes.")
