"""Adding, moving and withdrawing picks."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import InputFile, RunContext
from ridgebase.declaration import Parameters, declare
from ridgebase.errors import InputError

_KEY = ["source", "station", "phase", "channel"]


class EditParameters(Parameters):
    action: Literal["add", "move", "withdraw"] = Field(description="What to do with the picks")


@declare("edit")
def picks(run: RunContext, files: list[InputFile], parameters: EditParameters) -> None:
    """Apply a table of edits. Travel times are as the ``picks`` view shows them."""
    edits = _identified(run, pd.read_parquet(files[0].path))
    stored = run.picks.rows(station=edits["station"].unique(), source=edits["source"].unique())
    if parameters.action == "add":
        _add(run, edits, stored)
    elif parameters.action == "move":
        _move(run, edits, _named(edits, stored))
    else:
        run.picks.remove(_named(edits, stored))
    which = _describe(edits, 0) if len(edits) == 1 else f"{len(edits):,} picks"
    run.note(f"{parameters.action.capitalize()}: {which}.")


def _describe(edits: pd.DataFrame, row: int) -> str:
    pick = edits.iloc[row]
    return f"the {pick['phase']} pick of source {pick['source']} at {pick['station']}"


def _identified(run: RunContext, edits: pd.DataFrame) -> pd.DataFrame:
    if missing := [name for name in _KEY[:3] if name not in edits or edits[name].isna().any()]:
        raise InputError(f"Say which pick is meant: {', '.join(missing)} is missing.")
    edits = edits.astype({name: "str" for name in _KEY if name in edits})
    sources = run.sources.resolve(edits["source"])
    known = {
        "source": sources.notna(),
        "station": edits["station"].isin(run.stations.rows()["station"]),
    }
    for name, found in known.items():
        if not found.all():
            raise InputError(f"{run.experiment} has no {name} {edits[name][~found].iloc[0]}.")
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


def _move(run: RunContext, edits: pd.DataFrame, picks: pd.DataFrame) -> None:
    changes = edits.drop(columns=_KEY, errors="ignore")
    if changes.columns.empty:
        raise InputError("Give a new travel_time_s, or another column to change.")
    picks = picks.assign(**{name: changes[name] for name in changes})
    if "travel_time_s" in changes:
        picks = run.picks.uncorrected(picks)
        picks["automatic"] = changes.get("automatic", False)
    run.picks.merge(picks)
