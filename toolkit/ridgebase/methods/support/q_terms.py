"""The constants that are added to t* along the paths: station, source and offset terms."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from ridgebase.context import RunContext
from ridgebase.errors import DataError
from ridgebase.messages import some
from ridgebase.methods.support.q_data import offset_codes
from ridgebase.methods.support.q_parameters import QTomographyParameters
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.q_range_errors import range_bumps, structural_error_s
from ridgebase.physics.regularisation import Sparse, membership

_OFFSET_SD_S = 10.0
_USUAL_BAND_HZ = 25.0


def term_codes(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """For each kind of term, the one that each row has. An offset absorbs a station's term."""
    return {
        "station": rows["station"].mask(rows["relative"]),
        "source": rows["source"],
        "offset": offset_codes(rows),
    }


def stored_terms_s(rows: pd.DataFrame, terms: pd.DataFrame) -> Floats:
    """The sum of the stored terms that apply to each row."""
    total = np.zeros(len(rows))
    for kind, codes in term_codes(rows).items():
        values = terms[terms["term"] == kind].set_index("code")["term_s"]
        total += values.reindex(codes).fillna(0.0).to_numpy(np.float64)
    return total


@dataclass(frozen=True)
class Terms:
    """The unknown terms, one row of ``table`` and one of ``columns`` each, and those ``kept``.

    Further columns are the bumps of errors, ``range_error_s`` in size, that like ranges share.
    """

    table: pd.DataFrame
    columns: Sparse
    damping: Floats
    kept: pd.DataFrame
    range_error_s: float

    def __len__(self) -> int:
        return len(self.damping)

    @property
    def bumps(self) -> int:
        return len(self) - len(self.table)

    @property
    def zero_sums(self) -> list[Ints]:
        table = self.table
        kinds = ("station", "source")
        return [np.flatnonzero(table["reference"] & (table["term"] == kind)) for kind in kinds]

    @property
    def offsets(self) -> Ints:
        return np.flatnonzero(self.table["term"] == "offset")


def _range_error_s(rows: pd.DataFrame, dimensions: int) -> float:
    """From the band of the t*. Without one, a profile takes it to be like one t*'s own error."""
    band_hz = (rows["fmax_hz"] - rows["fmin_hz"]).astype(float)
    if (band_hz > 0).mean() >= 0.5:
        return structural_error_s(band_hz[band_hz > 0].median())
    usual_s = min(float(rows["uncertainty_s"].median()), structural_error_s(_USUAL_BAND_HZ))
    return usual_s if dimensions == 1 else 0.0


def plan_terms(
    run: RunContext, rows: pd.DataFrame, dimensions: int, parameters: QTomographyParameters
) -> Terms:
    """The terms that the options and the data call for."""
    wanted = {
        "station": parameters.station_terms == "solve",
        "source": parameters.source_terms,
        "offset": True,
    }
    tables, columns = [], []
    for kind, codes in term_codes(rows).items():
        number, names = pd.factorize(codes.where(np.full(len(rows), wanted[kind])), sort=True)
        reference = np.full(len(names), kind != "offset")
        if kind == "station" and parameters.reference_stations:
            if missing := sorted(set(parameters.reference_stations) - set(names)):
                raise DataError(
                    f"Reference station {some(missing)} has no absolute t* among those chosen. "
                    f"Try: {some(names, 12) or 'leaving the option out'}."
                )
            reference = names.isin(parameters.reference_stations)
        data = np.bincount(number[number >= 0], minlength=len(names))
        tables.append(
            pd.DataFrame({"term": kind, "code": names, "reference": reference, "data": data})
        )
        columns.append(membership(number, len(names)))
    table = pd.concat(tables, ignore_index=True)
    spread = np.where(table["term"] == "offset", _OFFSET_SD_S, parameters.term_uncertainty_s)
    shared_s = _range_error_s(rows, dimensions) if parameters.scale_errors else 0.0
    if shared_s:
        bumps = range_bumps(rows["range_km"].to_numpy(np.float64), rows["phase"].factorize()[0])
        columns.append(bumps)
        spread = np.r_[spread, np.full(bumps.shape[1], shared_s)]
    kept = _kept(run, rows, parameters)
    return Terms(table, sparse.hstack(columns, format="csr"), 1 / spread, kept, shared_s)


def _kept(run: RunContext, rows: pd.DataFrame, parameters: QTomographyParameters) -> pd.DataFrame:
    table = run.table("tstar_terms")
    if parameters.station_terms != "keep":
        return pd.DataFrame({"term": [], "code": [], "term_s": []})
    kept = table.rows(term="station")
    if missing := sorted(set(rows["station"][~rows["relative"]]) - set(kept["code"])):
        raise DataError(
            f"There is no stored term to keep for station {some(missing)}. "
            "Run with --station-terms solve first."
        )
    return kept
