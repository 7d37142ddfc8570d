"""Stations, shots and earthquakes: where each was logged, and where it is now thought to be."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from ridgebase.archive.frames import ORIGIN_COLUMNS, row_error, to_frame, to_keys, to_rows
from ridgebase.archive.rows import first_references
from ridgebase.archive.shapes import SHAPE_OF_VIEW
from ridgebase.archive.versions import MAIN
from ridgebase.archive.workspace import Workspace
from ridgebase.physics.geodesy import wrap_longitude
from ridgebase.repositories.table import Table, shot_code

PROVISIONAL = "header"
"""``located_by`` for what a waveform header said. A log replaces it, reference time included."""

_COORDINATES = ("latitude", "longitude", "x_km", "depth_m", "depth_km")
_COVARIANCE = (
    *("east_uncertainty_m", "north_uncertainty_m", "depth_uncertainty_m"),
    *("east_north_m2", "east_depth_m2", "north_depth_m2"),
)


def shifted_ns(time_ns: pd.Series, seconds: pd.Series) -> pd.Series:
    """Times moved by some seconds, without passing through floats."""
    times, shift = pd.array(time_ns, dtype="Int64"), seconds.to_numpy(np.float64, na_value=np.nan)
    shift_ns = np.rint(np.nan_to_num(shift) * 1e9).astype(np.int64)
    moved = times.to_numpy(np.int64, na_value=0) + shift_ns
    return pd.Series(pd.arrays.IntegerArray(moved, times.isna() | np.isnan(shift)), time_ns.index)


def _differs(new: pd.Series, old: pd.Series) -> pd.Series:
    return new.notna() & (new != old).fillna(True).astype(bool)


class Positions(Table):
    """Rows that keep a logged position beside the newest one."""

    def log(self, frame: pd.DataFrame, *, located_by: str = "log") -> pd.DataFrame:
        """Take in positions as a file gives them, and return the rows to be stored.

        Whatever the frame leaves out keeps its value. A relocation stands for as long as the
        logged position that it started from does. Sources give their origin as ``time_ns``.
        """
        new, old = self._beside_stored(frame)
        coordinates = [name for name in _COORDINATES if name in new]
        moved = old["located_by"].isna()
        for name in coordinates:
            moved |= _differs(new[name], old[f"logged_{name}"])
            new[f"logged_{name}"] = new[name].fillna(old[f"logged_{name}"])
        horizontal = np.sqrt((new["east_uncertainty_m"] ** 2 + new["north_uncertainty_m"] ** 2) / 2)
        new["logged_uncertainty_m"] = new["logged_uncertainty_m"].fillna(horizontal)
        new["logged_depth_uncertainty_m"] = new["logged_depth_uncertainty_m"].fillna(
            new["depth_uncertainty_m"]
        )
        unrelocated = old["located_by"].isin([located_by, "log", PROVISIONAL])
        rows = new.fillna(old)
        for name in coordinates:
            rows[name] = rows[f"logged_{name}"].where(moved, old[name])
        for name in _COVARIANCE:
            rows[name] = new[name].where(moved, rows[name].where(unrelocated, old[name]))
        rows["located_by"] = old["located_by"].mask(
            moved | (old["located_by"] == PROVISIONAL), located_by
        )
        self._log_times(rows, new, old, moved)
        rows = rows.drop(columns="time_ns", errors="ignore")
        self.merge(rows.assign(**self._origins(frame)))
        return rows

    @property
    def details(self) -> list[str]:
        """The optional columns that describe a row, as against placing it or timing it."""
        placing = (*_COORDINATES, *_COVARIANCE, "located_by", "logged_", "reference_", "time_")
        fields = self._shape.fields.values()
        return [each.name for each in fields if each.nullable and not each.name.startswith(placing)]

    def forget_details(self) -> None:
        self.merge(self.staged().drop(columns=self.details))

    def move(self, frame: pd.DataFrame, *, located_by: str) -> None:
        """Set the columns given, on rows that exist. A covariance that is not given is cleared."""
        new, old = self._beside_stored(frame)
        key = self._shape.key[0]
        if len(unknown := np.flatnonzero(old["located_by"].isna())):
            problem = f"{new[key].iloc[unknown[0]]} is not among the {self._shape.view}."
            raise row_error(frame, int(unknown[0]), problem)
        given = [name for name in self.columns if name in frame or name in _COVARIANCE]
        self.merge(old.assign(**{name: new[name] for name in given}).assign(located_by=located_by))

    def _log_times(
        self, rows: pd.DataFrame, new: pd.DataFrame, old: pd.DataFrame, moved: pd.Series
    ) -> None:
        """Stations have no origin time."""

    def _canonical(self, codes: pd.Series) -> pd.Series:
        return codes.astype("str").str.strip()

    @staticmethod
    def _origins(frame: pd.DataFrame) -> dict[str, Any]:
        return {name: frame[name].to_numpy() for name in ORIGIN_COLUMNS if name in frame}

    def _beside_stored(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The frame with every column present and checked, and the stored rows lined up with it."""
        key, fields = self._shape.key[0], self._shape.fields
        timed = "reference_time_ns" in fields
        frame = frame.reset_index(drop=True)
        if key in frame:
            frame[key] = self._canonical(frame[key])
        if "longitude" in frame:
            east = pd.to_numeric(frame["longitude"]).astype("float64")
            frame["longitude"] = east.mask(east.between(180, 360), wrap_longitude(east))
        if timed and "time_ns" in frame:
            frame = frame.rename(columns={"time_ns": "reference_time_ns"})
        optional = [name for name, field in fields.items() if field.nullable or name == key]
        placeholders = {name: 0.0 for name in fields if name.endswith("_shift_s")}
        to_rows(frame.assign(**placeholders), self._shape)
        given = [name for name in fields if name in optional or name in frame]
        new = to_frame(to_keys(frame, self._shape, given), self._shape).reindex(
            columns=list(fields)
        )
        if "setting" in fields:
            new["setting"] = frame.get("setting", pd.Series(None, frame.index)).astype("str")
        if timed:
            new["time_ns"] = new["reference_time_ns"]
        old = self.staged().set_index(key).reindex(new[key]).reset_index()
        return new, old


