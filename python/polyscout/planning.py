"""Routes, missions and trajectories across a map."""

from __future__ import annotations

import math
from ctypes import addressof, byref, pointer
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._convert import (
    Floats,
    check_keywords,
    choice_in,
    floats,
    frozen,
    point_in,
    points_out,
    table_out,
)
from ._native import Owned, call, fill, library, options
from ._places import NO_CELL, Labels, Places, avoiding, labels_in
from ._warning import warn
from .errors import InvalidArgumentError
from .geometry import Polytope, polytope_fields

if TYPE_CHECKING:
    from typing_extensions import Unpack

_MOST_SAMPLES = 10**7


class RouteOptions(TypedDict, total=False):
    """The keywords of `Map.plan`, `Map.mission` and `Map.trajectory`.

    route: the shortest path, or the paper's, from portal to portal.
    avoid: labels, whose boxes the robot's body keeps out of.
    project: move an end that is outside the cells to the nearest point that has a route.
    max_shift: the same, but by no more than this, m.
    clearance: keep this much further from every obstacle, m.
    inset: keep waypoints this far inside the cells where there is room, m.
    min_clearance: use no edge whose portal lies less deep in the overlap of its cells, m.
    terrain: apply the labels' weights, and the cost of slopes. True by default.
    track: follow the track where the cells do not serve, unless a clearance is above 0. True by
        default.
    """

    route: Literal["shortest", "portals"]
    avoid: Labels
    project: bool
    max_shift: float | None
    clearance: float
    inset: float
    min_clearance: float
    terrain: bool
    track: bool


class PlanOptions(RouteOptions, total=False):
    """Those of `RouteOptions`, and those for a body that turns, on a 2D or a ground map.

    footprint: the length and width of a rectangle about the robot's position, m.
    turn_radius: of its centre, as a car's, m. By default it turns on the spot.
    start_heading, goal_heading: from x towards y, rad. By default any.
    reverse: it may back. True by default.
    """

    footprint: tuple[float, float] | None
    turn_radius: float | None
    start_heading: float | None
    goal_heading: float | None
    reverse: bool


@dataclass(frozen=True, eq=False)
class Route:
    """Leg i runs straight from `waypoints[i]` to `waypoints[i + 1]`, inside `cells[i]`.

    A leg that follows the track has `NO_CELL`, which is -1, in place of a cell.
    """

    cells: tuple[int, ...]
    waypoints: Floats
    length: float
    """m."""
    cost: float
    """The length weighted by labels and slopes, or the graph's cost for a route of portals."""
    track_length: float = 0.0
    """Of the legs that follow the track, m."""
    corridor: tuple[Polytope | None, ...] = field(default=(), repr=False)
    """For each leg, the part of its cell that keeps the clearance and keeps from the avoided
    places; None along the track."""
    stops: tuple[int, ...] = ()
    """For each goal or place, the index of its waypoint."""
    start_shift: float = 0.0
    shifts: tuple[float, ...] = ()
    """How far the start and each goal were moved, m."""
    start_meets_surface: bool = False
    """The start's move passes through a surface that was seen, for lack of a better one."""
    headings: Floats | None = None
    """With a footprint, one a waypoint and without jumps, rad. Along a leg they change evenly."""
    reversing: tuple[bool, ...] | None = None
    """With a footprint, whether the robot backs along each leg."""

    @property
    def goal_shift(self) -> float:
        """How far the last goal was moved, m."""
        return self.shifts[-1] if self.shifts else 0.0

    @property
    def on_track(self) -> tuple[bool, ...]:
        """For each leg, whether it follows the track."""
        return tuple(cell == NO_CELL for cell in self.cells)


@dataclass(frozen=True, eq=False)
class States:
    """Of a trajectory at some times. Each array has the shape of those, and then coordinates."""

    time: Floats
    position: Floats
    velocity: Floats
    accel: Floats
    cell: NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class Curve:
    """A Bezier curve of degree 5, whose six control points lie in one cell, or along the track."""

    cell: int
    start_time: float
    duration: float
    points: Floats


