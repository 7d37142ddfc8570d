"""Making a model, or a new one from the present one."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field

from ridgebase.context import RunContext
from ridgebase.declaration import Parameters, method
from ridgebase.errors import DataError, InputError
from ridgebase.methods.support.scene import SCENE_KINDS, RayParameters, Scene, build_scene
from ridgebase.physics.anomalies import Anomaly, with_anomalies
from ridgebase.physics.model import COLUMNS, Grid, Model
from ridgebase.physics.model import Field as ModelField
from ridgebase.physics.node_layout import MOST_NODES, covering, refuse_too_many
from ridgebase.physics.q_nodes import from_tomography, inverse_q_field, lateral_mean, reciprocal
from ridgebase.physics.reframing import field_in_frame
from ridgebase.physics.surface import Datum, Surface

_NAFE_DRAKE = (0.0, 1.6612, -0.4721, 0.0671, -0.0043, 0.000106)


class BuildModelParameters(Parameters):
    z_km: list[float] | None = Field(
        None,
        description="Depths of a new profile, below its datum. It is linear between them; repeat "
        "one for a step",
    )
    vp_km_s: list[float] | None = Field(None, description="P speed at each of z-km")
    vs_km_s: list[float] | None = Field(None, description="S speed at each of z-km")
    density_g_cm3: list[float] | None = Field(None, description="Density at each of z-km")
    qp: list[float] | None = Field(None, description="P-wave Q at each of z-km")
    datum: Literal["seafloor", "sea-level"] | None = Field(
        None,
        description="What a new profile hangs from (by default the seafloor). Without a profile, "
        "the model is put on nodes that hang from this, and stays the same Earth",
    )
    average: bool = Field(False, description="Reduce the model to its 1-D lateral average")
    column_km: list[float] | None = Field(
        None,
        min_length=2,
        max_length=2,
        description="Reduce the model to its profile at this x and y",
    )
    section_y_km: float | None = Field(
        None, description="Reduce the model to its 2-D section at this y"
    )
    x_azimuth_deg: float | None = Field(
        None, ge=-360, le=360, description="Direction of the x axis, east of north"
    )
    spacing_km: float | None = Field(
        None, gt=0, description="Put the model on even lateral nodes that cover the survey"
    )
    anomalies: list[str] = Field(
        default_factory=list,
        description="Changes to add, each 'SHAPE PERCENT X Y Z A B C': ellipsoid, gaussian, box or "
        "checkerboard, with its centre and half-widths in km (inf for no limit)",
    )
    quantity: list[Literal["vp", "vs", "density", "qp"]] = Field(
        ["vp"], description="The quantities that the anomalies change"
    )
    vp_vs: float | None = Field(
        None, gt=1.15, le=10, description="Make S speed from P speed by this ratio"
    )
    density_from_vp: bool = Field(False, description="Make density by the Nafe-Drake curve")
    interfaces: dict[str, float] = Field(
        default_factory=dict,
        description="Reflectors to add, as NAME=KM below the datum, such as moho=6. The name "
        "seafloor gives a flat seafloor, in km below sea level",
    )
    drop: list[str] = Field(default_factory=list, description="Quantities or interfaces to remove")


class _Place:
    """The experiment's geometry, read only if a step needs it."""

    def __init__(self, run: RunContext, parameters: BuildModelParameters, model: Model) -> None:
        self._run, self._model = run, model
        self._settings = RayParameters.model_validate({"x_azimuth_deg": parameters.x_azimuth_deg})

    @property
    def known(self) -> bool:
        return self._run.stations.version() is not None

    @cached_property
    def scene(self) -> Scene:
        if not self.known:
            raise DataError("That needs the extent of the survey. Ingest the stations first.")
        return build_scene(self._run, self._settings, model=self._model, quiet=True)

    def span(self, axis: str) -> tuple[float, float]:
        at = np.concatenate([self.scene.stations[axis], self.scene.sources[axis]])
        return float(at.min()), float(at.max())

    def spread(self, grid: Grid, spacing_km: float) -> Grid:
        """A grid's depths on even lateral nodes over the survey."""
        spans, frame = [self.span("x_km"), self.span("y_km")], self.scene.frame
        columns = np.prod(np.ptp(spans, axis=1) / spacing_km + 1)
        refuse_too_many(float(columns * grid.z_km.size), 10 * MOST_NODES)
        x, y = (covering(*span, spacing_km) for span in spans)
        return replace(grid, x_km=x, y_km=y if frame else np.zeros(1), frame=frame)