class Stations(Positions):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "stations")


class _Sources(Positions):
    _other: str

    def frame(self, dataset: str | None = None, **where: Any) -> pd.DataFrame:
        """The rows, with ``time_ns``: the newest origin time."""
        rows = self.rows(dataset, **where)
        rows.insert(1, "time_ns", shifted_ns(rows["reference_time_ns"], rows["origin_shift_s"]))
        return rows

    def _log_times(
        self, rows: pd.DataFrame, new: pd.DataFrame, old: pd.DataFrame, moved: pd.Series
    ) -> None:
        key = self._shape.key[0]
        self._refuse_shared_codes(new[key])
        fixed = old["reference_time_ns"].mask(old["located_by"] == PROVISIONAL)
        if self._workspace.output(self._shape.kind).name != MAIN:
            main = self.rows(MAIN, columns=["reference_time_ns"]).set_index(key)
            fixed = main["reference_time_ns"].reindex(new[key]).reset_index(drop=True).fillna(fixed)
        unseen = fixed.isna() & old["located_by"].isna() & new["time_ns"].notna()
        if (unseen := unseen & (rows["located_by"] != PROVISIONAL)).any():
            fixed = fixed.mask(unseen, self._first_references(new[key]))
        rows["reference_time_ns"] = fixed.fillna(new["time_ns"]).fillna(old["reference_time_ns"])
        shift = (new["time_ns"] - rows["reference_time_ns"]).astype("float64") / 1e9
        rows["logged_shift_s"] = shift.fillna(old["logged_shift_s"]).fillna(0.0)
        reset = moved | _differs(shift, old["logged_shift_s"])
        rows["origin_shift_s"] = rows["logged_shift_s"].where(reset, old["origin_shift_s"])
        rows["logged_time_uncertainty_s"] = (
            new["logged_time_uncertainty_s"]
            .fillna(new["time_uncertainty_s"])
            .fillna(old["logged_time_uncertainty_s"])
        )
        rows["time_uncertainty_s"] = new["time_uncertainty_s"].where(
            reset, old["time_uncertainty_s"]
        )

    def _first_references(self, codes: pd.Series) -> pd.Series:
        """What picks already count from, for sources under another name or since withdrawn.

        A reference never changes, so this is the same when the run is reproduced.
        """
        space = self._workspace
        with space.store.database.reading() as connection:
            found = first_references(connection, self._shape, space.experiment, PROVISIONAL)
        times = pd.Series(found["reference_time_ns"].to_numpy(), found["code"].to_numpy(), "Int64")
        return times[~times.index.duplicated()].reindex(codes).reset_index(drop=True)

    def _refuse_shared_codes(self, codes: pd.Series) -> None:
        other = SHAPE_OF_VIEW[self._other]
        taken = self._workspace.staged(other)[other.key[0]].to_pylist()
        if len(clash := np.flatnonzero(codes.isin(taken))):
            problem = f"{codes.iloc[clash[0]]} already names one of the {self._other}. Rename it."
            raise row_error(codes.to_frame(), int(clash[0]), problem, self._shape.view)


class Shots(_Sources):
    _other = "earthquakes"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "shots")

    def _canonical(self, codes: pd.Series) -> pd.Series:
        return codes.astype("str").map(shot_code, na_action="ignore").astype("str")


class Earthquakes(_Sources):
    _other = "shots"

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "earthquakes")