class Trajectory:
    """A smooth, timed curve, which keeps to the cells and to both limits at every instant."""

    def __init__(self, journey: Owned, route: Route) -> None:
        self._journey, self._dim = journey, route.waypoints.shape[1]
        self._curve = journey.view(c.psc_journey).contents.trajectory
        self.route: Route = route
        self.duration: float = self._curve.contents.duration
        """s."""

    def __repr__(self) -> str:
        return f"<Trajectory: {self.duration:.2f} s, on a route of {self.route.length:.2f} m>"

    @cached_property
    def curves(self) -> tuple[Curve, ...]:
        """Its pieces, in order."""
        return tuple(
            Curve(p.cell, p.start_time, p.duration, frozen(np.array(p.points)[:, : self._dim]))
            for p in self._curve.contents.pieces[: self._curve.contents.piece_count]
        )

    def at(self, time: ArrayLike) -> States:
        """At one time or many, s. A time outside the trajectory gives its nearer end."""
        times = frozen(floats(time, "time"))
        if np.isnan(times).any():
            raise InvalidArgumentError("a time is NaN")
        found = np.zeros(times.shape, np.dtype(c.psc_trajectory_state))
        first = found.ctypes.data
        for index, each in enumerate(times.flat):
            library.psc_trajectory_at(self._curve, each, first + index * found.itemsize)
        vectors = (
            frozen(found[key][..., : self._dim]) for key in ("position", "velocity", "accel")
        )
        position, velocity, accel = vectors
        return States(times, position, velocity, accel, found["cell"].copy())

    def sample(self, rate: float = 50.0) -> States:
        """So many times a second, and at the end: the rows of `plan --trajectory`."""
        if not (rate > 0 and rate * self.duration <= _MOST_SAMPLES):
            raise InvalidArgumentError(f"rate must be above 0, for at most {_MOST_SAMPLES} samples")
        steps = np.arange(math.ceil(self.duration * rate) + 1)
        return self.at(np.minimum(steps / rate, self.duration))


def plan_options_in(given: RouteOptions) -> c.psc_plan_options:
    shift = given.get("max_shift")
    if shift is None:
        shift = math.inf if given.get("project") else 0
    return options(
        c.psc_plan_options,
        "psc_plan_defaults",
        kind=choice_in(given.get("route", "shortest"), ("shortest", "portals"), "route"),
        **avoiding(given.get("avoid", ())),
        project_start=shift > 0,
        project_goal=shift > 0,
        max_shift=shift,
        clearance=given.get("clearance"),
        inset=given.get("inset"),
        min_clearance=given.get("min_clearance"),
        terrain=given.get("terrain"),
        no_track=not given.get("track", True),
    )


def _footprint_in(given: PlanOptions) -> c.psc_journey_options:
    settings = options(c.psc_journey_options, "psc_journey_defaults")
    turning = {name: given.get(name) for name in ("turn_radius", "start_heading", "goal_heading")}
    footprint, forwards = given.get("footprint"), not given.get("reverse", True)
    if footprint is None:
        if forwards or any(value is not None for value in turning.values()):
            raise InvalidArgumentError(f"{', '.join(turning)} and reverse need a footprint")
        return settings
    sides = floats(footprint, "footprint")
    if sides.shape != (2,) or not (sides > 0).all():
        raise InvalidArgumentError("footprint takes a length and a width, both above 0")
    return fill(settings, length=sides[0], width=sides[1], no_reverse=forwards, **turning)