@method(reads=SCENE_KINDS)
def build_model(run: RunContext, parameters: BuildModelParameters) -> None:
    """Build a model from a profile, or average, slice, regrid or add anomalies to the present one.

    The steps asked for are taken in the order of the parameters. Whatever they do not touch is
    kept. Give --name to leave the main model alone.
    """
    if parameters == BuildModelParameters.model_validate({}):
        raise InputError("Say what to build, as in --z-km 0,2,6 --vp-km-s 2.5,6.5,7.1.")
    before = run.models.read()
    if missing := set(parameters.drop) - {*before.fields, *before.interfaces}:
        raise InputError(f"The model has no {min(missing)} to drop.")
    profiles = _profiles(parameters)
    fields = {k: v for k, v in before.fields.items() if k not in parameters.drop} | profiles
    place = _Place(run, parameters, Model(fields, before.interfaces))
    fields = {
        name: _reshaped(name, each, parameters, place, bool(profiles))
        for name, each in fields.items()
    }
    if anomalies := [Anomaly.parse(text) for text in parameters.anomalies]:
        for quantity in dict.fromkeys(parameters.quantity):
            field = Model(fields)[quantity]
            if quantity == "qp" and from_tomography(field):
                field = reciprocal(inverse_q_field(field))
            fields[quantity] = _perturbed(field, anomalies, place)
    if parameters.vp_vs:
        vp = Model(fields)["vp"]
        fields["vs"] = ModelField(vp.grid, vp.values / parameters.vp_vs)
    if parameters.density_from_vp:
        vp = Model(fields)["vp"]
        density = np.polynomial.polynomial.polyval(vp.values.clip(1.5, 8.5), _NAFE_DRAKE)
        fields["density"] = ModelField(vp.grid, density)
    datum = parameters.datum or next((each.grid.datum for each in fields.values()), "seafloor")
    interfaces = {name: _interface(name, km, datum) for name, km in parameters.interfaces.items()}
    changed = {name: each for name, each in fields.items() if each is not before.fields.get(name)}
    run.models.write(Model(changed, interfaces), drop=parameters.drop)
    for name, each in changed.items():
        run.note(
            f"{COLUMNS[name]} is {each.grid.dimensions}-D on {each.grid.size:,} nodes, from "
            f"{each.values.min():.4g} to {each.values.max():.4g}."
        )


def _profiles(parameters: BuildModelParameters) -> dict[str, ModelField]:
    depths, profiles = parameters.z_km, {}
    for name, column in COLUMNS.items():
        if (values := getattr(parameters, column)) is None:
            continue
        if len(values) != len(depths or [0]) and len(values) != 1:
            raise InputError(f"Give one depth in --z-km for each of the {len(values)} {column}.")
        if name != "qp" and max(values) > 15:
            raise InputError(
                f"{column} reaches {max(values):g}. Speeds are km/s and density g/cm³."
            )
        levels = depths or [0.0]
        values = np.broadcast_to(values, len(levels))
        profiles[name] = ModelField.profile(levels, values, parameters.datum or "seafloor")
    if depths and not profiles:
        raise InputError("--z-km needs values to go with it, such as --vp-km-s.")
    return profiles


