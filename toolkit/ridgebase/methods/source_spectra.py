"""Moment, corner frequency and t* from earthquakes' spectra."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError
from ridgebase.messages import some
from ridgebase.methods.support.earthquake_network import NETWORK_KINDS
from ridgebase.methods.support.earthquake_picks import first_picks
from ridgebase.methods.support.earthquake_rays import network_for_rays
from ridgebase.methods.support.earthquake_selection import (
    SELECTION_KINDS,
    selected_events,
    tally,
)
from ridgebase.methods.support.source_parameters import SourceSpectraParameters
from ridgebase.methods.support.source_paths import NEAR_NODE, source_rocks, with_path_factors
from ridgebase.methods.support.source_windows import not_counts, path_spectra, with_windows
from ridgebase.physics import source_size
from ridgebase.physics.b_values import LOG_MOMENT_PER_MAGNITUDE, moment_magnitude
from ridgebase.physics.source_spectra import SourceFit, fit_source

_PATH = ["source", "station", "phase"]
_SENSORS = {"pressure": "hydrophone", "vertical": "seismometer", "horizontal": "seismometer"}
_CORRECTION = "source spectrum"
_ODD_GAIN = 3.0
_LONE_PATH_LOG_SD = 0.3
"""The scatter of single-station moments, a factor of two, assumed until many paths show it."""


@dataclass(frozen=True)
class _Result:
    source: dict[str, object]
    paths: pd.DataFrame
    curves: pd.DataFrame | None = None


@method(
    reads=("waveforms", "responses", "picks", "mechanisms", *SELECTION_KINDS, *NETWORK_KINDS),
    tolerance=1e-6,
)
def source_spectra(run: RunContext, parameters: SourceSpectraParameters) -> None:
    """Find each earthquake's moment, corner frequency and stress drop, and each path's t*.

    P comes from verticals and hydrophones, and S from horizontals. Records need responses, or
    units if they are already corrected.
    """
    events = selected_events(run, parameters, located=True)
    arrivals = first_picks(run, events.index)
    if not arrivals["wave"].isin(parameters.phase).any():
        raise DataError(f"The earthquakes have no {' or '.join(parameters.phase)} picks.")
    network = network_for_rays(run, arrivals["station"])
    arrivals = arrivals[arrivals["station"].isin(network.stations.index)]
    arrivals = with_windows(arrivals, network.stations["depth_km"], parameters.window_s)
    paths = _usable_spectra(run, parameters, arrivals[arrivals["wave"].isin(parameters.phase)])
    good = paths["status"] == "ok"
    rocks = source_rocks(run, parameters, network, events)
    factors = with_path_factors(run, parameters, network, events, paths[good], rocks)
    paths = pd.concat([factors, paths[~good]], ignore_index=True)
    paths = paths.assign(phase=paths["wave"], sensor=paths["motion"].map(_SENSORS))
    tasks = [(rows, rocks[source]) for (source, _), rows in paths.groupby(["source", "phase"])]
    results = run.map(partial(_fit, parameters), tasks, "Fitting sources")
    _store(run, parameters, events, results)


def _usable_spectra(
    run: RunContext, parameters: SourceSpectraParameters, arrivals: pd.DataFrame
) -> pd.DataFrame:
    """Every path's spectrum, with the ``band`` of it that clears the noise."""
    paths = path_spectra(run, parameters, arrivals)
    paths = paths.merge(arrivals[["source", "station", "wave", "window_s", "lag_s"]])
    paths["band"] = [
        each.spectrum.usable(parameters.min_snr) if each.status == "ok" else None
        for each in paths.itertuples()
    ]
    paths.loc[(paths["status"] == "ok") & paths["band"].isna(), "status"] = "too noisy"
    if (paths["status"] != "ok").all():
        remedy = "Check --window-s, the band and --min-snr against the records."
        if (paths["status"] == "no response").any():
            remedy = (
                "Records in counts need their responses; those already corrected need ingest "
                "waveforms --units."
            )
        raise DataError(f"No spectrum can be fitted: {tally(paths['status'])}. {remedy}")
    if len(mixed := paths.query("status == 'ok' and wave == 'P' and window_s > lag_s")):
        run.warn(
            f"{len(mixed):,} P windows also hold the S wave, which makes their moments too large. "
            "Give a shorter --window-s, or leave out the nearest stations' picks."
        )
    return paths