class Planning(Places):
    """The part of `Map` that plans."""

    @cached_property
    def _shapes(self) -> dict[int, Polytope]:
        """Of the cells that routes have used so far."""
        return {}

    def _region(self, cell: int, part: Any) -> Polytope | None:
        if part:
            return Polytope(**polytope_fields(part.contents))
        if cell != NO_CELL and cell not in self._shapes:
            handle = self._handle
            shape = library.psc_map_cell(handle, cell).contents.shape
            self._shapes[cell] = Polytope(**polytope_fields(shape.contents))
        return self._shapes.get(cell)

    def _route_out(self, owned: Owned) -> Route:
        found = owned.view(c.psc_journey).contents
        route, legs, stops = found.route, found.route.cell_count, found.stop_count
        cells = tuple(route.cells[:legs])
        if found.start_meets_surface:
            warn(f"the start was moved {found.start_shift:.3g} m, through a surface that was seen")
        return Route(
            cells,
            points_out(route.waypoints, route.waypoint_count, self.place_dim),
            route.length,
            route.cost,
            library.psc_route_track_length(addressof(route)),
            tuple(map(self._region, cells, found.regions[:legs])),
            tuple(found.stops[:stops]),
            found.start_shift,
            tuple(found.shifts[:stops]),
            found.start_meets_surface,
            frozen(table_out(found.headings, legs + 1, 1)[:, 0]) if found.headings else None,
            tuple(found.reversing[:legs]) if found.reversing else None,
        )

    def _goals_in(self, goal: Any) -> Any:
        several = np.iterable(goal) and np.iterable(next(iter(goal), None))
        places = [self._place_in(each, "goal") for each in (goal if several else [goal])]
        return (c.point * len(places))(*places)

    def _journey(
        self, function: str, start: ArrayLike, stops: Any, given: RouteOptions, motion: Any
    ) -> Owned:
        owned, plan = Owned("psc_journey_destroy"), plan_options_in(given)
        ends = self._place_in(start, "start"), stops, len(stops)
        call(function, self._handle, *ends, byref(plan), byref(motion), owned.out)
        return owned

    def plan(self, start: ArrayLike, goal: ArrayLike, **options: Unpack[PlanOptions]) -> Route:
        """A route through the cells: `polyscout plan`. Raises `OutsideMapError` or `NoPathError`.

        goal: a point, or several to visit in order.
        options: `route`, `avoid`, `project`, `max_shift`, `clearance`, `inset`, `min_clearance`,
            `terrain` and `track`, which `RouteOptions` describes; and `footprint`, `turn_radius`,
            `start_heading`, `goal_heading` and `reverse`, which `PlanOptions` does.
        """
        check_keywords(options, PlanOptions)
        goals, motion = self._goals_in(goal), _footprint_in(options)
        return self._route_out(self._journey("psc_plan_journey", start, goals, options, motion))

    def mission(self, start: ArrayLike, visit: Labels, **options: Unpack[PlanOptions]) -> Route:
        """A route to labelled places in order, with well-chosen stops: `polyscout mission`.

        It takes the options of `plan`. `InfeasibleError` means that a place is in no usable cell.
        """
        check_keywords(options, PlanOptions)
        names, motion = labels_in(visit), _footprint_in(options)
        return self._route_out(self._journey("psc_plan_visits", start, names, options, motion))

    def trajectory(
        self,
        start: ArrayLike,
        goal: ArrayLike | None = None,
        *,
        visit: Labels | None = None,
        max_speed: float = 1.0,
        max_accel: float = 1.0,
        start_velocity: ArrayLike | None = None,
        start_accel: ArrayLike | None = None,
        **route: Unpack[RouteOptions],
    ) -> Trajectory:
        """A quick, smooth curve along the route of `plan`, or with `visit` that of `mission`.

        It comes to rest at each stop. `InfeasibleError` means that none was found for a start
        that is so fast.

        max_speed, max_accel: of the vectors' lengths, m/s and m/s².
        """
        check_keywords(route, RouteOptions)
        if (goal is None) == (visit is None):
            raise InvalidArgumentError("give a goal or places to visit, and not both")
        limits = options(
            c.psc_trajectory_options,
            "psc_trajectory_defaults",
            max_speed=max_speed,
            max_accel=max_accel,
            start_velocity=self._vector_in(start_velocity, "start_velocity"),
            start_accel=self._vector_in(start_accel, "start_accel"),
        )
        motion = options(c.psc_journey_options, "psc_journey_defaults", trajectory=pointer(limits))
        if visit is None:
            found = self._journey("psc_plan_journey", start, self._goals_in(goal), route, motion)
        else:
            found = self._journey("psc_plan_visits", start, labels_in(visit), route, motion)
        return Trajectory(found, self._route_out(found))

    def _vector_in(self, value: ArrayLike | None, name: str) -> Any:
        return None if value is None else point_in(value, self.dim, name)
