"""Q from the spectral ratios of refracted to direct water waves."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.ratio_measure import MeasureParameters, measure
from ridgebase.methods.support.scene import SCENE_KINDS
from ridgebase.physics import ratio_models, statistics
from ridgebase.physics.arrays import Floats
from ridgebase.physics.ratio_errors import RatioData, Scatter, estimate_scatter
from ridgebase.physics.ratio_paths import DB_PER_NEPER

_Term = Literal["n", "a1", "a2", "a3"]
_FEWEST_TRACES, _FEWEST_RATIOS = 3, 12
_TRACES_PER_LAYER, _MOST_LAYERS = 12, 14


class SpectralRatiosParameters(MeasureParameters):
    terms: list[_Term] = Field(
        ["n", "a1", "a2", "a3"], description="Terms of the empirical model that F tests may add"
    )
    forced_terms: list[_Term] = Field(
        default_factory=list, description="Terms that the empirical model always has"
    )
    significance: float = Field(
        0.05,
        gt=0,
        lt=1,
        description="Chance that a test accepts a term or a rank that the data do not need",
    )
    reference_hz: float | None = Field(
        None, gt=0, description="Where Q is quoted if it depends on frequency; by default mid-band"
    )
    layer_tops_bsf_km: list[float] | None = Field(
        None,
        min_length=1,
        max_length=100,
        description="Tops of the layers, from 0. By default up to 14 share the turning rays",
    )
    rank: int | None = Field(None, ge=1, description="Rank of the layered fit; by default tested")
    layer_loss: bool | None = Field(
        None, description="Give layers a frequency-independent loss; by default an F test decides"
    )
    uncertainty_db: float | None = Field(
        None,
        gt=0,
        description="Known, independent error of each ratio, which allows chi-square tests. By "
        "default the errors and their sharing within a trace are estimated",
    )


@dataclass(frozen=True)
class _Fits:
    """The rows that one scope adds to each table, and the loss that its layers predict."""

    fits: pd.DataFrame
    terms: pd.DataFrame
    layers: pd.DataFrame
    predicted: Floats


@method(reads=(*SCENE_KINDS, "waveforms", "picks"), tolerance=1e-4)
def spectral_ratios(run: RunContext, parameters: SpectralRatiosParameters) -> None:
    """Find Q with depth from the ratio of a refracted wave's spectrum to the direct water wave's.

    Stores the corrected ratios, and for each station and for all together an empirical model, its
    azimuthal terms and a layered model. No source signature or instrument response is needed.
    """
    rows, geometry = measure(run, parameters)
    trace = rows.groupby(["station", "source"]).ngroup().to_numpy()
    traces = rows.drop_duplicates(["station", "source"])
    if len(traces) < _FEWEST_TRACES or len(rows) < _FEWEST_RATIOS:
        raise DataError(
            f"{len(rows)} ratios on {len(traces)} traces are too few to fit. Widen the band or the "
            "ranges, or lower --min-snr."
        )
    noise = 0.5 / rows["snr"].to_numpy() ** 2 * (parameters.uncertainty_db is None)
    frequency, time_s, ratio = rows[["frequency_hz", "crust_time_s", "ratio_db"]].to_numpy().T
    data = RatioData(trace, frequency, time_s, -ratio / DB_PER_NEPER, noise)
    bounds = _layer_bounds(traces["turning_depth_bsf_km"].to_numpy(), parameters)
    times = geometry.rays(traces).layer_times_s(bounds)[trace]
    reference_hz = parameters.reference_hz or float(f"{np.exp(np.log(frequency).mean()):.2g}")
    scatter = _scatter(run, data, times, reference_hz, parameters)
    run.choose(reference_hz=reference_hz, layer_tops_bsf_km=bounds[:-1])

    scopes = {"all": np.ones(len(rows), dtype=bool)}
    for station, own in rows.groupby("station") if rows["station"].nunique() > 1 else ():
        if own["source"].nunique() >= _FEWEST_TRACES and len(own) >= _FEWEST_RATIOS:
            scopes[station] = (rows["station"] == station).to_numpy()
        else:
            run.warn(f"Station {station} has too few ratios to be fitted alone.")
    azimuth = rows["azimuth_deg"].to_numpy(np.float64)
    found = {
        scope: _fit(
            data.take(own), scatter, times[own], bounds, azimuth[own], reference_hz, parameters
        )
        for scope, own in run.progress(scopes.items(), "Fitting")
    }
    fits, terms, layers = (
        pd.concat([getattr(each, name).assign(scope=scope) for scope, each in found.items()])
        for name in ("fits", "terms", "layers")
    )
    fits = _compare_stations(fits.reset_index(drop=True), len(rows))
    table = run.table("spectral_ratios")
    rows = rows.assign(predicted_db=-DB_PER_NEPER * found["all"].predicted)
    table.replace(rows[list(table.columns)])
    run.table("ratio_fits").replace(fits.drop(columns="misfit"))
    run.table("ratio_terms").replace(terms)
    run.table("ratio_layers").replace(layers)
    _report(run, found["all"], fits, parameters.significance)


def _layer_bounds(turning_km: Floats, parameters: SpectralRatiosParameters) -> Floats:
    deepest = float(np.ceil(1e4 * turning_km.max()) / 1e4)
    if parameters.layer_tops_bsf_km is None:
        count = int(np.clip(len(turning_km) // _TRACES_PER_LAYER, 1, _MOST_LAYERS))
        inner = np.quantile(turning_km, np.arange(1, count) / count).round(3)
        return np.unique(np.r_[0, inner[inner < deepest], deepest])
    bounds = np.r_[parameters.layer_tops_bsf_km, deepest]
    if bounds[0] != 0 or (np.diff(bounds) <= 0).any():
        raise InputError(
            f"layer_tops_bsf_km must rise from 0 and stay above the deepest ray, at {deepest:g} km."
        )
    return np.asarray(bounds)


def _scatter(
    run: RunContext,
    data: RatioData,
    times: Floats,
    reference_hz: float,
    parameters: SpectralRatiosParameters,
) -> Scatter:
    """The errors, about a model that has every term and layer."""
    if parameters.uncertainty_db:
        return Scatter(parameters.uncertainty_db / DB_PER_NEPER)
    columns = ratio_models.empirical_columns(data, reference_hz).values()
    scatter = estimate_scatter(
        data, np.column_stack([*columns, times * data.frequency_hz[:, None]])
    )
    run.choose(
        frequency_scatter_db=DB_PER_NEPER * scatter.frequency,
        level_scatter_db=DB_PER_NEPER * scatter.level,
        tstar_scatter_s=scatter.tstar_s,
    )
    return scatter


def _fit(
    data: RatioData,
    scatter: Scatter,
    times: Floats,
    bounds: Floats,
    azimuth_deg: Floats,
    reference_hz: float,
    parameters: SpectralRatiosParameters,
) -> _Fits:
    significance, known = parameters.significance, parameters.uncertainty_db is not None
    empirical = ratio_models.fit_empirical(
        data,
        scatter,
        reference_hz,
        significance=significance,
        candidates=list(dict.fromkeys(parameters.terms)),
        forced=list(dict.fromkeys(parameters.forced_terms)),
    )
    terms, reached = list(empirical.terms), times.max(axis=0) > 1e-6
    if np.isfinite(azimuth_deg).all():
        design = np.hstack([empirical.design, times[:, reached] * data.frequency_hz[:, None]])
        terms += ratio_models.azimuthal_terms(data, scatter, design, azimuth_deg, significance)
    layered = ratio_models.fit_layers(
        data,
        scatter,
        times[:, reached],
        significance=significance,
        rank=parameters.rank,
        with_loss=parameters.layer_loss,
        errors_known=known,
    )
    models = {
        "empirical": (len(data) - empirical.freedom, empirical.misfit, empirical.predicted),
        "layered": (layered.rank, layered.misfit, layered.predicted),
    }
    fits = []
    for name, (count, misfit, predicted) in models.items():
        freedom = max(len(data) - count, 1)
        scatter_db = DB_PER_NEPER * np.sqrt(np.sum((data.loss - predicted) ** 2) / freedom)
        chance = statistics.chi_square_test(misfit, freedom).p_value if known else np.nan
        fits.append((name, len(data), count, scatter_db, chance, misfit))
    layers = {
        "top_bsf_km": bounds[:-1][reached],
        "bottom_bsf_km": bounds[1:][reached],
        "inverse_q": layered.inverse_q,
        "inverse_q_uncertainty": layered.inverse_q_uncertainty,
        "resolution": layered.resolution,
    }
    if layered.loss_per_s is not None and layered.loss_uncertainty_per_s is not None:
        layers["loss_db_s"] = DB_PER_NEPER * layered.loss_per_s
        layers["loss_uncertainty_db_s"] = DB_PER_NEPER * layered.loss_uncertainty_per_s
    names = ["model", "data", "parameters", "scatter_db", "p_value", "misfit"]
    return _Fits(
        pd.DataFrame(fits, columns=names),
        pd.DataFrame(terms).rename(columns={"name": "term"}),
        pd.DataFrame(layers),
        layered.predicted,
    )


def _compare_stations(fits: pd.DataFrame, count: int) -> pd.DataFrame:
    """Bartlett's test of the stations' variances, and an F test of fitting them separately."""
    fits = fits.assign(bartlett_p_value=np.nan, separate_p_value=np.nan)
    for _, own in fits.groupby("model"):
        together, apart = own.iloc[0], own.iloc[1:]
        freedoms = apart["data"] - apart["parameters"]
        if len(apart) > 1:
            test = statistics.bartlett_test(apart["misfit"], freedoms)
            fits.loc[own.index[0], "bartlett_p_value"] = test.p_value
        if len(apart) > 1 and apart["data"].sum() == count:
            joint = together["misfit"], count - together["parameters"]
            test = statistics.f_test(*joint, apart["misfit"].sum(), freedoms.sum())
            fits.loc[own.index[0], "separate_p_value"] = test.p_value
    return fits


def _report(run: RunContext, together: _Fits, fits: pd.DataFrame, significance: float) -> None:
    terms = together.terms[together.terms["selected"]]
    listed = ", ".join(f"{t.term} {t.value:.3g} ± {t.uncertainty:.2g}" for t in terms.itertuples())
    run.note(f"The empirical model has {listed}.")
    layers = together.layers
    if (layers["inverse_q"] > 0).all():
        spans = (f"{1 / r.inverse_q:.0f} to {r.bottom_bsf_km:.2f} km" for r in layers.itertuples())
        run.note(f"Layered Q is {', '.join(spans)}, at rank {together.fits['parameters'].iloc[1]}.")
    else:
        run.warn("The layered fit has a 1/Q that is not positive. Check the picks and the band.")
    if terms["term"].str.contains(r"(?:cos|sin)[13]").any():
        run.warn(
            "An odd harmonic of azimuth is significant. Reciprocity forbids that in a uniform "
            "crust, so attenuation varies from place to place."
        )
    joint = fits[(fits["scope"] == "all") & (fits["model"] == "layered")].iloc[0]
    if joint["bartlett_p_value"] < significance:
        run.note(f"The stations' variances differ (Bartlett, p {joint['bartlett_p_value']:.2g}).")
    if joint["separate_p_value"] < significance:
        run.note(
            f"The stations are fitted better apart (F test, p {joint['separate_p_value']:.2g})."
        )
