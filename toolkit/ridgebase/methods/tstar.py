"""Measure t* from the spectra of arrivals."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError
from ridgebase.methods.support.tstar_measure import BUDGET, measure
from ridgebase.methods.support.tstar_parameters import TstarParameters
from ridgebase.methods.support.tstar_plan import SHORT_WINDOW_S, Plan, plan
from ridgebase.methods.support.water import listed
from ridgebase.physics.tstar_differential import neighbour_scatter_s
from ridgebase.physics.tstar_errors import ErrorBudget

_LEAST_UNCERTAINTY_S = 1e-6
_NEGLIGIBLE_S = 0.002
_NOTABLE_CORRELATION, _FEWEST_FOR_A_TREND = 0.3, 10


@method(
    reads=(
        "waveforms",
        "picks",
        "predictions",
        "signature",
        "responses",
        "calibration",
        "stations",
        "shots",
    ),
    tolerance=1e-4,
)
def tstar(run: RunContext, parameters: TstarParameters) -> None:
    """Measure t* from the spectrum of each arrival, corrected for source and instrument.

    Without a signature or a response the values are marked relative. Every trace that is not
    measured gets a row that says why.
    """
    work = plan(run, parameters)
    tables, limits = [], []
    for done in run.imap(measure, work.jobs, "Measuring t*"):
        stored = run.objects.put_bytes(done.spectra, ".parquet") if done.spectra else None
        tables.append(done.rows.assign(object=stored))
        limits.append(done.limits_hz)
    if not tables:
        raise DataError(
            f"No {work.phase} {work.anchor} falls on a recorded trace. Check that the picks and "
            "waveforms use the same source and station codes, and cover the same times."
        )
    rows = pd.concat(tables, ignore_index=True)
    rows = rows.sort_values("status", key=lambda status: status != "ok", kind="stable")
    rows = rows.drop_duplicates(["source", "station", "channel"]).sort_index()
    rows = rows.assign(
        phase=work.phase,
        occurrence=0,
        uncertainty_s=_uncertainty_s(rows, parameters),
        correction=parameters.correction,
        window_s=work.window_s,
        anchor=work.anchor,
        estimator="adaptive multitaper" if parameters.taper == "multitaper" else parameters.taper,
    )
    skipped = work.skipped.assign(phase=work.phase, relative=bool(rows["relative"].any()))
    everything = pd.concat([rows, skipped], ignore_index=True)
    spectra, where = run.table("spectra"), {"phase": work.phase, "station": work.stations}
    run.tstar.replace(everything[list(run.tstar.columns)], **where)
    spectra.replace(rows.loc[rows["array_row"] >= 0, list(spectra.columns)], **where)
    low, high = pd.DataFrame(limits).agg({0: "min", 1: "max"})
    run.choose(
        phase=work.phase,
        arrivals=work.anchor if work.anchor == "automatic" else f"{work.anchor}s",
        lead_s=work.lead_s,
        window_s=work.window_s,
        fmin_hz=round(low, 3),
        fmax_hz=round(high, 3),
        channel=sorted(set(rows["channel"])),
    )
    _report(run, work, everything)


def _uncertainty_s(rows: pd.DataFrame, parameters: TstarParameters) -> pd.Series:
    uncertainty = pd.Series(np.nan, rows.index)
    for _, traces in rows[rows["status"] == "ok"].groupby(["station", "channel"]):
        budget = ErrorBudget(*(traces[name].to_numpy() for name in BUDGET))
        smoothed = parameters.correction == "smoothed"
        uncertainty[traces.index] = (
            budget.misfit_uncertainty_s() if smoothed else budget.uncertainty_s()
        )
    return uncertainty.clip(lower=_LEAST_UNCERTAINTY_S)


def _report(run: RunContext, work: Plan, rows: pd.DataFrame) -> None:
    good = rows[rows["status"] == "ok"]
    if work.anchor == "automatic":
        run.note(f"First arrivals were picked automatically and called {work.phase}.")
    if len(good):
        run.note(
            f"Measured {work.phase} t* on {len(good):,} of {len(rows):,} traces: median "
            f"{1000 * good['tstar_s'].median():.1f} ms, typical uncertainty "
            f"{_milliseconds(good['uncertainty_s'].median())}."
        )
        _report_neighbours(run, good)
    reasons = rows.loc[rows["status"] != "ok", "status"].value_counts()
    rejected = ", ".join(f"{count:,} {reason}" for reason, count in reasons.items())
    if good.empty:
        run.warn(f"No t* could be measured: {rejected}. Try another window, band or channel.")
    elif rejected:
        run.note(f"Rejected: {rejected}.")
    if reasons.get("narrow band", 0) > len(good) > 0:
        run.warn(
            "Most bands are too narrow, and the most attenuated arrivals are lost first. "
            "Lower --fmin-hz if the source has energy there."
        )
    for lacking, what in (
        (good["signature"].isna(), "source signature"),
        (~good["response_corrected"].astype(bool), "instrument response"),
    ):
        if lacking.any():
            run.warn(
                f"{lacking.sum():,} t* at {listed(good.loc[lacking, 'station'])} are relative: no "
                f"{what} is known, so its slope is in every value."
            )
    _report_bands(run, good[good["relative"].astype(bool)])
    if work.window_s < SHORT_WINDOW_S:
        run.warn("Windows under 0.3 s can bias t*. Run tstar-bias to see by how much.")


def _milliseconds(seconds: float) -> str:
    """To two significant figures."""
    return f"{float(f'{1000 * seconds:.2g}'):g} ms"


def _report_bands(run: RunContext, relative: pd.DataFrame) -> None:
    """An unknown spectrum has another slope in another band, which can pass for a change of t*."""
    if len(relative) < _FEWEST_FOR_A_TREND:
        return
    values = relative[["tstar_s", "fmin_hz", "fmax_hz"]].astype("float64")
    within = values - values.groupby([relative["station"], relative["channel"]]).transform("median")
    correlation = within.corr("spearman")["tstar_s"]
    least = max(_NOTABLE_CORRELATION, 3 / np.sqrt(len(values)))
    for edge, name in (("fmax_hz", "top"), ("fmin_hz", "bottom")):
        if not abs(correlation[edge]) > least:
            continue
        order = within[edge].sort_values(kind="stable").index
        count = len(order) // 4
        low, high = (values.loc[part].median() for part in (order[:count], order[-count:]))
        if abs(high["tstar_s"] - low["tstar_s"]) > _NEGLIGIBLE_S and high[edge] > low[edge]:
            run.warn(
                f"Relative t* follows the {name} of its band: {1000 * low['tstar_s']:.0f} ms at "
                f"{low[edge]:.3g} Hz, and {1000 * high['tstar_s']:.0f} ms at {high[edge]:.3g} Hz. "
                "With an unknown source or instrument, values from different bands are not "
                "comparable, and a trend with range may be false. For shots, `run signature` "
                "first; or hold the band with --fmin-hz and --fmax-hz."
            )
            return


def _report_neighbours(run: RunContext, good: pd.DataFrame) -> None:
    """Successive shots share most of a path, so their differences check the uncertainties."""
    order = run.shots.rows(columns=["reference_time_ns", "x_km"]).rename(columns={"shot": "source"})
    order["number"] = pd.to_numeric(order["source"], errors="coerce")
    order = order.sort_values(["reference_time_ns", "x_km", "number"])["source"]
    values = good.pivot(index="source", columns=["station", "channel"], values="tstar_s")
    series = np.pad(
        values.reindex(order).to_numpy(), ((0, 1), (0, 0)), constant_values=np.nan
    ).T.ravel()
    if np.isfinite(np.diff(series)).sum() < 10:
        return
    scatter_s = neighbour_scatter_s(series)
    run.note(f"Successive shots imply a scatter of {_milliseconds(scatter_s)}.")
    if (typical_s := good["uncertainty_s"].median()) > max(2 * scatter_s, _NEGLIGIBLE_S):
        run.warn(
            f"The uncertainty ({_milliseconds(typical_s)}) exceeds the scatter "
            f"between shots ({_milliseconds(scatter_s)}) because the spectra share a shape that "
            "constant Q does not explain, so t* depends on the band. Compare values that have the "
            "same band, or run differential-tstar."
        )
