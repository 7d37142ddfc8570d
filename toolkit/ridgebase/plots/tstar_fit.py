"""The diagnostic of one t* measurement."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pydantic import Field

from ridgebase.context import Context
from ridgebase.declaration import plot
from ridgebase.errors import DataError
from ridgebase.plots.support.tstar_rows import TstarSelection, selected_tstar
from ridgebase.repositories.spectra import spectrum_blocks, with_tstar
from ridgebase.repositories.table import shot_code

_NATURAL = np.log(10) / 10


class TstarFitParameters(TstarSelection):
    source: str | None = Field(
        None, description="Source to draw; by default the one with the median uncertainty"
    )


@plot(reads=("tstar", "waveforms"))
def tstar_fit(data: Context, parameters: TstarFitParameters) -> Figure:
    """One measurement in four panels: trace, spectra, correction and fit."""
    rows = selected_tstar(data, parameters)
    if parameters.source:
        rows = rows[rows["source"].isin([parameters.source, shot_code(parameters.source)])]
    found = with_tstar(data.table("spectra").rows(station=parameters.station), rows)
    if found.empty:
        why = f" Its status is {rows['status'].iloc[0]!r}." if len(rows) else ""
        raise DataError(f"No spectrum is stored for that arrival.{why} Choose another --source.")
    found = found.sort_values("uncertainty_s", kind="stable")
    (block,) = spectrum_blocks(data.objects, found.iloc[[found["uncertainty_s"].count() // 2]])
    row, frequency, band = block.rows.iloc[0], block.frequency_hz, block.band[0]
    curve = {name: values[0] for name, values in block.curves.items()}
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    trace, spectra, correction, fit = figure.subplots(2, 2).ravel()
    _draw_trace(data, trace, row)
    signal, error = curve["signal_db"], curve["jackknife_db"]
    spectra.fill_between(frequency, signal - error, signal + error, alpha=0.25, linewidth=0)
    spectra.plot(frequency, signal, label="Signal, with jackknife error")
    spectra.plot(frequency, curve["noise_db"], color="0.4", label="Noise")
    spectra.set(title="Spectra", ylabel="Power density (dB)")
    spectra.set_ylim(
        max(min(signal.min(), curve["noise_db"].min()), signal.max() - 120) - 5, signal.max() + 8
    )
    correction.set(title="Source and instrument, as the estimator sees them", ylabel="Power (dB)")
    fit.set(title="Corrected spectrum", ylabel="ln power")
    outcome = f"rejected: {row['status']}"
    if row["status"] == "ok":
        outcome = f"t* = {1000 * row['tstar_s']:.1f} ± {1000 * row['uncertainty_s']:.1f} ms"
        outcome += ", relative" if row["relative"] else ""
        spectra.plot(frequency[band], curve["fitted_db"][band], "C3--", label="Fitted signal")
        shown = frequency <= 1.5 * row["fmax_hz"]
        level = curve["correction_db"] - curve["correction_db"][band].max()
        name = "no signature" if pd.isna(row["signature"]) else row["signature"]
        instrument = "instrument included" if row["response_corrected"] else "no response"
        correction.plot(frequency[shown], level[shown], "C2", label=f"{name}; {instrument}")
        correction.legend(fontsize="small")
        line = _NATURAL * (curve["fitted_db"] - curve["correction_db"])
        ratio, top = _NATURAL * (signal - curve["correction_db"]), line[band].max()
        fit.plot(frequency[shown], ratio[shown] - top, ".", color="0.7")
        fit.plot(frequency[band], ratio[band] - top, "o", markersize=4, label="Signal and noise")
        fit.plot(frequency[band], line[band] - top, "C3", label="Fitted signal")
        fit.legend(fontsize="small")
    else:
        for axes in (correction, fit):
            axes.text(
                0.5, 0.5, f"Not fitted: {row['status']}", ha="center", transform=axes.transAxes
            )
            axes.set(xlim=spectra.get_xlim(), yticks=[])
    spectra.legend(fontsize="small")
    for axes in (spectra, correction, fit):
        axes.set_xlabel("Frequency (Hz)")
        if band.any():
            axes.axvspan(row["fmin_hz"], row["fmax_hz"], color="0.93", zorder=0)
    where = f" at {row['range_km']:.1f} km" if pd.notna(row["range_km"]) else ""
    figure.suptitle(
        f"{row['phase']} of {row['source']} on {row['station']} {row['channel']}{where}: {outcome}"
    )
    return figure


def _draw_trace(data: Context, axes: Axes, row: pd.Series) -> None:
    start_s, end_s = row["window_start_s"], row["window_end_s"]
    span_s = end_s - start_s
    for request in data.waveforms.requests(
        station=row["station"],
        channel=row["channel"],
        source=row["source"],
        start_s=start_s - 1.2 * span_s,
        duration_s=2.7 * span_s,
    ):
        gather = request.load()
        axes.plot(gather.times_s[0], gather.samples[0], "k", linewidth=0.8)
        axes.set_ylabel(gather.units or "Amplitude")
    axes.axvspan(start_s - span_s, start_s, color="0.9", label="Noise")
    axes.axvspan(start_s, end_s, alpha=0.15, label="Signal")
    axes.axvline(row["arrival_s"], color="C3", linewidth=0.8, label=row["anchor"].capitalize())
    axes.set(title="Trace", xlabel="Travel time (s)")
    axes.legend(fontsize="small", loc="upper left")
