"""The command's simulated robots, stepped from the caller's own control loop."""

from __future__ import annotations

import math
import threading
from ctypes import byref
from dataclasses import dataclass
from typing import Any, Literal, get_args

from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import FilePath, Floats, choice_in, existing_path_in, frozen, path_in, point_in
from ._native import Owned, call, fill, library, load_simulator, options
from .errors import InvalidArgumentError
from .exploring import Drive, Motion
from .scan import Scan, scan_out

Robot = Literal["drone", "segway", "rover"]
Carried = Literal["vlp16", "d435", "mid360", "rplidar"]
_ROOMS = "lab", "hall"
_FLYING_HEIGHT = 1.4  # in those, m


@dataclass(frozen=True, eq=False)
class Truth:
    """What has really happened to a simulated robot. It is for judging a run, not for steering."""

    time: float
    position: Floats
    yaw: float
    distance: float
    """Travelled since the start, m."""
    least_clearance: float
    """From its centre to a surface, up to 1 m beyond its radius."""
    contacts: int
    """Spells with less clearance than its radius."""
    falls: int
    """Spells in which a rover had a wheel over an edge, or against a step."""


def _usual_start(world: FilePath, robot: Robot) -> tuple[float, float, float]:
    if world in _ROOMS:
        return 0, 0, _FLYING_HEIGHT if robot == "drone" else 0
    if world == "mine" and robot == "drone":
        return 0, 0, 0
    raise InvalidArgumentError(f"say where the {robot} starts in {world} with start=")


def _check_world(world: FilePath, given: dict[str, Any]) -> None:
    is_file = world not in ("mine", *_ROOMS)
    if is_file:
        existing_path_in(world)
    for name, value in given.items():
        for_file = name in ("up", "world_scale")
        if value is not None and not (is_file if for_file else world == "mine"):
            raise InvalidArgumentError(f"{name} is for {'a mesh file' if for_file else 'the mine'}")
    if given["world_scale"] is not None and not 0 < given["world_scale"] < math.inf:
        raise InvalidArgumentError("world_scale must be more than 0")
    if given["length"] is not None and not 1 <= given["length"] <= 20000:
        raise InvalidArgumentError("length must be from 1 to 20000 m")