def _reshaped(
    name: str, field: ModelField, parameters: BuildModelParameters, place: _Place, new: bool
) -> ModelField:
    if name == "qp" and from_tomography(field):
        loss = inverse_q_field(field)
        shaped = _reshaped("loss", loss, parameters, place, new)
        return field if shaped is loss else reciprocal(shaped)
    if parameters.x_azimuth_deg is not None:
        field = field_in_frame(field, place.scene.frame)
    if parameters.datum not in (None, field.grid.datum) and not new:
        field = _rehung(field, place)
    if parameters.average:
        field = lateral_mean(name, field)
    grid, lone = field.grid, np.zeros(1)
    if parameters.column_km is not None:
        field = ModelField.profile(grid.z_km, _cut(field, *parameters.column_km), grid.datum)
    elif parameters.section_y_km is not None and grid.y_km.size > 1:
        field = ModelField(replace(grid, y_km=lone), _cut(field, None, parameters.section_y_km))
    if parameters.spacing_km is not None:
        field = field.resampled(place.spread(field.grid, parameters.spacing_km))
    return field


def _cut(field: ModelField, x_km: float | None, y_km: float) -> np.ndarray:
    grid = field.grid
    for name, axis, at in (("x", grid.x_km, x_km), ("y", grid.y_km, y_km)):
        if at is not None and axis.size > 1 and not axis[0] <= at <= axis[-1]:
            raise InputError(
                f"{name} = {at:g} km is outside the model: {axis[0]:g} to {axis[-1]:g}."
            )
    x = grid.x_km if x_km is None else np.array([x_km])
    return field.resampled(replace(grid, x_km=x, y_km=np.array([y_km]))).values


def _rehung(field: ModelField, place: _Place) -> ModelField:
    """The same Earth on nodes from the other datum. Under relief, steps are smeared a little."""
    seafloor, grid = place.scene.seafloor, field.grid
    datum: Datum = "sea-level" if grid.datum == "seafloor" else "seafloor"
    sign = 1 if datum == "sea-level" else -1
    z = grid.z_km + sign * float(seafloor.depth_km.flat[0])
    if not seafloor.is_flat:
        field = field_in_frame(field, place.scene.frame)
        grid = field.grid
        if grid.dimensions < (3 if place.scene.frame else 2):
            extent = max(np.ptp(place.span("x_km")), np.ptp(place.span("y_km")))
            grid = place.spread(grid, max(seafloor.spacing_km, extent / 150))
        shifts = sign * seafloor.at(grid.x_km[:, None], grid.y_km)
        top, bottom = grid.z_km[0] + shifts.min(), grid.z_km[-1] + shifts.max()
        z = covering(top, bottom, float(f"{max((bottom - top) / 150, 0.02):.1g}"))
    if datum == "seafloor":
        z = np.append(0.0, z[z > 1e-9])
    return field.resampled(replace(grid, z_km=z, datum=datum), seafloor)


def _perturbed(field: ModelField, anomalies: list[Anomaly], place: _Place) -> ModelField:
    grid, dimensions = field.grid, 3
    spans = [(0.0, 0.0), (0.0, 0.0), (float(grid.z_km[0]), float(grid.z_km[-1]))]
    if place.known or any(each.shape == "checkerboard" for each in anomalies):
        frame, spans[:2] = place.scene.frame, [place.span("x_km"), place.span("y_km")]
        field, dimensions = field_in_frame(field, frame), 3 if frame else 2
        field = ModelField(replace(field.grid, frame=frame), field.values)
    return with_anomalies(field, anomalies, spans, dimensions)


def _interface(name: str, depth_km: float, datum: Datum) -> Surface:
    if name == "seafloor":
        return Surface.flat(depth_km)
    if not name[:1].isalpha() or not name.replace("_", "").replace("-", "").isalnum():
        raise InputError(
            f"Name an interface with one word that starts with a letter, not {name!r}."
        )
    if datum == "seafloor" and depth_km <= 0:
        raise InputError(f"{name} must lie below the seafloor, so its depth must be positive.")
    return Surface.flat(depth_km, datum)
