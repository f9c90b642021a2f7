"""One posed scan, and what is known of the sensor that took it."""

from __future__ import annotations

from collections.abc import Iterable
from ctypes import cast, pointer
from dataclasses import asdict, dataclass, fields
from typing import Any, Literal, TypedDict, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import (
    Floats,
    check_keywords,
    choice_in,
    floats,
    points_in,
    pose_in,
    pose_out,
    table_out,
)
from ._native import library, options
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

    @staticmethod
    def preset(name: str) -> Sensor:
        """One of `presets`, such as "vlp16", "os1", "mid360", "rplidar" or "d435"; or "auto"."""
        known = presets() | {"auto": Sensor()}
        choice_in(name, list(known), "the sensor")
        return known[name]


def sensor_in(sensor: Sensor) -> c.psc_sensor:
    known = asdict(sensor) | {"kind": choice_in(sensor.kind, get_args(SensorKind), "kind")}
    return options(c.psc_sensor, "psc_sensor_defaults", **known)


def _sensor_out(sensor: c.psc_sensor) -> Sensor:
    known = {field.name: getattr(sensor, field.name) for field in fields(Sensor)}
    return Sensor(**known | {"kind": get_args(SensorKind)[sensor.kind]})


def presets() -> dict[str, Sensor]:
    """Common sensors by name, with their makers' nominal figures."""
    found: dict[str, Sensor] = {}
    while preset := library.psc_preset_at(len(found)):
        found[preset.contents.name.decode()] = _sensor_out(preset.contents.sensor)
    return found


class ScanDetails(TypedDict, total=False):
    """The keywords of `add_scan`. Any that is left out, or None, takes its default.

    time: of the scan and its pose, s.
    sensor: what is known of it, or the name of a preset.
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
    sensor: Sensor | str | None
    times: ArrayLike | None
    sweep: Iterable[tuple[float, ArrayLike]] | None
    end_pose: ArrayLike | None
    deskewed: bool
    mount: ArrayLike | None
    sensor_id: int
    lost: ArrayLike | None
    lost_times: ArrayLike | None
    odom: ArrayLike | None


@dataclass(frozen=True, eq=False)
class Scan:
    """One of a recording's. `add_scan(scan.points, scan.pose, **scan.details)` takes it whole."""

    points: Floats
    """(n, 3), in the sensor's frame."""
    pose: Floats
    """4x4, from the sensor to the world."""
    details: ScanDetails

    @property
    def time(self) -> float:
        """s; 0 if the recording has no times."""
        return self.details["time"]


def scan_out(scan: c.psc_scan) -> Scan:
    lost = table_out(cast(scan.lost, c.doubles), scan.lost_count, 4).copy()
    details = ScanDetails(
        time=scan.time,
        sensor=_sensor_out(scan.sensor.contents),
        times=table_out(scan.times, scan.count, 1)[:, 0].copy() if scan.times else None,
        sweep=[(each.time, pose_out(each.pose)) for each in scan.sweep[: scan.sweep_count]],
        deskewed=bool(scan.deskewed),
        mount=pose_out(scan.mount),
        sensor_id=scan.sensor_id,
        lost=lost[:, :3],
        lost_times=lost[:, 3],
        odom=pose_out(scan.odom),
    )
    return Scan(table_out(scan.points, scan.count, 3).copy(), pose_out(scan.pose), details)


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
    check_keywords(details, ScanDetails)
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
        scan.sensor = pointer(
            sensor_in(Sensor.preset(sensor) if isinstance(sensor, str) else sensor)
        )
    return scan
