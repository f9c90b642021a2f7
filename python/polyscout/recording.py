"""Reads bags, logs, folders of scans, clouds and poses, with the command's readers."""

from __future__ import annotations

import copy
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_size_t, pointer
from dataclasses import dataclass, replace
from numbers import Real
from typing import TYPE_CHECKING, Any, Literal, TypedDict, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import (
    FilePath,
    Floats,
    check_keywords,
    choice_in,
    existing_path_in,
    floats,
    numbered_pose_in,
    path_in,
    points_out,
    pose_in,
    pose_out,
    text_in,
    text_out,
)
from ._native import Owned, call, fill, library, options
from ._warning import Listener
from .errors import Error, InvalidArgumentError
from .scan import Scan, Sensor, scan_out, sensor_in

if TYPE_CHECKING:
    from typing_extensions import Unpack

Inputs = FilePath | Sequence[FilePath]
Progress = Callable[[int, int | None], object]
InputKind = Literal["cloud", "scans", "bag", "grid", "map"]


class ReadOptions(TypedDict, total=False):
    """The command's flags for its inputs. What is left out is looked for in or beside the data.

    poses: a file of poses, or a folder with one file a scan.
    times: a file with one time a scan, to match timed poses with.
    calib: KITTI's calib.txt, for poses of its camera.
    quaternion: the order in poses without a header, and in `offset`.
    offset: the sensor on the posed body: x, y, z, alone or with roll, pitch, yaw or a quaternion;
        or a matrix.
    max_pose_gap: scans between poses further apart are skipped, s.
    points_frame: of the points in scan files.
    scale, pose_scale: metres a unit of the points, and of the poses.
    intrinsics: of depth images: (fx, fy, cx, cy) in pixels, or a file.
    depth_scale: units a metre in 16-bit depth images.
    topic: of the scans in a bag; several for several sensors.
    sensor: a preset's name or a `Sensor`; or one for each topic.
    noise: in place of the sensors' own, m; or that and its growth with the range squared; or
        a list with such a tuple for each topic.
    fixed_frame: to map in, such as "map" or "odom".
    sensor_frame: where the beams start, if the points are in another frame; or one for each topic.
    base_frame: of the robot's centre.
    body_frame: the sensor is at `offset` in this frame, where tf does not say.
    odometry: the topic to take the poses from, in place of /tf.
    stamps: "recorded" times a bag's messages by when they were logged.
    no_deskew: the scans are deskewed already.
    trust_times: use the points' times even if the scans agree better without.
    """

    poses: FilePath | None
    times: FilePath | None
    calib: FilePath | None
    quaternion: Literal["xyzw", "wxyz"] | None
    offset: ArrayLike | None
    max_pose_gap: float | None
    points_frame: Literal["sensor", "world"] | None
    scale: float | None
    pose_scale: float | None
    intrinsics: FilePath | Sequence[float] | None
    depth_scale: float | None
    topic: str | Sequence[str] | None
    sensor: str | Sensor | Sequence[str | Sensor | None] | None
    noise: float | tuple[float, ...] | Sequence[tuple[float, ...]] | None
    fixed_frame: str | None
    sensor_frame: str | Sequence[str | None] | None
    base_frame: str | None
    body_frame: str | None
    odometry: str | None
    stamps: Literal["header", "recorded"] | None
    no_deskew: bool
    trust_times: bool


_FILES = {"poses": "poses", "times": "times", "calib": "calibration"}
_NAMES = "fixed_frame", "base_frame", "body_frame", "odometry"
_AMOUNTS = "scale", "pose_scale", "depth_scale", "max_pose_gap"


def _topics(given: dict[str, Any]) -> list[str]:
    topic = given.get("topic", ())
    return [topic] if isinstance(topic, str) else list(topic)


def _is_for_all(value: Any) -> bool:
    """A name, a `Sensor`, or the numbers of one noise."""
    if not isinstance(value, Iterable) or isinstance(value, str) or getattr(value, "ndim", 1) == 0:
        return True
    return all(isinstance(each, Real) for each in value)


def _for_each_topic(given: dict[str, Any], name: str) -> list[Any]:
    value, count = given.get(name), len(_topics(given)) or 1
    if value is None or _is_for_all(value):
        return [value] * count
    if len(value) != count:
        raise InvalidArgumentError(f"give one {name}, or one for each of the {count} topics")
    return list(value)


def _sensor_with(sensor: str | Sensor | None, given_noise: ArrayLike | None) -> Sensor:
    noise = floats(() if given_noise is None else given_noise, "noise").reshape(-1)
    if len(noise) > 2 or not (noise >= 0).all():
        raise InvalidArgumentError("noise takes a deviation, or that and its growth; not negative")
    stated: dict[str, Any] = dict(zip(("noise", "noise_growth"), noise.tolist(), strict=False))
    known = Sensor.preset(sensor) if isinstance(sensor, str) else sensor or Sensor()
    return replace(known, **stated)


def _sensors(given: dict[str, Any]) -> list[Sensor]:
    return [*map(_sensor_with, _for_each_topic(given, "sensor"), _for_each_topic(given, "noise"))]


