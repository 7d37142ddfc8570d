"""The travel-time engine: fields and rays under a real seafloor.

One time field per receiver finds, for every source, the branch that arrives first and a rough
path. Each path is then bent in the model itself, so the lattice limits only the choice of branch.
That choice is checked against the branches of the profile beneath the receiver.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ridgebase.errors import DataError, InputError
from ridgebase.physics.arrays import Bools, Floats, Ints
from ridgebase.physics.bending import bend
from ridgebase.physics.branches import Fan, fan_beneath, rival_lines, sharp_depth_km
from ridgebase.physics.chain import Setting
from ridgebase.physics.descent import descend
from ridgebase.physics.medium import Box, Rock, Sheet, water_table
from ridgebase.physics.model import Field
from ridgebase.physics.paths import IN_WATER_KM, Paths
from ridgebase.physics.rays import Rays
from ridgebase.physics.routes import FIRST_ARRIVAL, Horizon, Route
from ridgebase.physics.surface import Surface
from ridgebase.physics.time_field import Lattice, TimeField, triple
from ridgebase.physics.water import SoundSpeed

Mapper = Callable[[Callable[[Any], Any], list[Any]], Iterable[Any]]

LATTICE_NODES = 400_000
TOLERANCE_S = 4e-6

_SECTION_NODES = 120_000
_MOST_NODES = 60_000_000
_LONG_LINE_KM = 50.0
_SLACK_S, _EXACT_SLACK_S = 0.15, 0.005
"""How far a profile may misjudge one branch against another, if the earth is not 1-D or is."""
_GRAZE_KM = 0.002
"""Inside the critical range, a ray that goes less deep than this is the water wave."""
_BOUNCES = np.linspace(0.2, 0.8, 9)


@dataclass(frozen=True, eq=False)
class Engine:
    """Travel times of P or S waves, whichever ``speed`` (km/s) describes.

    Points are (x, y, depth below sea level) in km, in the frame of the speed and the seafloor.
    Those in the water are joined to the rock by a leg of sound; every ray visits the rock.
    Lattices have ``spacing_km`` across and half of it downward; by default the spacing is
    whatever gives about ``nodes`` nodes (fewer on a section). Rays are bent until a step would
    save less than ``tolerance_s``. ``fine`` rays have more points on their curves, for
    integrals such as t*, which unlike time change with the path to first order.
    """

    speed: Field
    seafloor: Surface = field(default_factory=lambda: Surface.flat(0.0))
    water: SoundSpeed = field(default_factory=lambda: SoundSpeed.constant(1500.0))
    spacing_km: float | None = None
    nodes: int = LATTICE_NODES
    tolerance_s: float = TOLERANCE_S
    fine: bool = False

    def __post_init__(self) -> None:
        if self.speed.values.min() <= 0:
            raise DataError(
                "The model has zero speed at some nodes. It should describe only the rock: "
                "leave out the water layer, and give melt a small shear speed."
            )

    @cached_property
    def _rock(self) -> Rock:
        return Rock.of(self.speed)

    @cached_property
    def _water(self) -> Floats:
        return water_table(self.water, float(self.seafloor.depth_km.max()))

    @cached_property
    def _detail_km(self) -> float:
        """The longest segment that can follow the lateral changes of the speed and the seafloor."""
        axes = [axis for axis in (self.speed.grid.x_km, self.speed.grid.y_km) if axis.size > 1]
        halves = [0.5 * float(np.median(np.diff(axis))) for axis in axes]
        return min([*halves, 1.5 * self.seafloor.spacing_km])

    @cached_property
    def _can_fold(self) -> bool:
        """Whether the rock alone can give rival branches: it has a step or a rising gradient."""
        rock = self._rock
        if rock.layers.size > 2:
            return True
        gradient = np.diff(rock.speed) / np.diff(rock.z)
        steepens = (np.diff(gradient, append=0.0) > 1e-9).any()
        return bool(steepens or rock.z[0] > 0 or not rock.hung)

    def in_water(self, points_km: Floats) -> Bools:
        """Which points are above the seafloor."""
        return points_km[:, 2] < self.seafloor.at(points_km[:, 0], points_km[:, 1]) - IN_WATER_KM

    def time_field(
        self,
        receiver_km: ArrayLike,
        box: Box,
        bottom_km: float,
        above: Horizon | None = None,
        lattice: Lattice | None = None,
    ) -> TimeField:
        """First-arrival times within a box, which is widened to hold the receiver.

        ``bottom_km``, below sea level, must be deeper than the rays of interest turn.
        """
        x, y, z = receiver = triple(receiver_km)
        box = (min(box[0], x), max(box[1], x), min(box[2], y), max(box[3], y))
        lattice = lattice or self._lattice(box, z, max(bottom_km, z))
        return TimeField.solve(lattice, self._rock, self.seafloor, self._water, receiver, above)

    def trace(
        self,
        sources_km: ArrayLike,
        receivers_km: ArrayLike,
        route: Route = FIRST_ARRIVAL,
        mapper: Mapper = map,
    ) -> Rays:
        """The ray from each source to the receiver in the same row; either may be one point.

        There is one task for ``mapper`` per distinct receiver, or per distinct source if those
        are fewer and none is in the water.
        """
        pair = np.broadcast_arrays(np.atleast_2d(sources_km), np.atleast_2d(receivers_km))
        sources, receivers = (np.array(each, dtype=np.float64) for each in pair)
        if sources.shape[1:] != (3,) or not len(sources):
            raise InputError("Give at least one source and receiver, each as (x, y, depth) in km.")
        if not (np.isfinite(sources).all() and np.isfinite(receivers).all()):
            raise DataError("Some sources or receivers have no position.")
        places, group = np.unique(receivers, axis=0, return_inverse=True)
        if len(np.unique(sources, axis=0)) < len(places) and not self.in_water(sources).any():
            return self.trace(receivers, sources, route, mapper).reversed()
        order = np.argsort(group, kind="stable")
        gathers = np.split(sources[order], np.cumsum(np.bincount(group))[:-1])
        tasks = list(zip(places, gathers, strict=True))
        parts = list(mapper(partial(self._gather, route), tasks))
        return Rays.joined(parts).take(np.argsort(order))

    def rays_in(self, times: TimeField, sources_km: ArrayLike) -> Rays:
        """First arrivals from sources within a field that is already solved."""
        sources = np.array(sources_km, dtype=np.float64, ndmin=2)
        gather = _Gather(self, FIRST_ARRIVAL, np.array(times.cube.source), times, times, None)
        return gather.rays(sources)

    def _gather(self, route: Route, task: tuple[Floats, Floats]) -> Rays:
        receiver, sources = task
        fold = self._folding(route, receiver, sources)
        reached = np.vstack([receiver, _fold(fold, receiver, sources, self.seafloor)])
        first = self.time_field(receiver, *self._extent(route, reached, fold), route.above)
        second = first if route.below is None else first.by_way_of(route.below)
        gather = _Gather(self, route, receiver, first, second, fold)
        return gather.bounced(sources) if route.bounce else gather.rays(sources)

    def _folding(self, route: Route, receiver: Floats, sources: Floats) -> str | None:
        """Whether one section serves for all sources: ``radial``, ``line`` or None.

        Along a long line, a fine section finds the branch better than a coarse volume would,
        even if the seafloor varies across it. Bending then takes the relief into account.
        """
        shapes = [self.speed.grid.shape[:2]]
        shapes += [
            each.surface.depth_km.shape for each in route.horizons if not each.surface.is_flat
        ]
        limited = np.isfinite([each.box for each in route.horizons]).reshape(-1, 2, 2)
        varies = (np.max(shapes, axis=0) > 1) | limited.any(axis=(0, 2))
        if self.seafloor.is_flat and not varies.any():
            return "radial"
        along, across = np.abs(sources - receiver)[:, :2].T
        narrow = (across <= 0.1 * along + 0.02 * along.max()).all()
        level = self.seafloor.is_flat or self.seafloor.y_km.size == 1 or along.max() > _LONG_LINE_KM
        return "line" if narrow and level and not varies[1] else None

    def _extent(self, route: Route, points: Floats, fold: str | None) -> tuple[Box, float]:
        """The box and depth that the rays to the first point from the others can need."""
        plan = points[:, :2]
        if route.below is not None:
            box = route.below.box
            plan = np.vstack([plan, np.clip(plan, box[::2], box[1::2])])
        seafloor = self.seafloor.at(*plan.T)
        range_km = float(np.hypot(*(plan - plan[0]).T).max())
        margin = 0.06 * range_km + 0.3 * max(float(seafloor.max()), 0) + 0.2
        (west, south), (east, north) = plan.min(axis=0) - margin, plan.max(axis=0) + margin
        if fold:
            south = north = plan[0, 1]
        x, y = np.meshgrid(np.linspace(west, east, 200), np.linspace(south, north, 50))
        datum = self.speed.grid.datum_km(x, y, self.seafloor).max()
        deepest = max(points[:, 2].max(), self.seafloor.at(x, y).max())
        bottom = max(deepest, datum + self._turning_limit_km(range_km, deepest - datum))
        if route.above is not None:
            bottom = max(deepest, min(bottom, route.above.depth_km(x, y, self.seafloor).max()))
        if route.below is not None:
            bottom = max(bottom, route.below.surface.below_sea_level(x, y, self.seafloor).max())
        return (west, east, south, north), float(bottom)

    def _turning_limit_km(self, range_km: float, start_km: float) -> float:
        """A depth in the model below which no first arrival turns, judged on its lateral mean."""
        nodes, mean = self.speed.grid.z_km, self.speed.values.mean(axis=(0, 1))
        top = min(max(nodes[0], 0.0), start_km)
        z = np.linspace(top, max(min(nodes[-1] + 1e-6, start_km + 0.5 * range_km), start_km), 120)
        slowness = 1 / np.interp(z, nodes, mean)
        vertical = np.sqrt(np.maximum(slowness**2 - slowness[:, None] ** 2, 0))
        crossings = np.where(z < start_km, 1.0, 2.0) * (z[1] - z[0])
        time = slowness * range_km + np.tril(vertical) @ crossings
        turns = slowness <= np.minimum.accumulate(slowness)
        slack = 1.02 if self.speed.grid.dimensions == 1 else 1.1
        return float(z[turns & (time <= slack * time[turns].min())].max())

    def _lattice(self, box: Box, receiver_depth_km: float, bottom_km: float) -> Lattice:
        x, y = np.meshgrid(np.linspace(*box[:2], 400), np.linspace(*box[2:], 100))
        top = min(float(self.seafloor.at(x, y).min()), receiver_depth_km)
        length, width = box[1] - box[0], box[3] - box[2]
        height = max(bottom_km - top, 0.02 * max(length, width), 0.1)
        if width > 0:
            spacing = (2 * max(length, 0.1) * width * height / self.nodes) ** (1 / 3)
        else:
            spacing = (2 * max(length, 0.1) * height / _SECTION_NODES) ** (1 / 2)
        spacing = self.spacing_km or max(spacing, 0.02)
        bottom = top + height + 1.5 * spacing
        lattice = Lattice.covering(box, top, bottom, spacing, spacing / 2)
        if np.prod(lattice.shape, dtype=float) > _MOST_NODES:
            raise InputError(
                f"A spacing of {spacing:g} km needs a lattice of {lattice.shape} nodes, which is "
                "too many. Give a larger spacing, or none."
            )
        return lattice

    def _setting(self, route: Route, lattice: Lattice) -> Setting:
        step = lattice.spacing_km[0]
        segment = float(max(min(self._detail_km, 0.04 * step * max(lattice.shape[:2])), step / 2))
        floor, goal = (
            Sheet.of(None) if each is None else Sheet.of(each.surface, each.box)
            for each in (route.above, route.below)
        )
        medium = self._rock, Sheet.of(self.seafloor), self._water
        return Setting(*medium, floor, goal, segment, self.tolerance_s, self.fine)


def _fold(fold: str | None, receiver: Floats, points: Floats, seafloor: Surface) -> Floats:
    """Swing points about the receiver into its section, keeping their range."""
    if fold is None:
        return points
    offset = points[:, :2] - receiver[:2]
    side = np.where((offset[:, 0] < 0) & (fold == "line"), -1.0, 1.0)
    x, y = receiver[0] + side * np.hypot(*offset.T), np.full(len(points), receiver[1])
    return _moved(points, x, y, seafloor)


def _moved(points: Floats, x: Floats, y: Floats, seafloor: Surface) -> Floats:
    """Points at new places: at the same depth if in the water, else as far below the seafloor."""
    below = points[:, 2] - seafloor.at(points[:, 0], points[:, 1])
    floor = seafloor.at(x, y)
    wet = np.minimum(points[:, 2], floor - 2 * IN_WATER_KM)
    return np.column_stack([x, y, np.where(below < -IN_WATER_KM, wet, floor + below)])


def _as_rays(points: Floats, offsets: Ints, rows: Floats) -> Rays:
    columns = rows[:, 0], rows[:, 1], rows[:, 2:5], rows[:, 5:8], rows[:, 8:11], rows[:, 11]
    return Rays(*columns, Paths(points, offsets))


@dataclass(frozen=True)
class _Gather:
    """The fields of one receiver, and the rays that they lead to."""

    engine: Engine
    route: Route
    receiver: Floats
    first: TimeField
    second: TimeField
    fold: str | None

    def rays(self, sources: Floats, ends: Floats | None = None) -> Rays:
        """Rays to the receiver, or to other ``ends`` by starting from shifted copies of those."""
        engine, seafloor = self.engine, self.engine.seafloor
        stand_ins = sources
        if ends is not None:
            x, y = (sources - ends + self.receiver)[:, :2].T
            stand_ins = _moved(sources, x, y, seafloor)
        folded = _fold(self.fold, self.receiver, stand_ins, seafloor)
        wet = engine.in_water(sources)
        starts, owner = self.second.starts(folded, wet)
        setting = engine._setting(self.route, self.first.lattice)
        moored = bool(engine.in_water(self.receiver[None])[0])
        beyond = 0.0 if self.route.reflects else self.first.lattice.spacing_km[2]
        points, offsets, touches = descend(
            self.first.cube,
            self.second.cube,
            setting.seafloor,
            setting.goal,
            beyond,
            moored,
            starts,
        )
        limits = np.empty((len(sources), 2, 4))
        limits[:, 0, :3], limits[:, 1, :3] = sources, self.receiver if ends is None else ends
        limits[:, 0, 3], limits[:, 1, 3] = wet, moored and ends is None
        if self.fold or ends is not None:
            ray = np.repeat(owner, np.diff(offsets))
            plan = (points[:, 0] - self.receiver[0]) + 1j * (points[:, 1] - self.receiver[1])
            true, used = ((each - self.receiver) @ [1, 1j, 0] for each in (stand_ins, folded))
            plan *= np.exp(1j * (np.angle(true) - np.angle(used)))[ray]
            x, y = plan.real + limits[ray, 1, 0], plan.imag + limits[ray, 1, 1]
            lift = seafloor.at(x, y) - seafloor.at(points[:, 0], points[:, 1])
            points = np.column_stack([x, y, points[:, 2] + lift])
        bent = bend(setting, points, offsets, touches, owner, limits)
        if self.route.below is None and (engine._can_fold or moored or wet.any()):
            return self._on_first_branch(setting, limits, bent)
        rays = _as_rays(*bent)
        if self.route.below is None or not (closer := self._for_corners(setting)).drawn:
            return rays
        again = _as_rays(*bend(closer, points, offsets, touches, owner, limits))
        quicker = again.time_s < rays.time_s
        return Rays.joined([rays, again]).take(np.arange(len(rays)) + len(rays) * quicker)

    def _for_corners(self, setting: Setting) -> Setting:
        """The setting that keeps a line's corners, if the profile has a gradient that needs it."""
        return setting._replace(drawn=sharp_depth_km(self._fan, setting.segment_km) < np.inf)

    @cached_property
    def _fan(self) -> Fan:
        engine, lattice, (x, y, _) = self.engine, self.first.lattice, self.receiver
        rock, plan = engine._rock, lattice.plan
        floor = engine.seafloor.at(*plan)
        top = 0.0 if rock.hung else float(floor.min())
        bottom = lattice.axis(2)[-1] - rock.hung * floor.min()
        if self.route.above is not None:
            horizon = self.route.above.depth_km(*plan, engine.seafloor) - rock.hung * floor
            bottom = min(bottom, horizon.max() - 1e-5)
        return fan_beneath(rock, x, y, top, float(max(bottom, top + 1e-3)))

    def _on_first_branch(
        self, setting: Setting, limits: Floats, bent: tuple[Floats, Ints, Floats]
    ) -> Rays:
        """The bent rays, or those from the profile's other branches where they are quicker.

        Any ray through the rock is preferred to one that has shrunk to the water wave.
        """
        rays, values = _as_rays(*bent), self.engine.speed.values
        exact = self.engine.seafloor.is_flat and bool((values == values[0, 0]).all())
        slack_s = _EXACT_SLACK_S if exact else _SLACK_S
        points, offsets, owner, steep = rival_lines(
            setting, self._fan, limits, bent, slack_s, exact
        )
        if not owner.size:
            return rays
        each, drawn = np.arange(owner.size), self._for_corners(setting)
        rivals = _as_rays(
            *bend(drawn, points, offsets, np.full_like(each, -1), each, limits[owner])
        )
        both, ray = Rays.joined([rays, rivals]), np.append(np.arange(len(rays)), owner)
        if (afloat := steep[ray]).any():
            afloat[afloat] = (
                both.paths.take(afloat).deepest_bsf_km(self.engine.seafloor) < _GRAZE_KM
            )
        order = np.lexsort((both.time_s, afloat, ray))
        return both.take(order[np.searchsorted(ray[order], np.arange(len(rays)))])

    def bounced(self, sources: Floats) -> Rays:
        """Rays that reflect from under the seafloor, where their time is greatest along the line.

        Across the line the time is least, and one step of Newton's method finds the place.
        """
        line = (sources - self.receiver)[:, :2]

        def by_way_of(plan: Floats) -> tuple[Rays, Rays]:
            bounce = np.column_stack([plan, self.engine.seafloor.at(*plan.T)])
            return self.rays(sources, bounce), self.rays(bounce)

        def latest(shares: Floats) -> Floats:
            legs = [by_way_of(self.receiver[:2] + each[:, None] * line) for each in shares]
            times = np.array([a.time_s + b.time_s for a, b in legs])
            peak, ray = np.clip(times.argmax(axis=0), 1, len(shares) - 2), np.arange(len(line))
            before, at, after = (times[peak + n, ray] for n in (-1, 0, 1))
            shift = (after - before) / np.maximum(2 * (2 * at - before - after), 1e-12)
            return np.asarray(shares[peak, ray] + shift.clip(-1, 1) * (shares[1] - shares[0]))

        share = latest(np.outer(_BOUNCES, np.ones(len(line))))
        share = latest(share + np.array([[-0.025], [0.0], [0.025]]))
        plan = self.receiver[:2] + share[:, None] * line
        down, up = by_way_of(plan)
        straight = down.followed_by(up)
        if self.fold == "radial":
            return straight
        across = line[:, ::-1] * [-1, 1] / (np.hypot(*line.T)[:, None] + 1e-12)
        pull = down.receiver_slowness_s_km + up.source_slowness_s_km
        seafloor = self.engine.seafloor
        rise = (
            seafloor.at(*(plan + 0.05 * across).T) - seafloor.at(*(plan - 0.05 * across).T)
        ) * 10
        stiffness = sum(leg.time_s / (leg.paths.length_km() ** 2 + 1e-9) for leg in (down, up))
        step = (np.sum(pull[:, :2] * across, axis=1) + pull[:, 2] * rise) / (stiffness + 1e-9)
        down, up = by_way_of(plan - step[:, None] * across)
        both = Rays.joined([straight, down.followed_by(up)])
        return both.take(np.arange(len(line)) + len(line) * both.time_s.reshape(2, -1).argmin(0))
