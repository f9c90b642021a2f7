"""One posed scan, and what is known of the sensor that took it."""

from collections.abc import Iterable
from ctypes import pointer
from dataclasses import asdict, dataclass
from typing import Any, Literal, TypedDict, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import Floats, choice_in, floats, points_in, pose_in
from ._native import options
from .errors import InvalidArgumentError

SensorKind = Literal["auto", "planar", "lidar", "camera"]


@dataclass(frozen=True, kw_only=True)
class Sensor:
    """What is known of a sensor, in metres and radians. A field left at 0 is inferred.

    A camera's points are in the optical frame: z forward, x right, y down. A range r has the
    standard deviation `noise + noise_growth * r**2`. Returns nearer than `min_range` are the robot.
    """

    kind: SensorKind = "auto"
    azimuth_step: float = 0.0
    azimuth_min: float = 0.0
    azimuth_max: float = 0.0
    elevation_min: float = 0.0
    elevation_max: float = 0.0
    noise: float = 0.0
    noise_growth: float = 0.0
    max_range: float = 0.0
    min_range: float = 0.0


class ScanDetails(TypedDict, total=False):
    """The keywords of `add_scan`. Any that is left out, or None, takes its default.

    time: of the scan and its pose, s.
    sensor: what is known of it.
    times: when each point was measured, s after `time`, or before it if negative. Each point is
        then in the frame that the sensor had at that moment.
    sweep: the sensor's poses meanwhile, as pairs of such a time and a pose, in order. Without it,
        the sensor is taken to keep the motion that it had since its previous scan.
    end_pose: a short way to give the sweep: the pose at the last of `times`.
    deskewed: the points were already moved into the frame of the scan's pose.
    mount: sensor to the robot's centre, for a mapper that is `on_robot`; in any form of a pose.
    sensor_id: tells a robot's sensors apart; from 0 to 15.
    lost: the directions of beams that were invalid or too near to measure, shaped like points.
        They are never taken for open sky.
    lost_times: of those beams, counted as `times` are.
    odom: odometry's frame to the world, as it went into the pose: map -> odom in REP 105. When it
        changes, the mapper corrects the earlier scans.
    """

    time: float
    sensor: Sensor | None
    times: ArrayLike | None
    sweep: Iterable[tuple[float, ArrayLike]] | None
    end_pose: ArrayLike | None
    deskewed: bool
    mount: ArrayLike | None
    sensor_id: int
    lost: ArrayLike | None
    lost_times: ArrayLike | None
    odom: ArrayLike | None


def _times_in(value: ArrayLike, count: int, name: str) -> Floats:
    times = np.require(floats(value, name).reshape(-1), requirements=["C", "A"])
    if len(times) != count:
        raise InvalidArgumentError(f"{name} must hold {count} numbers, not {len(times)}")
    return times


def _sweep_in(details: ScanDetails, times: Floats | None, dim: int) -> Any:
    sweep, end_pose = details.get("sweep"), details.get("end_pose")
    if end_pose is not None:
        last = 0.0 if times is None else times.max(initial=0.0, where=np.isfinite(times))
        if sweep is not None or (last == 0 and (times is None or times.size)):
            raise InvalidArgumentError("end_pose needs times after the scan's, and no sweep")
        sweep = [(last, end_pose)] if last else None
    poses = [c.psc_timed_pose(time, pose_in(pose, dim)) for time, pose in sweep or ()]
    return (c.psc_timed_pose * len(poses))(*poses)


def _lost_in(details: ScanDetails, dim: int) -> Floats:
    """Rows that are laid out as psc_lost_beam."""
    lost, times = details.get("lost"), details.get("lost_times")
    beams = points_in([] if lost is None else lost, dim, "lost")
    when = np.zeros(len(beams)) if times is None else _times_in(times, len(beams), "lost_times")
    return np.ascontiguousarray(np.column_stack([beams, when]))


def scan_in(
    points: ArrayLike, pose: ArrayLike | None, details: ScanDetails, dim: int
) -> c.psc_scan:
    """The struct keeps its arrays alive."""
    for name in details.keys() - ScanDetails.__annotations__.keys():
        raise TypeError(f"add_scan() got an unexpected keyword argument {name!r}")
    cloud = points_in(points, dim, "points")
    given_times, mount, sensor = details.get("times"), details.get("mount"), details.get("sensor")
    times = None if given_times is None else _times_in(given_times, len(cloud), "times")
    sweep, lost = _sweep_in(details, times, dim), _lost_in(details, dim)
    odom = details.get("odom")
    scan = options(
        c.psc_scan,
        "psc_scan_defaults",
        points=cloud.ctypes.data_as(c.doubles),
        count=len(cloud),
        pose=None if pose is None else pose_in(pose, dim),
        time=details.get("time"),
        times=None if times is None else times.ctypes.data_as(c.doubles),
        sweep=sweep,
        sweep_count=len(sweep),
        lost=lost.ctypes.data_as(c.lost_beams),
        lost_count=len(lost),
        mount=None if mount is None else pose_in(mount, dim),
        sensor_id=details.get("sensor_id"),
        deskewed=bool(details.get("deskewed")),
        odom=None if odom is None else pose_in(odom, dim),
    )
    scan.arrays = cloud, times, lost
    if sensor is not None:
        known = asdict(sensor) | {"kind": choice_in(sensor.kind, get_args(SensorKind), "kind")}
        scan.sensor = pointer(options(c.psc_sensor, "psc_sensor_defaults", **known))
    return scan