def _sensor_fields(given: dict[str, Any]) -> dict[str, Any]:
    topics = [text_in(topic, "a topic") for topic in _topics(given)]
    sensors = [pointer(sensor_in(sensor)) for sensor in _sensors(given)]
    frames = [
        None if frame is None else text_in(frame, "sensor_frame")
        for frame in _for_each_topic(given, "sensor_frame")
    ]
    if not topics:
        return {"sensor": sensors[0], "sensor_frame": frames[0]}
    if len({topic.removeprefix(b"/") for topic in topics}) < len(topics):
        raise InvalidArgumentError("a topic is given twice")
    if len(topics) > 1 and isinstance(given.get("sensor_frame"), str):
        raise InvalidArgumentError("give a sensor_frame for each topic, with None for none")
    return {
        "topics": (c_char_p * len(topics))(*topics),
        "topic_count": len(topics),
        "topic_sensors": (POINTER(c.psc_sensor) * len(topics))(*sensors),
        "topic_sensor_frames": (c_char_p * len(topics))(*frames),
    }


def _intrinsics_in(value: Any) -> bytes:
    if isinstance(value, str | os.PathLike):
        return path_in(value)
    return ",".join(map(repr, floats(value, "intrinsics").reshape(-1).tolist())).encode()


def read_options_in(keywords: ReadOptions, listener: Listener) -> c.psc_read_options:
    """The struct keeps its texts alive."""
    check_keywords(keywords, ReadOptions)
    given: dict[str, Any] = {name: value for name, value in keywords.items() if value is not None}
    for name in given.keys() & _AMOUNTS:
        if not 0 < given[name] < np.inf:
            raise InvalidArgumentError(f"{name} must be more than 0")
    if given.get("no_deskew") and given.get("trust_times"):
        raise InvalidArgumentError("no_deskew and trust_times contradict each other")

    def choice(name: str, *words: str) -> int:
        return choice_in(given.get(name, words[0]), words, name)

    settings = options(
        c.psc_read_options,
        "psc_read_defaults",
        **{field: path_in(given[name]) for name, field in _FILES.items() if name in given},
        **{name: text_in(given[name], name) for name in _NAMES if name in given},
        **{name: given.get(name) for name in _AMOUNTS},
        **_sensor_fields(given),
        quaternion_order=choice("quaternion", "auto", "xyzw", "wxyz"),
        points_frame=choice("points_frame", "auto", "sensor", "world"),
        stamps=choice("stamps", "header", "recorded"),
        deskewing=2 if given.get("no_deskew") else int(bool(given.get("trust_times"))),
        intrinsics=_intrinsics_in(given["intrinsics"]) if "intrinsics" in given else None,
        warn=listener.callback,
    )
    offset = floats(given.get("offset", np.eye(4)), "offset")
    order = settings.quaternion_order
    mount = numbered_pose_in(offset, order) if offset.ndim == 1 else pose_in(offset, 3)
    return fill(settings, sensor_offset=mount)


class Reader:
    """One pass over a recording. A scan lasts until the next is read."""

    def __init__(self, recording: Recording, *, silent: bool = False) -> None:
        self._recording, self._listener = recording, Listener()
        self.name = os.fspath(recording.inputs[0])
        # The library keeps pointers to these.
        self._settings = read_options_in(recording._options, self._listener)
        self._paths = (c_char_p * len(recording.inputs))(*map(existing_path_in, recording.inputs))
        if silent:
            self._settings.warn = c.warn()
        self._handle = Owned("psc_recording_close")
        arguments = self._paths, len(self._paths), byref(self._settings), self._handle.out
        with self._listener.passing_on():
            call("psc_recording_open", *arguments)

    @property
    def length(self) -> int | None:
        return int(library.psc_recording_length(self._handle)) or None

    def next(self) -> Any:
        """A pointer, which is null after the last."""
        scan = POINTER(c.psc_scan)()
        with self._listener.passing_on():
            call("psc_recording_next", self._handle, byref(scan))
        return scan

    def _read_kinds(self, sensors: int) -> tuple[Any, bool]:
        """The scan by which so many sensors have shown their kind, and whether all are planar."""
        scan, planar = POINTER(c.psc_scan)(), c_bool()
        with self._listener.passing_on():
            call("psc_recording_read_kinds", self._handle, sensors, byref(scan), byref(planar))
        return scan, planar.value

    def first_scan(self) -> tuple[Any, bool]:
        """The first with points, and whether all the sensors are planar, whichever gave it."""
        first, planar = self._read_kinds(1)
        topics = self._recording._topic_count
        if first and planar and topics > 1:
            planar = Reader(self._recording, silent=True)._read_kinds(topics)[1]
        return first, planar

    def feed(
        self, scan: Any, add: Callable[[Any], object], progress: Progress | None, skipped: int = 0
    ) -> None:
        """Gives that scan and all later ones to `add`, but for the first few."""
        done = 0
        while scan:
            done += 1
            try:
                if done > skipped:
                    add(scan)
            except Error as error:
                raise type(error)(f"{self.name}: scan {done}: {error}") from None
            if progress and done > skipped:
                progress(done, self.length)
            scan = self.next()


