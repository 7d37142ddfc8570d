"""Tabulate the bias of t* for the user's own window, band and instrument."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError
from ridgebase.methods.support.tstar_arrivals import choose_channels
from ridgebase.methods.support.tstar_corrections import (
    USUAL_SLOWNESS_S_KM,
    Correction,
    Corrections,
    typical_firing,
)
from ridgebase.methods.support.tstar_parameters import SpectrumParameters
from ridgebase.physics.signatures import Firing
from ridgebase.physics.tstar_bias import expected_tstar, misjudged
from ridgebase.physics.tstar_screening import band_edges, window_estimator
from ridgebase.repositories.responses import EVERY


class TstarBiasParameters(SpectrumParameters):
    window_s: list[Annotated[float, Field(gt=0, le=60)]] = Field(
        [0.1, 0.15, 0.2, 0.3, 0.4, 0.6, 1.0],
        min_length=1,
        description="Lengths of window after the arrival to simulate",
    )
    true_tstar_s: list[Annotated[float, Field(ge=0, le=1)]] = Field(
        [0.01, 0.02, 0.04, 0.06, 0.08], min_length=1, description="Values of t* to simulate"
    )
    time_bandwidth: list[Annotated[float, Field(ge=1, le=12)]] = Field(
        [2.0, 4.0], min_length=1, description="Values of the multitaper's NW to simulate"
    )
    sample_rate_hz: float | None = Field(
        None, ge=1, le=20_000, description="Plan for this rate instead of using the waveforms'"
    )
    depth_error_m: float = Field(
        -6.0, description="Error in depth of a misjudged source, whose bias is also found"
    )
    bubble_error_s: float = Field(
        -0.014, description="Error in bubble period of that misjudged source"
    )


@dataclass(frozen=True)
class _Case:
    station: str
    channel: str
    interval_s: float
    correction: Correction
    leakage_ratio: float | None
    firing: Firing
    parameters: TstarBiasParameters


@method(reads=("waveforms", "signature", "responses", "calibration", "shots"), tolerance=1e-3)
def tstar_bias(run: RunContext, parameters: TstarBiasParameters) -> None:
    """Tabulate the error of t* on noise-free synthetic arrivals, by window, taper and correction.

    The arrivals are made from the experiment's own signature and responses.
    """
    corrections = Corrections.read(run, parameters.source_signature)
    slowness = USUAL_SLOWNESS_S_KM if parameters.slowness_s_km is None else parameters.slowness_s_km
    firing = typical_firing(run, slowness)
    shots = run.shots.rows(columns=["signature", "reference_time_ns"])
    usual = pd.DataFrame({"kind": ["shot"], "signature": shots["signature"].mode().get(0)})
    middle = shots["reference_time_ns"].dropna().sort_values()
    usual["time_ns"] = pd.array([middle.iloc[len(middle) // 2] if len(middle) else None], "Int64")
    cases = []
    for station, channel, interval_s, units in _channels(run, parameters):
        (correction,) = corrections.assign(station, channel, units, usual)[1]
        if correction.status != "ok":
            run.warn(f"{station} {channel} is left out: {correction.status}.")
            continue
        leakage = corrections.limits_of(station, channel).leakage_ratio
        cases.append(_Case(station, channel, interval_s, correction, leakage, firing, parameters))
    tables = [table for found in run.imap(_tabulate, cases, "Simulating") for table in found]
    if not tables:
        raise DataError("No window holds enough samples and band. Lengthen --window-s.")
    rows = pd.concat(tables, ignore_index=True)
    run.mark_synthetic()
    run.table("tstar_bias").replace(rows, station=parameters.station, channel=parameters.channel)
    if any(case.correction.signature is None for case in cases):
        run.warn("Where no signature is known the source is taken to be an impulse.")
    widest = rows[rows["time_bandwidth"] == rows["time_bandwidth"].max()]
    for name, own in widest.groupby("correction"):
        worst = own["bias_s"].abs().groupby(own["window_s"]).max().dropna()
        listing = ", ".join(
            f"{1000 * bias:.1f} ms at {length:g} s" for length, bias in worst.items()
        )
        run.note(f"Largest bias on synthetic arrivals, {name}: {listing}.")


def _channels(
    run: RunContext, parameters: TstarBiasParameters
) -> list[tuple[str, str, float, str | None]]:
    if parameters.sample_rate_hz:
        codes = product(parameters.station or [EVERY], parameters.channel or [EVERY])
        return [
            (station, channel, 1 / parameters.sample_rate_hz, None) for station, channel in codes
        ]
    if run.waveforms.version() is None:
        raise DataError("There are no waveforms to take a rate from. Give --sample-rate-hz.")
    return [
        (row.station, row.channel, row.interval_s, None if pd.isna(row.units) else row.units)
        for row in choose_channels(run, parameters).itertuples()
    ]


def _tabulate(case: _Case) -> list[pd.DataFrame]:
    parameters, correction, tables = case.parameters, case.correction, []
    true_s, source = np.unique(parameters.true_tstar_s), correction.signature
    lead_s, wrong = parameters.lead_at(case.interval_s), None
    if source and (source.explosion or source.add_ghost):
        wrong = misjudged(source, case.firing, parameters.depth_error_m, parameters.bubble_error_s)
    for window_s, product_nw, name in product(
        sorted(set(parameters.window_s)),
        sorted(set(parameters.time_bandwidth)),
        ("iterated", "smoothed"),
    ):
        span_s = lead_s + window_s
        estimator = window_estimator(span_s, case.interval_s, parameters.taper, product_nw)
        rule = parameters.band_rule(
            estimator,
            correction.response,
            min_power_ratio=0,
            leakage_ratio=case.leakage_ratio,
            top_hz=correction.top_hz,
        )
        if estimator.samples < max(16, 5 * product_nw) or rule.high_hz <= rule.low_hz:
            continue
        true = correction.reference(estimator, case.firing)
        settings = (estimator, lead_s, rule, true_s, name == "iterated", true)
        found, band = expected_tstar(*settings, true, source is not None)
        errors = pd.DataFrame(found - true_s[:, None])
        low, high = band_edges(estimator.frequency_hz, band)
        columns = {
            "true_tstar_s": true_s,
            "fmin_hz": low,
            "fmax_hz": high,
            "bias_s": errors[0],
            "uncertainty_s": errors.std(axis=1),
            "wrong_source_bias_s": np.nan,
        }
        if wrong:
            believed = correction.reference(estimator, wrong)
            columns["wrong_source_bias_s"] = expected_tstar(*settings, believed)[0][:, 0] - true_s
        key = {"station": case.station, "channel": case.channel, "correction": name}
        tables.append(
            pd.DataFrame(columns).assign(**key, time_bandwidth=product_nw, window_s=window_s)
        )
    return tables