def _fit(
    parameters: SourceSpectraParameters, task: tuple[pd.DataFrame, source_size.Rock]
) -> _Result:
    paths, rock = task
    head = paths.iloc[0]
    key = {"source": head["source"], "phase": head["phase"]}
    good, bad = paths[paths["status"] == "ok"], paths[paths["status"] != "ok"]
    if good.empty:
        return _Result(key | {"status": "no usable spectrum", "paths": 0}, paths)
    fit = fit_source(list(good["band"]), parameters.shape, parameters.corner_hz)
    if fit.corner_low_hz == 0 and fit.corner_hz < 2 * min(b.frequency_hz[0] for b in good["band"]):
        status = "corner below the band"
        paths = paths.assign(status=paths["status"].replace("ok", status))
        return _Result(
            key | {"status": status, "paths": len(good)}, paths, _curves(good, fit, parameters)
        )
    factor = (good["radiation"] * good["seafloor_factor"]).to_numpy()
    distance = good["spreading_km"].to_numpy()
    good = good.assign(
        plateau_m_s=fit.plateau_m_s,
        moment_n_m=source_size.moment_n_m(fit.plateau_m_s, distance, rock, head["phase"], factor),
        log_moment_uncertainty=fit.log_plateau_sd,
        tstar_s=fit.tstar_s,
        tstar_uncertainty_s=fit.tstar_uncertainty_s,
        misfit_db=fit.misfit_db,
        fmin_hz=[band.frequency_hz[0] for band in good["band"]],
        fmax_hz=[band.frequency_hz[-1] for band in good["band"]],
    )
    trust = 2 * good["near"].to_numpy(bool) + (good["radiation"].to_numpy() > NEAR_NODE)
    source = key | _size(parameters, good[trust == trust.max()], fit, rock)
    return _Result(source, pd.concat([good, bad]), _curves(good, fit, parameters))


def _moment(paths: pd.DataFrame) -> tuple[float, float]:
    """The mean moment and the error of its logarithm, counting each station once."""
    station = np.unique(paths["station"].to_numpy(), return_inverse=True)[1]
    logs = np.bincount(station, np.log10(paths["moment_n_m"].to_numpy())) / np.bincount(station)
    return source_size.mean_log(10**logs, _LONE_PATH_LOG_SD)


def _size(
    parameters: SourceSpectraParameters, paths: pd.DataFrame, fit: SourceFit, rock: source_size.Rock
) -> dict[str, object]:
    moment, log_sd = _moment(paths)
    log_sd = float(np.hypot(log_sd, fit.common_log_sd))
    row: dict[str, object] = {
        "status": "ok",
        "paths": len(paths),
        "moment_n_m": moment,
        "log_moment_uncertainty": log_sd,
        "mw": float(moment_magnitude(moment)),
        "mw_uncertainty": log_sd / LOG_MOMENT_PER_MAGNITUDE,
        "corner_low_hz": fit.corner_low_hz or None,
        **{f"{name}_moment_n_m": _moment(rows)[0] for name, rows in paths.groupby("sensor")},
    }
    if fit.corner_low_hz > 0 and np.isfinite(fit.corner_high_hz):
        constant = parameters.radius_constant or source_size.MADARIAGA[paths["phase"].iloc[0]]
        corner_log_sd = np.log10(fit.corner_high_hz / fit.corner_low_hz) / 2
        row |= vars(source_size.circular_crack(moment, fit.corner_hz, rock, constant))
        row |= {"corner_hz": fit.corner_hz, "corner_high_hz": fit.corner_high_hz}
        row["log_stress_drop_uncertainty"] = float(np.hypot(log_sd, 3 * corner_log_sd))
    return row


def _curves(
    paths: pd.DataFrame, fit: SourceFit, parameters: SourceSpectraParameters
) -> pd.DataFrame:
    """Every path's spectrum, with the model where it was fitted."""
    parts = []
    for at, each in enumerate(paths.itertuples()):
        f, band = each.spectrum.frequency_hz, each.band.frequency_hz
        shape = fit.plateau_m_s[at], fit.corner_hz, fit.tstar_s[at]
        model = np.where(
            (f >= band[0]) & (f <= band[-1]), parameters.shape.amplitude(f, *shape), np.nan
        )
        parts.append((f, each.spectrum.signal, each.spectrum.noise, model))
    columns = ["frequency_hz", "signal_m_s", "noise_m_s", "model_m_s"]
    counts = [len(part[0]) for part in parts]
    labels = {name: np.repeat(paths[name].to_numpy(), counts) for name in ("station", "channel")}
    return pd.DataFrame(labels | dict(zip(columns, np.hstack(parts), strict=True)))


