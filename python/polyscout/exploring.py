"""The explorer and its route follower, stepped from the caller's own control loop."""

from __future__ import annotations

import threading
from ctypes import POINTER, byref, c_size_t, create_string_buffer, sizeof
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypedDict, get_args

from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import (
    Floats,
    box_in,
    check_keywords,
    choice_in,
    floats,
    frozen,
    point_in,
    points_out,
    pose_in,
    text_out,
)
from ._native import Owned, call, fill, library, options
from .errors import InvalidArgumentError, UnsupportedError
from .map import Map
from .mapper import Mapper
from .scan import ScanDetails, scan_in
from .viewing import Left

if TYPE_CHECKING:
    from typing_extensions import Unpack

Drive = Literal["holonomic", "differential"]
Status = Literal["running", "complete", "blocked", "out_of_time"]
Mode = Literal["scan", "move", "wait", "idle"]
INTENTION_BYTES = 144


class Motion(TypedDict, total=False):
    """How the robot moves. What is left out takes the library's default.

    drive: "holonomic" moves in any direction, as a drone does. "differential" moves along its
        heading and turns on the spot, on a 2D or a ground map.
    max_speed: m/s.
    max_accel: that it can be relied on to brake at, m/s².
    max_yaw_rate: rad/s.
    response_time: by which its velocity lags the command, s.
    tracking_error: routes keep this far inside the cells where there is room, m.
    """

    drive: Drive
    max_speed: float
    max_accel: float
    max_yaw_rate: float
    response_time: float
    tracking_error: float


@dataclass(frozen=True, eq=False)
class Command:
    """What the robot should do now. Tracking the velocities keeps it in the cells."""

    status: Status
    reason: str
    """For the status or the mode, for a person."""
    mode: Mode
    velocity: Floats
    """In the world frame, m/s."""
    speed: float
    """Its length; for a differential drive, signed along the heading, m/s."""
    yaw_rate: float
    heading: float
    """That the yaw rate turns towards, rad."""
    waypoint: Floats
    """The straight line to it lies in the cells."""
    goal: Floats
    route: Floats
    """What is left of it, from the robot to the goal. Leg i lies in `route_cells[i]`."""
    route_cells: tuple[int, ...]
    scan_spots: int
    """How often scan mode has begun."""
    deferred: int
    """Frontiers that were put off, because they could not be reached or seen."""
    goal_heading: float
    goal_number: int
    """For another planner: changes when the goal's pose is new, and is 0 for standing still."""
    paused: bool
    at_home: bool

    @property
    def running(self) -> bool:
        return self.status == "running"


def _command_out(found: c.psc_command, dim: int) -> Command:
    return Command(
        get_args(Status)[found.status],
        text_out(found.reason or b""),
        get_args(Mode)[found.mode],
        frozen(found.velocity[:dim]),
        found.speed,
        found.yaw_rate,
        found.heading,
        frozen(found.waypoint[:dim]),
        frozen(found.goal[:dim]),
        points_out(found.route, found.route_count, dim),
        tuple(found.route_cells[: max(found.route_count - 1, 0)]),
        found.scan_spots,
        found.deferred,
        found.goal_heading,
        found.goal_number,
        found.paused,
        found.at_home,
    )


def _motion_in(motion: Motion) -> c.psc_explorer_options:
    check_keywords(motion, Motion)
    drive = choice_in(motion.get("drive", "holonomic"), get_args(Drive), "drive")
    return options(c.psc_explorer_options, "psc_explorer_defaults", **{**motion, "drive": drive})


def _state_in(time: float, position: Any, velocity: ArrayLike, yaw: float, dim: int) -> Any:
    moving = point_in(velocity, dim, "velocity")
    return byref(c.psc_robot_state(sizeof(c.psc_robot_state), time, position, moving, yaw))