class Simulator:
    """A robot of `polyscout explore` in a world: velocities go in; scans and estimates come out.

    world: "mine", "lab", "hall", or a mesh file.
    robot: a quadrotor, a Segway, or a rover that takes slopes.
    sensor: that it carries; by default a VLP-16, a D435 and a Mid-360 for those three.
    start: a drone's centre, or the floor under the others. The built-in worlds have their own.
    yaw: its heading there.
    radius, height: of its body. By default a drone is a ball, and the others have their own height.
    ground: a rover that follows the floor, for a ground map.
    realistic: with swept scans, dust, dropouts, latency, and poses that err, drift and jump.
    seed: of all noise. The same seed and the same commands give the same run.
    up, world_scale: the axis of a mesh that points up, and metres a unit of it.
    length, world_seed: of the mine's tunnels, m, and of their layout.
    """

    period: float = 0.05
    """Of a step, s."""
    mapper_options: dict[str, Any]
    """The keywords of `Mapper` that suit this robot, with a margin for its errors."""
    motion: Motion
    """Its limits, as keywords of `Explorer` and `Follower`."""

    def __init__(
        self,
        world: FilePath,
        robot: Robot = "drone",
        *,
        sensor: Carried | None = None,
        start: ArrayLike | None = None,
        yaw: float = 0.0,
        radius: float = 0.3,
        height: float | None = None,
        ground: bool = False,
        realistic: bool = False,
        seed: int = 1,
        up: Literal["x", "y", "z"] | None = None,
        world_scale: float | None = None,
        length: float | None = None,
        world_seed: int | None = None,
    ) -> None:
        load_simulator()
        kind = choice_in(robot, get_args(Robot), "robot")
        layout = {"world_scale": world_scale, "length": length, "world_seed": world_seed}
        _check_world(world, layout | {"up": up})
        if not (0 < radius < math.inf and 0 <= (height or 0) < math.inf and math.isfinite(yaw)):
            raise InvalidArgumentError("radius and height must be more than 0, and yaw finite")
        if ground and (robot != "rover" or sensor == "rplidar"):
            raise InvalidArgumentError("ground is for a rover with a 3D lidar or a depth camera")
        start = _usual_start(world, robot) if start is None else start
        setup = fill(
            c.psc_simulator_setup(),
            world=path_in(world),
            up=None if up is None else b"xyz"[choice_in(up, ("x", "y", "z"), "up")],
            robot=kind,
            sensor=None if sensor is None else 1 + choice_in(sensor, get_args(Carried), "sensor"),
            start=point_in(start, 3 if robot == "drone" else 2, "start"),
            yaw=yaw,
            radius=radius,
            height=height,
            ground=ground,
            realistic=realistic,
            seed=seed,
            **layout,
        )
        mapping = options(c.psc_mapper_options, "psc_mapper_defaults")
        limits = options(c.psc_explorer_options, "psc_explorer_defaults")
        self._handle, self._turn = Owned("psc_simulator_destroy"), threading.Lock()
        call("psc_simulator_create", *map(byref, (setup, mapping, limits)), self._handle.out)
        self._keep_options(mapping, limits)

    def _keep_options(self, mapping: c.psc_mapper_options, limits: c.psc_explorer_options) -> None:
        names = ["dim", "radius", "height", "margin", "voxel", "no_return_is_free", "ground"]
        names += ["base_height", "max_step"] if mapping.ground else []
        self.mapper_options = {name: getattr(mapping, name) for name in names}
        if mapping.band_min < mapping.band_max:
            self.mapper_options["band"] = mapping.band_min, mapping.band_max
        motion: Any = {name: getattr(limits, name) for name in Motion.__annotations__}
        self.motion = motion | {"drive": get_args(Drive)[limits.drive]}

    def _estimate(self) -> c.psc_robot_state:
        with self._turn:
            found = library.psc_simulator_estimate(self._handle).contents
            return c.psc_robot_state.from_buffer_copy(found)

    @property
    def time(self) -> float:
        """Of the estimate and of a scan, which are as old as the latency, s."""
        return float(self._estimate().time)

    @property
    def state(self) -> tuple[float, Floats, Floats, float]:
        """The estimate, as `Explorer.step` takes it: time, position, velocity and yaw."""
        found = self._estimate()
        return found.time, frozen(found.position[:]), frozen(found.velocity[:]), found.yaw

    @property
    def scan_due(self) -> bool:
        """The sensor runs at 10 Hz, so this holds at every second step."""
        with self._turn:
            return bool(library.psc_simulator_scan_due(self._handle))

    def scan(self) -> Scan:
        """What the sensor sees now, with its estimated pose."""
        with self._turn:
            return scan_out(library.psc_simulator_scan(self._handle).contents)

    def step(
        self, velocity: ArrayLike = (0, 0, 0), speed: float = 0.0, yaw_rate: float = 0.0
    ) -> None:
        """Moves on by `period`, under the fields of a `Command`.

        velocity: that a drone tracks, in the world frame.
        speed: that the others track, along their heading.
        """
        if not math.isfinite(speed + yaw_rate):
            raise InvalidArgumentError("speed and yaw_rate must be finite")
        moving = point_in(velocity, 2, "velocity")
        command = c.psc_command(velocity=moving, speed=speed, yaw_rate=yaw_rate)
        with self._turn:
            call("psc_simulator_step", self._handle, byref(command))

    @property
    def truth(self) -> Truth:
        """What has really happened so far."""
        found = c.psc_simulator_truth()
        with self._turn:
            library.psc_simulator_judge(self._handle, byref(found))
        fields = {name: getattr(found, name) for name in Truth.__annotations__}
        fields["position"] = frozen(found.position[:])
        return Truth(**fields)
