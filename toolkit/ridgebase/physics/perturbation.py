"""The unknowns of a velocity tomography, and how they change a model and its travel times.

They are, in order: for each wave type, the logarithm of speed over the starting speed on the
inversion's nodes; for each reflector, its change in depth as a fraction of its mean depth, on
the same x and y; and a term in seconds for each wave type and station. The starting model keeps
its own finer detail, such as steps, and the smooth change multiplies it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from ridgebase.physics import regularisation
from ridgebase.physics.appraisal import Appraisal
from ridgebase.physics.arrays import Floats, Ints
from ridgebase.physics.model import Field, Grid, Model
from ridgebase.physics.node_layout import merged_axis, merged_grid
from ridgebase.physics.paths import Paths, node_weights
from ridgebase.physics.rays import Rays
from ridgebase.physics.regularisation import Sparse
from ridgebase.physics.surface import Surface
from ridgebase.physics.survey import Survey

_BACKGROUND_SHARE = 0.2
_BACKGROUND_LENGTH = 1.0


@dataclass(frozen=True)
class Smoothing:
    """The shape of the penalty on a change; its overall weight is chosen apart.

    The penalty is the integral of the squared first and second derivatives, scaled by the
    lengths, and of ``damping`` times the change itself, squared. The lengths are those at the
    top and grow to ``depth_growth`` times that at the bottom. A reflector costs ``reflector``
    times as much as the same fractional change of speed in all the rock above it.
    """

    horizontal_km: float
    vertical_km: float
    damping: float = 0.1
    depth_growth: float = 2.0
    reflector: float = 1.0

    @classmethod
    def suiting(cls, grid: Grid) -> Smoothing:
        """Lengths of about two node spacings, and at most five times longer across than down."""
        vertical = float(np.ptp(grid.z_km)) / max(grid.z_km.size - 1, 1) * 1.5
        across = 2 * float(np.median(np.diff(grid.x_km))) if grid.x_km.size > 1 else vertical
        return cls(round(max(across, 1.5 * vertical), 3), round(vertical, 3))


@dataclass(frozen=True, eq=False)
class Perturbation:
    """Maps between a vector of unknowns and models. All parts share one frame."""

    start: Model
    grid: Grid
    survey: Survey
    reflectors: tuple[str, ...] = ()

    @cached_property
    def _references(self) -> dict[str, Field]:
        fields = {quantity: self.start[quantity] for quantity in self.survey.quantities}
        return {name: f.resampled(merged_grid(f.grid, self.grid)) for name, f in fields.items()}

    @cached_property
    def _columns(self) -> int:
        return self.grid.x_km.size * self.grid.y_km.size

    def _thickness_km(self, reflector: str) -> float:
        x, y = np.meshgrid(self.grid.x_km, self.grid.y_km)
        seafloor = self.survey.seafloor
        depth = self.start.interfaces[reflector].below_sea_level(x, y, seafloor) - seafloor.at(x, y)
        return max(float(depth.mean()), 0.1)

    def speeds(self, quantity: str) -> slice:
        first = self.survey.quantities.index(quantity) * self.grid.size
        return slice(first, first + self.grid.size)

    def depths(self, reflector: str) -> slice:
        first = len(self._references) * self.grid.size
        first += self.reflectors.index(reflector) * self._columns
        return slice(first, first + self._columns)

    @property
    def terms(self) -> slice:
        first = len(self._references) * self.grid.size + len(self.reflectors) * self._columns
        return slice(first, first + len(self._references) * len(self.survey.stations_km))

    @property
    def size(self) -> int:
        return int(self.terms.stop)

    @cached_property
    def term_of_path(self) -> Ints:
        return self.survey.wave * len(self.survey.stations_km) + self.survey.station

    @property
    def axes(self) -> list[Floats]:
        """The grid of the leading unknowns, with wave type as an axis of no length."""
        return [np.zeros(len(self._references)), self.grid.x_km, self.grid.y_km, self.grid.z_km]

    def model(self, unknowns: Floats) -> Model:
        """The starting model with the changes made."""
        fields = {}
        for quantity, reference in self._references.items():
            change = self.grid.transfer(unknowns[self.speeds(quantity)], reference.grid)
            fields[quantity] = Field(reference.grid, reference.values * np.exp(change))
        interfaces = {}
        for name in self.reflectors:
            old, change = self._on_reflector(name, unknowns)
            interfaces[name] = replace(old, depth_km=old.depth_km + change)
        return self.start.with_fields(**fields).with_interfaces(**interfaces)

    def _on_reflector(self, name: str, unknowns: Floats) -> tuple[Surface, Floats]:
        """A starting reflector on nodes fine enough to change, and its unknowns there in km."""
        old, grid = self.start.interfaces[name], self.grid
        x, y = merged_axis(old.x_km, grid.x_km), merged_axis(old.y_km, grid.y_km)
        fraction = unknowns[self.depths(name)].reshape(grid.shape[:2])
        change = Surface(grid.x_km, grid.y_km, fraction * self._thickness_km(name))
        finer = replace(old.resampled(x, y), frame=grid.frame or old.frame)
        return finer, change.at(x[:, None], y)

    def kernel(self, model: Model, rays: Rays) -> Sparse:
        """Derivatives of each path's time by the unknowns."""
        survey, grid, wave = self.survey, self.grid, self.survey.wave
        blocks = []
        for number, quantity in enumerate(survey.quantities):
            these = np.flatnonzero(wave == number)
            paths = rays.paths if len(these) == len(wave) else rays.paths.take(these)
            block = node_weights(grid, paths, survey.seafloor, model[quantity])
            block.data *= -1
            if len(these) < len(wave):
                block = regularisation.membership(these, len(wave)).T @ block
            blocks.append(sparse.csr_array(block))
        for name in self.reflectors:
            reflects = np.array([each.reflector == name for each in survey.phases])[survey.phase]
            rate = rays.touch_s_km * reflects * self._thickness_km(name)
            along = regularisation.interpolation(grid.x_km, rays.touch_km[:, 0])
            across = regularisation.interpolation(grid.y_km, rays.touch_km[:, 1])
            spread_x = sparse.kron(along, np.ones((1, grid.y_km.size)), format="csr")
            spread_y = sparse.kron(np.ones((1, grid.x_km.size)), across, format="csr")
            blocks.append(sparse.csr_array(sparse.diags_array(rate) @ spread_x.multiply(spread_y)))
        blocks.append(regularisation.membership(self.term_of_path, self.size - self.terms.start))
        kernel = sparse.hstack(blocks, format="csr")
        if kernel.nnz < 2**31:
            kernel.indices, kernel.indptr = kernel.indices.astype("i4"), kernel.indptr.astype("i4")
        return kernel

    def roughness(self, smoothing: Smoothing) -> Sparse:
        """The penalty's matrix, over the speeds and reflectors."""
        grid = self.grid
        share = (grid.z_km - grid.z_km[0]) / (np.ptp(grid.z_km) or 1.0)
        growth = 1 + (smoothing.depth_growth - 1) * share
        across, down = smoothing.horizontal_km * growth, smoothing.vertical_km * growth
        volume = _penalty([grid.x_km, grid.y_km, grid.z_km], [across, across, down], smoothing)
        blocks = [volume] * len(self._references)
        for name in self.reflectors:
            sheet = _penalty([grid.x_km, grid.y_km], [across[-1], across[-1]], smoothing)
            blocks.append(smoothing.reflector * np.sqrt(self._thickness_km(name)) * sheet)
        return sparse.block_diag(blocks, format="csr")

    def background(self) -> tuple[Sparse, Floats]:
        """Laterally uniform changes of the speeds and reflectors, and a root of their covariance.

        Before the picks, each is taken to be known to a fifth. Speed varies with depth as a
        Markov process, which allows steps, and most freely near the top.
        """
        z_km, waves = self.grid.z_km, len(self._references)
        place = np.sqrt(0.05 + (z_km - z_km[0]) / (np.ptp(z_km) or 1.0))
        apart = np.abs(place[:, None] - place) / _BACKGROUND_LENGTH
        root = np.linalg.cholesky(np.exp(-apart) + 1e-9 * np.eye(z_km.size))
        levels = sparse.kron(np.ones((self._columns, 1)), sparse.eye_array(z_km.size))
        sheets = [np.ones((self._columns, 1))] * len(self.reflectors)
        directions = sparse.csr_array(sparse.block_diag([levels] * waves + sheets))
        directions.resize(self.size, directions.shape[1])
        roots = [root] * waves + [np.ones((1, 1))] * len(sheets)
        return directions, _BACKGROUND_SHARE * linalg.block_diag(*roots)

    def appraised(
        self, unknowns: Floats, rays: Rays, appraisal: Appraisal | None, error_scale: float
    ) -> Model:
        """The changed quantities and reflectors, with how well they are known.

        The figures belong to the inversion's nodes and are interpolated to the model's.
        Beyond those nodes nothing is resolved. Below the deepest ray there is no error to give.
        """
        model, grid, fields = self.model(unknowns), self.grid, {}
        for number, quantity in enumerate(self.survey.quantities):
            speed, part = model[quantity], self.speeds(quantity)
            pairs = zip(
                self.axes[1:], (speed.grid.x_km, speed.grid.y_km, speed.grid.z_km), strict=True
            )
            x, y, z = (_within(own, other) for own, other in pairs)
            inside = x[:, None, None] & y[:, None] & z
            paths = rays.paths.take(self.survey.wave == number)
            dws = node_weights(grid, paths, self.survey.seafloor).sum(axis=0)
            speed = replace(speed, dws_km=grid.transfer(dws, speed.grid) * inside)
            if appraisal is not None:
                error = grid.transfer(appraisal.uncertainty[part], speed.grid) * error_scale
                reached = speed.grid.z_km <= self._deepest_node_km(paths, speed.grid)
                spread = grid.transfer(appraisal.spread_km[part], speed.grid)
                speed = replace(
                    speed,
                    uncertainty=np.where(reached & z, error * speed.values, np.nan),
                    resolution=grid.transfer(appraisal.resolution[part], speed.grid) * inside,
                    spread_km=np.where(inside, spread, np.nan),
                )
            fields[quantity] = speed
        interfaces = {name: model.interfaces[name] for name in self.reflectors}
        if appraisal is not None:
            for name, surface in interfaces.items():
                error = self._on_reflector(name, appraisal.uncertainty)[1] * error_scale
                interfaces[name] = replace(surface, uncertainty_km=error)
        return Model(fields, interfaces)

    def _deepest_node_km(self, paths: Paths, grid: Grid) -> float:
        """The first of a grid's depths that no path goes below."""
        x, y, depth = paths.points_km.T
        deepest = (depth - grid.datum_km(x, y, self.survey.seafloor)).max()
        return float(grid.z_km[grid.z_km >= deepest].min(initial=np.inf))


def _within(span: Floats, axis: Floats) -> np.ndarray:
    if span.size == 1:
        return np.ones(axis.size, dtype=bool)
    slack = 0.31 * (span[-1] - span[-2])
    return np.asarray((axis >= span[0] - slack) & (axis <= span[-1] + slack))


def _penalty(axes: list[Floats], lengths: list[Floats], smoothing: Smoothing) -> Sparse:
    slopes = regularisation.roughness(axes, lengths)
    bends = regularisation.roughness(axes, [0.5 * each for each in lengths], order=2)
    return sparse.vstack([slopes, bends, regularisation.smallness(axes, smoothing.damping)])