class Explorer:
    """Explores an unknown place, or drives to goals in it. In a control loop at 10 Hz or more:

        explorer.add_scan(points, pose, time=time)  # when one has come
        command = explorer.step(time, position, velocity, yaw)

    mapper: builds the map, and may already hold one. It can be corrected or given pieces meanwhile.
    start_clearance: the ball round the first position that is declared free, m.
    time_limit: since the first step, s. Later, only goals are served.
    patience: how long to wait for a way to a goal, s.
    goals_only: do not explore: drive to goals, and otherwise stand still.
    bounds: the low and high corners of a fence for the whole body, which the mapper keeps for good.
    return_home: end where it began, and turn back early enough to be there within the time limit.
    outside_tolerance: another planner drives to each `Command.goal`, and arrives within this, m.
    robot_id: within a team, from 1 to 255.
    motion: `drive`, `max_speed`, `max_accel`, `max_yaw_rate`, `response_time` and
        `tracking_error`, which `Motion` describes.
    """

    def __init__(
        self,
        mapper: Mapper,
        *,
        start_clearance: float | None = None,
        time_limit: float | None = None,
        patience: float | None = None,
        goals_only: bool = False,
        bounds: tuple[ArrayLike, ArrayLike] | None = None,
        return_home: bool = False,
        outside_tolerance: float | None = None,
        robot_id: int | None = None,
        **motion: Unpack[Motion],
    ) -> None:
        settings = fill(
            _motion_in(motion),
            start_clearance=start_clearance,
            time_limit=time_limit,
            patience=patience,
            goals_only=goals_only,
            bounded=bounds is not None,
            bounds=None if bounds is None else box_in(bounds[0], bounds[1], mapper._place_dim),
            return_home=return_home,
            outside_tolerance=outside_tolerance,
            robot_id=robot_id,
        )
        self._settings = settings
        self.mapper: Mapper = mapper
        self._dim = mapper._place_dim
        self._handle = Owned("psc_explorer_destroy", needs=mapper._handle)
        with mapper._turn:
            self._check_memory()
            call("psc_explorer_create", mapper._handle, byref(settings), self._handle.out)
            self._updates = mapper._updates

    def _check_memory(self) -> None:
        if self.mapper._is_limited:
            raise UnsupportedError("an explorer needs all its evidence: lift the limit on memory")

    def _call(self, function: str, *arguments: Any) -> None:
        """First tells the explorer of whatever the caller has done to the mapper."""
        with self.mapper._turn:
            self._check_memory()
            if self._updates != self.mapper._updates:
                self._updates = self.mapper._updates
                library.psc_explorer_map_changed(self._handle)
            call(function, self._handle, *arguments)

    def wants_scan(self, time: float) -> bool:
        """Whether a scan of this time would be mapped. Others need not be simulated."""
        with self.mapper._turn:
            return bool(library.psc_explorer_wants_scan(self._handle, time))

    def add_scan(self, points: ArrayLike, pose: ArrayLike, **details: Unpack[ScanDetails]) -> None:
        """Takes what `Mapper.add_scan` does. It needs `time`, on the clock of `step`."""
        if details.get("time") is None:
            raise InvalidArgumentError("an explorer's scans need time=, on the clock of step")
        scan = scan_in(points, pose, details, self.mapper.dim)
        with self.mapper._turn:
            self.mapper._warn_of_doubt(scan)
            self._call("psc_explorer_add_scan", byref(scan))

    def step(
        self, time: float, position: ArrayLike, velocity: ArrayLike, yaw: float = 0.0
    ) -> Command:
        """Takes the estimate of the robot's centre, in the world frame. If it raises, stop.

        position: with a ground map, also its height.
        """
        place = point_in(position, self._dim, "position")
        state, found = (
            _state_in(time, place, velocity, yaw, self.mapper.dim),
            POINTER(c.psc_command)(),
        )
        with self.mapper._turn:
            self._call("psc_explorer_step", state, byref(found))
            return _command_out(found.contents, self._dim)

    def set_goal(self, goal: ArrayLike | None) -> None:
        """Goes as near to it as the cells allow, and then explores on. None withdraws it."""
        place = None if goal is None else point_in(goal, self._dim, "goal")
        self._call("psc_explorer_set_goal", place)

    def skip_goal(self) -> None:
        """Gives up the pose that the latest command names, as when another planner refuses it."""
        self._call("psc_explorer_skip_goal")

    def pause(self) -> None:
        """The next step stops the robot. Scans are still mapped, and the time limit still runs."""
        self._call("psc_explorer_pause")

    def resume(self) -> None:
        """Ends a pause. Without one, explores again after an ending or on the way home."""
        self._call("psc_explorer_resume")

    def go_home(self) -> None:
        """Stops exploring, and goes to where the first step was taken."""
        self._call("psc_explorer_go_home")

    def set_limits(
        self,
        *,
        max_speed: float | None = None,
        max_accel: float | None = None,
        max_yaw_rate: float | None = None,
        response_time: float | None = None,
        time_limit: float | None = None,
        patience: float | None = None,
        return_home: bool | None = None,
    ) -> None:
        """Changes these while it runs. What is left at None stays as it was."""
        with self.mapper._turn:
            settings = fill(
                c.psc_explorer_options.from_buffer_copy(self._settings),
                max_speed=max_speed,
                max_accel=max_accel,
                max_yaw_rate=max_yaw_rate,
                response_time=response_time,
                time_limit=time_limit,
                patience=patience,
                return_home=return_home,
            )
            self._call("psc_explorer_set_limits", byref(settings))
            self._settings = settings

    def intention(self) -> bytes:
        """Where the robot is and is going, for the rest of its team to `hear` at 5 Hz or more.

        It is empty before the first step, and without a `robot_id`.
        """
        buffer = create_string_buffer(INTENTION_BYTES)
        with self.mapper._turn:
            size = library.psc_explorer_intention(self._handle, buffer)
        return buffer.raw[:size]

    def hear(self, intention: bytes, pose: ArrayLike | None = None) -> None:
        """Takes another's `intention`, as it arrives. The bytes need not be trusted.

        pose: where the other's frame lies in this one's. None if they share a frame.
        """
        frame = None if pose is None else byref(pose_in(pose, self.mapper.dim))
        whole = bytes(memoryview(intention))
        self._call("psc_explorer_hear", whole, len(whole), frame)

    def left(self) -> tuple[Left, ...]:
        """What has been seen and not entered so far. It looks at the whole map."""
        found, count = POINTER(c.psc_left)(), c_size_t()
        with self.mapper._turn:
            self._call("psc_explorer_left", byref(found), byref(count))
            return tuple(
                Left(frozen(p.at[: self._dim]), text_out(library.psc_left_reason_text(p.reason)))
                for p in found[: count.value]
            )


