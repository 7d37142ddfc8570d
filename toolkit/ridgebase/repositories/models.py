"""Earth models: each quantity and interface is an object, and a profile summarises them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ridgebase.archive.workspace import Workspace
from ridgebase.errors import InputError
from ridgebase.physics.model import COLUMNS, Grid, Model
from ridgebase.physics.q_nodes import from_tomography, lateral_mean
from ridgebase.repositories.grids import field_dataset, field_of, surface_dataset, surface_of
from ridgebase.repositories.table import Table

if TYPE_CHECKING:
    import xarray as xr

_UNCERTAINTIES = {"vp": "vp_uncertainty_km_s", "vs": "vs_uncertainty_km_s", "qp": "qp_uncertainty"}


class Models(Table):
    """The rows list a model's quantities; ``read``, ``grid`` and ``profile`` give their values."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace, "models")
        self._interfaces = Table(workspace, "interfaces")
        self._profiles = Table(workspace, "profiles")

    def read(self, dataset: str | None = None) -> Model:
        """The whole model; one with no fields if there is none."""
        return self._load(self.rows(dataset), self._interfaces.rows(dataset))

    def grid(self, quantity: str = "vp", dataset: str | None = None) -> xr.Dataset:
        """One quantity as xarray, with whatever is known of its uncertainty and resolution."""
        field = self._load(self.rows(dataset, quantity=quantity))[quantity]
        return field_dataset(field, COLUMNS[quantity])

    def profile(self, dataset: str | None = None) -> pd.DataFrame:
        """A 1-D model, or the lateral average of another."""
        return self._profiles.rows(dataset)

    def station_terms(self, speed_run: int) -> tuple[pd.DataFrame, bool]:
        """Station delays for the model being read, and whether they belong with it.

        Delays that were asked for by name do. Otherwise they are those of the model's own name,
        and do not if they are older than ``speed_run``, which wrote its speeds, or newer than
        a pinned version of it.
        """
        delays, request = Table(self._workspace, "station_delays"), self._workspace.request("model")
        if "delays" in self._workspace.requested:
            return delays.rows(), True
        name = f"{request.dataset.experiment}/{request.dataset.name}"
        try:
            theirs, ours = delays.version(name), self.version()
        except InputError:
            return delays.rows().head(0), True
        if theirs is None or ours is None:
            return delays.rows(name), True
        return delays.rows(name), theirs.run >= speed_run and not (
            request.pin and theirs.run > ours.run
        )

    def write(
        self, model: Model, *, seafloor_km: float | None = None, drop: Iterable[str] = ()
    ) -> None:
        """Store a model's quantities and interfaces, keeping all others but those in ``drop``.

        ``seafloor_km`` is a typical water depth, which relates the profile's two depth columns.
        """
        objects = self._workspace.objects
        if dropped := list(drop):
            self.clear(quantity=dropped)
            self._interfaces.clear(interface=dropped)
        for quantity, field in model.fields.items():
            row = {
                "quantity": quantity,
                "object": objects.put_grid(field_dataset(field, COLUMNS[quantity])),
                "dimensions": field.grid.dimensions,
                "datum": field.grid.datum,
                "nodes": field.grid.size,
            }
            self.merge(pd.DataFrame([row]))
        for name, surface in model.interfaces.items():
            row = {
                "interface": name,
                "object": objects.put_grid(surface_dataset(surface)),
                "datum": surface.datum,
                "mean_z_km": float(surface.depth_km.mean()),
            }
            self._interfaces.merge(pd.DataFrame([row]))
        whole = self._load(self.staged(), self._interfaces.staged())
        if not whole.fields:
            self._profiles.clear()
            return
        depth = self._water_depth_km(whole) if seafloor_km is None else seafloor_km
        self._profiles.replace(profile_rows(whole, depth))

    def _load(self, fields: pd.DataFrame, interfaces: pd.DataFrame | None = None) -> Model:
        grid = self._workspace.objects.grid
        surfaces = () if interfaces is None else interfaces.itertuples()
        return Model(
            {
                r.quantity: field_of(grid(r.object), COLUMNS[r.quantity])
                for r in fields.itertuples()
            },
            {r.interface: surface_of(grid(r.object)) for r in surfaces},
        )

    def _water_depth_km(self, model: Model) -> float | None:
        """From the model's seafloor, its earlier profile, or if it is needed, the stations."""
        if "seafloor" in model.interfaces:
            return float(model.interfaces["seafloor"].depth_km.mean())
        earlier = self._profiles.staged()
        depths = (earlier["depth_km"] - earlier["depth_bsf_km"]).dropna()
        if depths.empty and any(each.grid.datum == "sea-level" for each in model.fields.values()):
            stations = Table(self._workspace, "stations")
            depths = stations.rows(setting=["seafloor", "land"])["depth_m"].dropna() / 1000
        return None if depths.empty else round(float(depths.median()), 6)


def profile_rows(model: Model, seafloor_km: float | None) -> pd.DataFrame:
    """Every quantity's lateral average, at every depth where one of them has a node.

    Without a water depth, a quantity that hangs from another datum than the first is left out.
    """
    means = {name: lateral_mean(name, model[name]) for name in COLUMNS if name in model}
    datum = next(iter(means.values())).grid.datum
    water = np.nan if seafloor_km is None else seafloor_km
    shift = water if datum == "sea-level" else -water
    placed = {}
    for name, mean in means.items():
        if mean.grid.datum == datum:
            placed[name] = mean.grid
        elif seafloor_km is not None:
            placed[name] = Grid(np.zeros(1), np.zeros(1), (mean.grid.z_km + shift).round(9), datum)
    depths = np.unique(np.concatenate([grid.z_km for grid in placed.values()]))
    steps = np.unique(np.concatenate([grid.steps_km for grid in placed.values()]))
    levels = Grid(np.zeros(1), np.zeros(1), np.sort(np.concatenate([depths, steps])), datum)
    own, other = ("depth_bsf_km", "depth_km")[:: 1 if datum == "seafloor" else -1]
    rows = {
        "level": np.arange(levels.size),
        own: levels.z_km,
        other: (levels.z_km - shift).round(9),
    }
    for name, grid in placed.items():
        values, error = means[name].values, means[name].uncertainty
        power = -1 if name == "qp" and from_tomography(means[name]) else 1
        rows[COLUMNS[name]] = found = grid.transfer(values**power, levels).ravel() ** power
        if name in _UNCERTAINTIES and error is not None:
            known = np.isfinite(error)
            share = grid.transfer(np.where(known, error, 0) / values, levels).ravel()
            covered = grid.transfer(known.astype(float), levels).ravel() > 1 - 1e-9
            rows[_UNCERTAINTIES[name]] = np.where(covered, found * share, np.nan)
    return pd.DataFrame(rows)