class Recording:
    """A bag, a CARMEN log, or scan files with their poses, as posed scans.

    Each loop over it reads from the start, a scan at a time:

        for scan in Recording("my_bag", topic="/points"):
            mapper.add_scan(scan.points, scan.pose, **scan.details)

    inputs: files, or folders, whose files are taken in natural order.
    options: those that `ReadOptions` describes.
    """

    def __init__(self, inputs: Inputs, **options: Unpack[ReadOptions]) -> None:
        self.inputs: tuple[FilePath, ...] = (
            (inputs,) if isinstance(inputs, str | os.PathLike) else tuple(inputs)
        )
        if not self.inputs:
            raise InvalidArgumentError("a recording needs at least one input")
        self._options = options
        self._topic_count: int = read_options_in(options, Listener()).topic_count

    def __repr__(self) -> str:
        more = f" and {len(self.inputs) - 1} more" if len(self.inputs) > 1 else ""
        return f"<Recording: {os.fspath(self.inputs[0])}{more}>"

    def __iter__(self) -> Iterator[Scan]:
        reader = Reader(self)
        while scan := reader.next():
            yield scan_out(scan.contents)

    @property
    def is_timed(self) -> bool:
        """Whether its scans' times are real. Otherwise only their order means anything."""
        return bool(library.psc_recording_is_timed(Reader(self, silent=True)._handle))

    def _with_shared_min_range(self, overruled: bool) -> tuple[Recording, float]:
        """Also the least of the sensors' own, which becomes the mapper's and is saved with it."""
        sensors = _sensors({k: v for k, v in self._options.items() if v is not None})
        shared = copy.copy(self)
        if overruled or len(set(sensors)) == 1:
            shared._options = self._options.copy()
            shared._options["sensor"] = [replace(each, min_range=0) for each in sensors]
        return shared, min(sensor.min_range for sensor in sensors)


def input_kind(path: FilePath) -> InputKind:
    """What a file or folder holds. "scans" is a folder of clouds, or a CARMEN log."""
    found = c_int()
    call("psc_input_kind_of", existing_path_in(path), byref(found))
    kind: InputKind = get_args(InputKind)[found.value]
    return kind


def read_cloud(path: FilePath, **options: Unpack[ReadOptions]) -> Floats:
    """The finite points of a cloud or depth image in any format that the command reads, (n, 3)."""
    listener, points, count = Listener(), Owned("psc_free"), c_size_t()
    settings = read_options_in(options, listener)
    with listener.passing_on():
        call("psc_cloud_read", existing_path_in(path), byref(settings), points.out, byref(count))
    return points_out(points.view(c_double), count.value, 3)


def read_poses(path: FilePath, **options: Unpack[ReadOptions]) -> tuple[Floats, Floats | None]:
    """The sensor's poses, (n, 4, 4), and their times if they have any: `Mapper.correct` takes both.

    Of the options, `quaternion`, `pose_scale`, `calib` and `offset` apply.
    """
    listener, owned, count, timed = Listener(), Owned("psc_free"), c_size_t(), c_bool()
    settings = read_options_in(options, listener)
    with listener.passing_on():
        results = owned.out, byref(count), byref(timed)
        call("psc_poses_read", existing_path_in(path), byref(settings), *results)
    found = owned.view(c.psc_timed_pose)[: count.value]
    poses = np.reshape([pose_out(each.pose) for each in found], (-1, 4, 4))
    return poses, np.array([each.time for each in found]) if timed else None


@dataclass(frozen=True)
class Topic:
    """The messages of one name in a bag."""

    name: str
    type: str
    frame: str
    """Empty if it has none, or is of a type that is not read."""
    messages: int
    holds_scans: bool


@dataclass(frozen=True)
class Link:
    """A transform of tf's tree."""

    parent: str
    child: str
    static: bool


@dataclass(frozen=True)
class BagInfo:
    """What a bag holds."""

    format: str
    files: int
    messages: int
    start: float
    end: float
    """Of the logging, s."""
    topics: tuple[Topic, ...]
    links: tuple[Link, ...]


def bag_info(path: FilePath) -> BagInfo:
    """Reads a whole bag, to list its topics and frames: `polyscout info`."""
    listener, owned = Listener(), Owned("psc_bag_summary_destroy")
    settings = read_options_in({}, listener)
    with listener.passing_on():
        call("psc_bag_summarise", existing_path_in(path), byref(settings), owned.out)
    bag = owned.view(c.psc_bag_summary).contents
    topics = tuple(
        Topic(text_out(t.name), text_out(t.type), text_out(t.frame), t.message_count, t.holds_scans)
        for t in bag.topics[: bag.topic_count]
    )
    links = tuple(
        Link(text_out(link.parent), text_out(link.child), link.is_static)
        for link in bag.links[: bag.link_count]
    )
    counts = bag.file_count, bag.message_count
    return BagInfo(text_out(bag.format), *counts, bag.start, bag.end, topics, links)