class Follower:
    """Drives to goals on a finished map. From each velocity, the robot can stop inside the cells.

    motion: as `Motion` describes.
    """

    def __init__(self, map: Map, **motion: Unpack[Motion]) -> None:
        self._map, self._turn = map, threading.Lock()
        borrowed = map._handle
        self._handle = Owned("psc_follower_destroy", needs=borrowed)
        call("psc_follower_create", borrowed, byref(_motion_in(motion)), self._handle.out)

    def _place_in(self, value: ArrayLike, name: str) -> Any:
        place = self._map._place_in(value, name)
        if floats(value, name).shape == (2,):
            place[2] = self._map.level(value)
        return place

    def set_goal(self, position: ArrayLike, goal: ArrayLike) -> None:
        """Plans a route to the goal, which must lie in a cell. After a failure there is none."""
        ends = self._place_in(position, "position"), self._place_in(goal, "goal")
        with self._turn:
            call("psc_follower_set_goal", self._handle, *ends)

    @property
    def remaining(self) -> float:
        """The length of the route ahead, m."""
        with self._turn:
            return float(library.psc_follower_remaining(self._handle))

    def step(
        self, dt: float, position: ArrayLike, velocity: ArrayLike, yaw: float = 0.0
    ) -> Command:
        """The motion and the route for the next dt seconds. If it raises, stop the robot."""
        state = _state_in(0, self._place_in(position, "position"), velocity, yaw, self._map.dim)
        found = POINTER(c.psc_command)()
        with self._turn:
            call("psc_follower_step", self._handle, state, dt, byref(found))
            return _command_out(found.contents, self._map.place_dim)
