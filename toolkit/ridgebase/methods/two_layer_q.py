"""The two-layer search for Q."""

from __future__ import annotations

import numpy as np
import pandas as pd
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import method
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.q_data import (
    TSTAR_KINDS,
    TstarDataParameters,
    offset_codes,
    select_tstar,
    trace_tstar,
)
from ridgebase.methods.support.q_terms import stored_terms_s
from ridgebase.methods.support.scene import build_scene
from ridgebase.physics.arrays import Floats
from ridgebase.physics.model import Grid
from ridgebase.physics.node_layout import depth_nodes
from ridgebase.physics.two_layer_q import TwoLayerSearch, search_two_layers


class TwoLayerQParameters(TstarDataParameters):
    thickness_km: list[float] | None = Field(
        None,
        min_length=1,
        max_length=500,
        description="Thicknesses of the upper layer to try. By default 60, down to the deepest ray",
    )
    confidence: float = Field(0.95, gt=0.5, lt=1, description="Level of the F-test bounds")
    each_station: bool = Field(True, description="Also search each station's data alone")
    apply_terms: bool = Field(
        False, description="Subtract the station terms that q-tomography found"
    )


@method(reads=(*TSTAR_KINDS, "q-fit"), tolerance=1e-4)
def two_layer_q(run: RunContext, parameters: TwoLayerQParameters) -> None:
    """Fit t* with one layer over a half-space, for each of a range of thicknesses.

    Stores the two Q values and the misfit at every thickness, and which of them an F test accepts.
    """
    scene = build_scene(run, parameters)
    data = trace_tstar(run, scene, select_tstar(run, scene, parameters))
    deepest_km = max(float(data.column("turning_depth_bsf_km").max()), 0.05)
    thickness = np.unique(parameters.thickness_km or depth_nodes(deepest_km, 62)[1:-1])
    if thickness[0] <= 0 or thickness[0] >= deepest_km:
        raise InputError(
            f"A thickness must lie between 0 and the deepest ray, {deepest_km:.3g} km."
        )
    steps = Grid(np.zeros(1), np.zeros(1), np.repeat(thickness, 2))
    above_s = np.cumsum(data.kernel(run, steps).toarray(), axis=1, dtype=np.float64)
    offsets = pd.factorize(offset_codes(data.rows))[0]
    tstar_s, errors_s = data.column("tstar_s"), data.column("uncertainty_s")
    if parameters.apply_terms:
        if (terms := run.table("tstar_terms").rows(term="station")).empty:
            raise DataError("There are no station terms to subtract. Run q-tomography first.")
        tstar_s = tstar_s - stored_terms_s(data.rows, terms)
    scopes = {"all": np.arange(len(tstar_s))}
    if parameters.each_station and data.rows["station"].nunique() > 1:
        scopes = data.rows.groupby("station").indices | scopes
    tables = []
    for scope, rows in run.progress(scopes.items(), "Searching"):
        times = above_s[rows, ::2], above_s[rows, -1]
        try:
            search = search_two_layers(
                *times, tstar_s[rows], errors_s[rows], offsets[rows], parameters.confidence
            )
        except DataError as error:
            if scope == "all":
                raise
            run.warn(f"Station {scope} is not searched alone. {error}")
        else:
            tables.append(_rows(search, thickness).assign(scope=scope, data=len(rows)))
    run.table("two_layer_q").replace(pd.concat(tables))
    _report(run, tables[-1], parameters.confidence)
    if (offsets >= 0).any():
        run.warn(
            "Relative t* have unknown offsets, which hide most of the attenuation of any layer "
            "that all their paths cross. Read the upper Q with its error."
        )


def _rows(search: TwoLayerSearch, thickness_km: Floats) -> pd.DataFrame:
    errors = np.where(
        np.isfinite(search.inverse_q_uncertainty), search.inverse_q_uncertainty, np.nan
    )
    return pd.DataFrame(
        {
            "thickness_km": thickness_km,
            "upper_inverse_q": search.inverse_q[:, 0],
            "upper_inverse_q_uncertainty": errors[:, 0],
            "lower_inverse_q": search.inverse_q[:, 1],
            "lower_inverse_q_uncertainty": errors[:, 1],
            "chi_square": search.misfit,
            "chi_square_limit": search.misfit_limit,
            "acceptable": search.acceptable,
            "best": np.arange(len(thickness_km)) == search.best,
        }
    )


def _report(run: RunContext, rows: pd.DataFrame, confidence: float) -> None:
    def q(inverse: float) -> str:
        return f"{float(f'{1 / inverse:.2g}'):g}" if inverse > 1e-4 else "infinite"

    best, accepted = rows[rows["best"]].iloc[0], rows[rows["acceptable"]]
    runs = accepted.groupby((~rows["acceptable"]).cumsum())["thickness_km"]
    spans = " or ".join(f"{each.min():.2f} to {each.max():.2f}" for _, each in runs)
    run.note(
        f"The best layer is {best['thickness_km']:.2f} km thick, with Q "
        f"{q(best['upper_inverse_q'])} over {q(best['lower_inverse_q'])}; chi-square per datum is "
        f"{best['chi_square'] / best['data']:.2f}."
    )
    upper, lower = accepted["upper_inverse_q"], accepted["lower_inverse_q"]
    run.note(
        f"At {100 * confidence:g}% it is {spans} km thick. The best Q at those thicknesses is "
        f"{q(upper.max())} to {q(upper.min())} above, "
        f"and {q(lower.max())} to {q(lower.min())} below."
    )
