"""Adding, moving and withdrawing picks."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import Parameters, declare
from ridgebase.errors import InputError
from ridgebase.messages import some

_KEY = ["source", "station", "phase", "channel"]
_LARGE_MOVE_S = 0.5


class EditParameters(Parameters):
    action: Literal["add", "move", "withdraw"] = Field(description="What to do with the picks")


@declare("edit")
def picks(run: RunContext, files: list[InputFile], parameters: EditParameters) -> None:
    """Apply a table of edits. Travel times are as the ``picks`` view shows them."""
    edits = _identified(run, pd.read_parquet(files[0].path))
    stored = run.picks.rows(station=edits["station"].unique(), source=edits["source"].unique())
    which = _describe(edits, 0) if len(edits) == 1 else f"{len(edits):,} picks"
    run.note(f"{parameters.action.capitalize()}: {which}.")
    if parameters.action == "add":
        _add(run, edits, stored)
    elif parameters.action == "move":
        _move(run, edits, _named(edits, stored))
    else:
        run.picks.remove(_named(edits, stored))


def _describe(edits: pd.DataFrame, row: int) -> str:
    pick = edits.iloc[row]
    return f"the {pick['phase']} pick of source {pick['source']} at {pick['station']}"


def _identified(run: RunContext, edits: pd.DataFrame) -> pd.DataFrame:
    if missing := [name for name in _KEY[:3] if name not in edits or edits[name].isna().any()]:
        raise InputError(f"Say which pick is meant: {', '.join(missing)} is missing.")
    edits = edits.astype({name: "str" for name in _KEY if name in edits})
    sources = run.sources.resolve(edits["source"])
    if len(unknown := edits["source"][sources.isna()]):
        raise InputError(f"{run.experiment} has no source {unknown.iloc[0]}.")
    stations = run.stations.rows()["station"]
    if len(unknown := edits["station"][~edits["station"].isin(stations)]):
        raise InputError(
            f"{run.experiment} has no station {unknown.iloc[0]}. It has: {some(stations)}."
        )
    return edits.assign(source=sources)


def _named(edits: pd.DataFrame, stored: pd.DataFrame) -> pd.DataFrame:
    """The one stored pick that each edit names."""
    key = [name for name in _KEY if name in edits]
    found = edits[key].reset_index(names="edit").merge(stored, on=key)
    counts = np.bincount(found["edit"], minlength=len(edits))
    if len(odd := np.flatnonzero(counts != 1)):
        problem = "is on several channels; name one" if counts[odd[0]] else "does not exist"
        raise InputError(f"Nothing was changed: {_describe(edits, int(odd[0]))} {problem}.")
    return found.drop(columns="edit")


def _add(run: RunContext, edits: pd.DataFrame, stored: pd.DataFrame) -> None:
    if "travel_time_s" not in edits:
        raise InputError("A new pick needs travel_time_s.")
    edits = edits.assign(channel=edits["channel"].fillna("") if "channel" in edits else "")
    if len(taken := edits.merge(stored[_KEY], on=_KEY)):
        raise InputError(f"Nothing was changed: {_describe(taken, 0)} exists. Use move.")
    run.picks.merge(run.picks.uncorrected(edits))


def _move(run: RunContext, edits: pd.DataFrame, stored: pd.DataFrame) -> None:
    changes = edits.drop(columns=_KEY, errors="ignore")
    if changes.columns.empty:
        raise InputError("Give a new travel_time_s, or another column to change.")
    picks = stored.assign(**{name: changes[name] for name in changes})
    if "travel_time_s" in changes:
        picks = run.picks.uncorrected(picks)
        shift_s = picks["after_reference_s"] - stored["after_reference_s"]
        taken_over = (shift_s.abs() > 1e-7) & stored["automatic"].astype(bool)
        picks["automatic"] = picks["automatic"].mask(taken_over, False)
        picks["picker"] = picks["picker"].mask(taken_over & (picks["picker"] == stored["picker"]))
        _report_shift(run, edits, shift_s)
    run.picks.merge(picks)


def _report_shift(run: RunContext, edits: pd.DataFrame, shift_s: pd.Series) -> None:
    if shift_s.isna().any():
        raise InputError("Nothing was changed: a travel_time_s is missing.")
    row = int(shift_s.abs().argmax())
    new_s = float(edits["travel_time_s"].iloc[row])
    change = f"from {new_s - shift_s.iloc[row]:.4f} to {new_s:.4f} s"
    run.note(f"{'It moves' if len(edits) == 1 else 'The largest move is'} {change}.")
    if abs(shift_s.iloc[row]) > _LARGE_MOVE_S:
        run.warn(
            f"That takes {_describe(edits, row)} {change}. Travel times are in seconds, and are "
            "not reduced as those on a record section are."
        )