def _store(
    run: RunContext,
    parameters: SourceSpectraParameters,
    events: pd.DataFrame,
    results: list[_Result],
) -> None:
    sources = pd.DataFrame([each.source for each in results])
    paths = pd.concat(
        each.paths.assign(
            object=None if each.curves is None else run.objects.put_table(each.curves)
        )
        for each in results
    ).reset_index(drop=True)
    sized, fitted = sources[sources["status"] == "ok"], paths[paths["status"] == "ok"]
    if sized.empty:
        raise DataError(
            f"No moment was found: {tally(sources['status'])}. Try a longer --window-s."
        )
    where: dict[str, Any] = {"source": list(events.index), "phase": parameters.phase}
    run.table("source_parameters").replace(sources, **where)
    table = run.table("source_paths")
    table.replace(paths[[name for name in table.columns if name in paths]], **where)
    if parameters.store_tstar:
        _store_tstar(run, fitted, where)
        if parameters.q_exponent:
            run.warn(
                "The t* stored is that at 1 Hz, and does not mix with constant-Q values. Give "
                "--no-store-tstar to keep it out of the tstar table."
            )
    run.choose(window_s=round(float(fitted["window_s"].median()), 3))
    _report(run, sources, paths)


def _store_tstar(run: RunContext, fitted: pd.DataFrame, where: dict[str, Any]) -> None:
    """One value a path, the most certain, in place of any that ignored the source's spectrum."""
    best = fitted.sort_values("tstar_uncertainty_s", kind="stable").drop_duplicates(_PATH)
    rows = best[[*_PATH, "channel", "tstar_s", "fmin_hz", "fmax_hz", "window_s", "status"]].assign(
        uncertainty_s=best["tstar_uncertainty_s"].clip(lower=1e-4),
        misfit=best["misfit_db"] * np.log(10) / 10,
        correction=_CORRECTION,
        response_corrected=True,
    )
    events = rows[["source", "phase"]].drop_duplicates()
    if run.table("spectra").version() is not None:
        run.table("spectra").remove(events)
    run.tstar.remove(events)
    run.tstar.replace(rows, correction=_CORRECTION, **where)


def _compare_sensors(run: RunContext, fitted: pd.DataFrame) -> None:
    """At the seafloor, pressure and vertical motion are tied, so their ratio tests the gains."""
    moments = fitted.pivot_table("moment_n_m", _PATH, "sensor", "first").dropna()
    if moments.shape[1] < 2 or moments.empty:
        return
    ratio = moments["hydrophone"] / moments["seismometer"]
    low, middle, high = ratio.quantile([0.25, 0.5, 0.75])
    run.note(
        f"On {len(ratio):,} paths with both, hydrophones give {middle:.2f} times the "
        f"seismometers' moment (quartiles {low:.2f} to {high:.2f})."
    )
    usual = ratio.groupby("station").median()
    if len(odd := usual[~usual.between(1 / _ODD_GAIN, _ODD_GAIN)]):
        listed = some((f"{station} {value:.2g}" for station, value in odd.items()), 10)
        run.warn(
            f"The hydrophone's moment over the seismometer's is far from 1 at {listed}. Check "
            "their gains, or leave one kind out with --channel."
        )


def _report(run: RunContext, sources: pd.DataFrame, paths: pd.DataFrame) -> None:
    for phase, rows in sources[sources["status"] == "ok"].groupby("phase"):
        corners = rows["corner_hz"].dropna() if "corner_hz" in rows else pd.Series()
        sizes = f"{len(rows):,} earthquakes of Mw {rows['mw'].min():.2f} to {rows['mw'].max():.2f}"
        if len(rows) == 1:
            sizes = f"Mw {rows['mw'].iloc[0]:.2f} ± {rows['mw_uncertainty'].iloc[0]:.2f}"
        corner = f"a corner for {len(corners):,}, median {corners.median():.1f} Hz"
        run.note(
            f"{phase}: {sizes} from {rows['paths'].sum():,} spectra, with "
            f"{corner if len(corners) else 'no resolved corner'}."
        )
    fitted = paths[paths["status"] == "ok"]
    _compare_sensors(run, fitted)
    near = fitted["near"].astype(bool)
    if len(far := fitted["source"][~near.groupby(fitted["source"]).transform("any")].unique()):
        run.warn(f"Only distant stations recorded {some(far, 5)}, whose moments may be too small.")
    elif not near.all():
        run.note(f"{(~near).sum():,} distant spectra give t* only; see --moment-range-km.")
    bright = (fitted["radiation"] > NEAR_NODE).groupby([fitted["source"], fitted["phase"]]).any()
    if len(nodal := [" ".join(key) for key in bright.index[~bright]]):
        run.warn(f"Every path is near a node for {some(nodal, 5)}, whose moments may be too small.")
    channels = sorted({code for joined in fitted["channel"] for code in joined.split("+")})
    if text := run.waveforms.gain_warning(list(fitted["station"].unique()), channels):
        run.warn(text)
    if fitted["fractional"].any():
        run.warn(not_counts(some(fitted["station"][fitted["fractional"]].unique(), 5)))
    if len(fitted) < len(paths):
        run.note(f"Spectra not used: {tally(paths['status'])}.")
    if (sources["status"] != "ok").any():
        run.warn(f"No moment for some waves: {tally(sources['status'])}.")
