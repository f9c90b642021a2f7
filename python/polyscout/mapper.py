"""Builds a map from posed scans, one at a time."""

from __future__ import annotations

import math
import mmap
import threading
import warnings
from ctypes import POINTER, byref, c_double, c_size_t, c_void_p, sizeof
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import (
    FilePath,
    Floats,
    box_in,
    choice_in,
    is_flat,
    path_in,
    point_in,
    points_in,
    points_out,
    pose_in,
    pose_out,
    text_in,
)
from ._native import Owned, call, library, options
from .body import body_points_in
from .checking import Verdict, verdict_out
from .errors import EmptyRegionError, Error, InvalidArgumentError, NoAnswerError, NotFoundError
from .map import Map
from .pieces import MergeReport, Piece, correction_in, storage_in
from .scan import ScanDetails, scan_in
from .scan import Sensor as Sensor
from .scan import SensorKind as SensorKind

if TYPE_CHECKING:
    from typing_extensions import Unpack

Method = Literal["observed", "paper"]
Space = Literal["unknown", "free", "occupied"]
_ANY_HEIGHT = 1e5  # m


@dataclass(frozen=True)
class Tally:
    """What the scans so far have shown of themselves."""

    scans: int
    deskewed_scans: int
    """Had a time for each point."""
    skewed_scans: int
    """Had none, though the sensor moved fast enough to need them."""
    tilted_scans: int
    """Were planar, and too tilted to show all their range free."""
    own_returns: int
    """Were of the robot's own body, or of someone who followed it."""
    floor_drift: float = 0.0
    """With a band: the furthest that the floor under the robot rose, or if negative fell, m.

    It stays 0 while that is too little to matter. Otherwise the place needs `ground`.
    """
    corrections: int = 0
    """Moved some of the scans."""
    latest_correction: float = 0.0
    """The furthest that the latest of those moved a scan, m."""
    disagreement: float = 0.0
    """The furthest that scans have put walls from where earlier ones did, since then, m.

    It shows drift of up to about a metre.
    """


@dataclass(frozen=True)
class Changes:
    """What one call did to the map: ids of cells, and pairs of them for edges."""

    added: tuple[int, ...]
    reshaped: tuple[int, ...]
    removed: tuple[int, ...]
    added_edges: tuple[tuple[int, int], ...]
    removed_edges: tuple[tuple[int, int], ...]


def _pairs(ids: Any, count: int) -> tuple[tuple[int, int], ...]:
    return tuple((ids[2 * i], ids[2 * i + 1]) for i in range(count))


def _options_in(body_points: ArrayLike | None, ground: bool, **given: Any) -> c.psc_mapper_options:
    for name in ("max_step", "max_slope", "base_height"):
        if given[name] is not None and not ground:
            raise InvalidArgumentError(f"{name} is for a robot with ground=True")
    points, count = body_points_in(body_points)
    given |= {"body_points": points, "body_point_count": count, "ground": ground}
    return options(c.psc_mapper_options, "psc_mapper_defaults", **given)


class Mapper:
    """Fuses scans into evidence of free space, and keeps cells in it. Lengths are in metres.

    Threads may share a mapper: their updates take turns, and `snapshot` can be called meanwhile.

    radius: of the robot.
    margin: kept beyond the body, for pose and tracking error.
    range: nothing further from the sensor is used.
    min_range: nearer returns are the robot itself.
    band: the lowest and highest world z that a ground robot sweeps; makes a 2D map of 3D scans.
    voxel: the resolution of the evidence.
    min_gain: new volume or area that a cell must add.
    body_radius: the robot fills this ball round the sensor, so it counts as free.
    no_return_is_free: as under open sky; wrong for glass and black paint.
    glass: any return may be a pane, so only beams along its own clear it.
    method: "paper" reproduces the paper, and its cells may hold space that was never seen.
    threads: the map is the same for any number.
    seed: of the paper's plane growing.
    on_robot: the robot that the map is for carries the sensors. Returns inside its body are its
        own, the space that it sweeps is free, and the map keeps its track.
    height: makes the robot an upright cylinder: about its centre, or with `ground` on the floor.
    body_points: (n, 3) or (n, 2) corners of a body that never turns, from its centre along the
        world's axes. The ball or cylinder is swept over their hull.
    ground: the robot drives. Makes a 2D map, whatever `dim` says, of cells on floor that was seen
        or driven on. It needs a height, and scans that are not planar.
    max_step, max_slope: with `ground`, the most that the robot can climb, m and rad.
    base_height: with `ground`, of the robot's centre over the floor. None has it estimated.
    max_rows: of a cell; at least twice the dimension, or 0 for any number.
    memory: a limit in megabytes; see `limit_memory`.

    An option left at None takes the library's default.
    """

    def __init__(
        self,
        *,
        dim: int = 3,
        radius: float = 0.3,
        margin: float | None = None,
        range: float | None = None,
        min_range: float | None = None,
        band: tuple[float, float] | None = None,
        voxel: float | None = None,
        min_gain: float | None = None,
        body_radius: float | None = None,
        no_return_is_free: bool = False,
        glass: bool = False,
        method: Method = "observed",
        threads: int | None = None,
        seed: int | None = None,
        on_robot: bool = False,
        height: float | None = None,
        body_points: ArrayLike | None = None,
        ground: bool = False,
        max_step: float | None = None,
        max_slope: float | None = None,
        base_height: float | None = None,
        max_rows: int | None = None,
        memory: float | None = None,
    ) -> None:
        band_min, band_max = (None, None) if band is None else band
        settings = _options_in(
            body_points,
            ground,
            dim=dim,
            radius=radius,
            margin=margin,
            range=range,
            min_range=min_range,
            band_min=band_min,
            band_max=band_max,
            voxel=voxel,
            min_gain=min_gain,
            body_radius=body_radius,
            no_return_is_free=no_return_is_free,
            glass=glass,
            method=choice_in(method, get_args(Method), "method"),
            threads=threads,
            seed=seed,
            on_robot=on_robot,
            height=height,
            max_step=max_step,
            max_slope=max_slope,
            base_height=base_height,
            max_rows=max_rows,
        )
        handle = Owned("psc_mapper_destroy")
        call("psc_mapper_create", byref(settings), handle.out)
        if method == "paper":
            warnings.warn("the paper's method can put cells in space never seen", stacklevel=2)
        self._adopt(handle)
        if memory is not None:
            self.limit_memory(memory)

    def _adopt(self, handle: Owned) -> None:
        self._handle = handle
        self._turn = threading.RLock()
        settings = library.psc_mapper_get_options(handle)
        self.dim: int = settings.contents.dim
        self._margin: float = settings.contents.margin
        self._ground: bool = settings.contents.ground
        self._place_dim = 3 if self._ground else self.dim
        self._review = Owned("psc_review_destroy")
        call("psc_review_create", settings, self._review.out)
        library.psc_review_follow(self._review, handle)

    def _update(self, function: str, *arguments: Any) -> Changes:
        with self._turn:
            call(function, self._handle, *arguments)
            changes = library.psc_mapper_changes(self._handle).contents
            return Changes(
                tuple(changes.added[: changes.added_count]),
                tuple(changes.reshaped[: changes.reshaped_count]),
                tuple(changes.removed[: changes.removed_count]),
                _pairs(changes.added_edges, changes.added_edge_count),
                _pairs(changes.removed_edges, changes.removed_edge_count),
            )

    def add_scan(
        self, points: ArrayLike, pose: ArrayLike | None = None, **details: Unpack[ScanDetails]
    ) -> Changes:
        """Fuses a scan, cuts the cells that it contradicts, and does a share of growing.

        points: (n, 3) or (rows, columns, 3) in the sensor's frame, or (n, 2) in 2D. NaN and
            (0, 0, 0) mean no return.
        pose: sensor to world, as a 4x4 or 3x4 matrix; in 2D also (x, y, yaw). None is the origin.
        details: `time`, `sensor`, `times`, `sweep`, `end_pose`, `deskewed`, `mount`, `sensor_id`,
            `lost`, `lost_times` and `odom`, which `ScanDetails` describes.
        """
        scan = scan_in(points, pose, details, self.dim)
        with self._turn:
            changes = self._update("psc_mapper_add_scan", byref(scan))
            call("psc_review_add_scan", self._review, byref(scan))
        return changes

    @property
    def tally(self) -> Tally:
        """What the scans so far have shown of themselves."""
        with self._turn:
            counts = library.psc_mapper_tally(self._handle).contents
            return Tally(*(getattr(counts, field.name) for field in fields(Tally)))

    @property
    def base_height(self) -> float | None:
        """Of the robot's centre over the floor, as given or estimated so far, m.

        None until a scan has shown the floor, and off the ground.
        """
        with self._turn:
            height: float = library.psc_mapper_base_height(self._handle)
        return None if math.isnan(height) else height

    def verdict(self) -> Verdict:
        """Judges the map as it stands, so `finish` first, against a sample of this object's scans.

        Those from before a `resume` are not in the sample. Raises `NoAnswerError` without any.
        """
        found = POINTER(c.psc_verdict)()
        with self._turn:
            state = library.psc_mapper_map(self._handle), library.psc_mapper_tally(self._handle)
            try:
                call("psc_review_verdict", self._review, *state, byref(found))
            except EmptyRegionError:
                raise NoAnswerError("there is no scan to judge the map by") from None
            return verdict_out(found.contents)

    def settle(self) -> Changes:
        """Does all the growing that is outstanding: call it when the scans pause."""
        return self._update("psc_mapper_settle")

    def finish(self) -> Changes:
        """Settles, then merges and improves the cells, as `polyscout map` does at its end.

        It takes a fraction of the time that the scans took: call it when they end.
        """
        return self._update("psc_mapper_finish")

    def refit(self) -> Changes:
        """Settles, then covers all known space afresh with fewer, larger cells.

        It takes time in proportion to the whole map: call it when the scans end.
        """
        return self._update("psc_mapper_refit")

    def declare_clear(self, centre: ArrayLike, radius: float) -> Changes:
        """Declares a ball free without seeing it: the robot's start.

        On the ground it is a disc of floor under the centre (x, y, z), with room for the robot.
        """
        place = point_in(centre, self._place_dim, "centre")
        if self._ground and self.base_height is None:
            raise InvalidArgumentError("give base_height, or first add a scan that shows the floor")
        return self._update("psc_mapper_declare_clear", place, radius)

    def keep_out(self, low: ArrayLike, high: ArrayLike) -> Changes:
        """Keeps the robot's body out of a box, whatever is seen there.

        On the ground, a box without heights bars every level.
        """
        box = box_in(low, high, self.dim)
        if self._ground and is_flat(low, high):
            box.min[2], box.max[2] = -_ANY_HEIGHT, _ANY_HEIGHT
        return self._update("psc_mapper_keep_out", byref(box))

    def add_label(
        self, name: str, low: ArrayLike, high: ArrayLike | None = None, *, weight: float = 1.0
    ) -> None:
        """As `Map.add_label`, for a label that moves with corrections and is saved as evidence."""
        box = self.snapshot()._label_box(low, high)
        self._update("psc_mapper_add_label", byref(c.psc_label(text_in(name, "name"), box, weight)))

    def remove_label(self, name: str) -> None:
        """Removes every label of that name."""
        self._update("psc_mapper_remove_label", text_in(name, "name"))

    def correct(
        self,
        poses: ArrayLike,
        times: ArrayLike | None = None,
        *,
        of_robot: bool = False,
        whole: bool = False,
    ) -> Changes:
        """Gives earlier scans better poses, as after a loop closure: `polyscout correct`.

        The evidence, cells, track and labels move, and the cells are cut by all that is now near.

        poses: each in a form that `add_scan` takes. Without times, one for each scan so far.
        times: of the poses, rising, s. They may be of key frames alone: the scans between bend with
            them, later ones move with the last, and earlier ones stay.
        of_robot: they are of the robot's centre, and not of the sensor.
        whole: refuse poses that do not span all the scans.
        """
        correction = correction_in(poses, times, self.dim, of_robot=of_robot, whole=whole)
        return self._update("psc_mapper_correct", byref(correction))

    def set_odom(self, odom: ArrayLike) -> Changes:
        """Takes a new map -> odom without waiting for the next scan to bring it."""
        return self._update("psc_mapper_set_odom", byref(pose_in(odom, self.dim)))

    def scan_move(self, scan: int) -> Floats:
        """How corrections have moved a scan, counted from 0: its pose is now `move @ pose`."""
        with self._turn:
            if not 0 <= scan < self.tally.scans:
                raise NotFoundError(f"there is no scan {scan} among {self.tally.scans}")
            return pose_out(library.psc_mapper_scan_move(self._handle, scan))

    def merge(self, other: Mapper, pose: ArrayLike | None = None) -> MergeReport:
        """Takes in all that another has seen, with its track, labels and boxes: `polyscout merge`.

        Call `finish` for the cells. It warns if the report is doubtful.

        pose: where the other's frame lies in this one's. None if they share a frame.
        """
        frame = pose_in(np.eye(4) if pose is None else pose, self.dim)
        found = c.psc_merge_report(sizeof(c.psc_merge_report))
        # In one order, so that two that merge each other at once do not wait for ever.
        first, second = sorted((self, other), key=id)
        with first._turn, second._turn:
            call("psc_mapper_merge", self._handle, other._handle, byref(frame), byref(found))
        if found.doubtful:
            message = (
                f"where the other overlaps this mapper, {found.conflicting:.0%} of its surfaces "
                "lie in open space, so the pose is likely wrong"
            )
            warnings.warn(message, stacklevel=2)
        return MergeReport(found.overlap, found.conflicting, found.doubtful)

    @property
    def pieces(self) -> tuple[Piece, ...]:
        """Those that are closed, in order of time."""
        with self._turn:
            count = library.psc_mapper_piece_count(self._handle)
            found = [library.psc_mapper_piece_at(self._handle, index) for index in range(count)]
        return tuple(Piece(p.id, p.time, p.bytes, p.revision, bool(p.own)) for p in found)

    def set_piece_size(self, length: float = 4.0, duration: float = math.inf) -> None:
        """A piece closes when the robot has gone so far (m), or after so long (s).

        Longer ones take less room in all, and lose more space to a correction that bends them.
        """
        if not (length > 0 and duration > 0):
            raise InvalidArgumentError("a piece's length and duration must be more than 0")
        self._update("psc_mapper_set_piece_size", length, duration)

    def close_piece(self) -> Changes:
        """Closes the piece that the latest scans are in, so that it can be written."""
        return self._update("psc_mapper_close_piece")

    def write_piece(self, piece: Piece | int) -> bytes:
        """A piece, or that of an id, as it lies in this mapper's frame. The bytes pack well."""
        number = piece.id if isinstance(piece, Piece) else piece
        data, size = Owned("psc_free"), c_size_t()
        with self._turn:
            call("psc_mapper_write_piece", self._handle, number, data.out, byref(size))
        return data.read(size.value)

    def take_piece(self, data: bytes, pose: ArrayLike | None = None) -> Changes:
        """Takes in what another's `write_piece` gave. The bytes need not be trusted.

        A piece that is held already changes nothing unless this is a later revision of it, and the
        order in which pieces come does not matter.

        pose: where the writer's frame lies in this one's. None if they share a frame.
        """
        frame = None if pose is None else byref(pose_in(pose, self.dim))
        whole = bytes(memoryview(data))
        return self._update("psc_mapper_take_piece", whole, len(whole), frame)

    def limit_memory(self, megabytes: float | None, folder: FilePath | None = None) -> None:
        """Keeps the mapper within so much memory; None lifts the limit, and all comes back.

        Near the limit, pieces go to a nameless file in the folder, which defaults to $TMPDIR, and
        far evidence leaves memory. Every cell stays, but those far away no longer grow, and
        `space_at` and `surface` know nothing there.
        """
        self._update("psc_mapper_limit_memory", byref(storage_in(megabytes, folder)))

    @property
    def memory(self) -> float:
        """Held for the evidence and the map, in megabytes."""
        held, workspace = c_size_t(), c_size_t()
        with self._turn:
            library.psc_mapper_memory(self._handle, byref(held), byref(workspace))
        return held.value / 1e6

    def cover_cloud(self, points: ArrayLike, start: ArrayLike) -> Changes:
        """Covers what can be reached from `start` in a finished cloud, in the world frame.

        A bare cloud holds no evidence of free space: all clear of its points is assumed free.
        """
        cloud = points_in(points, self.dim, "points")
        seed = point_in(start, self.dim, "start")
        return self._update("psc_mapper_cover_cloud", cloud.ctypes, len(cloud), seed)

    def cover(
        self,
        *,
        radius: float = 0.3,
        height: float | None = None,
        body_points: ArrayLike | None = None,
        margin: float | None = None,
        ground: bool = False,
        max_step: float | None = None,
        max_slope: float | None = None,
        base_height: float | None = None,
        max_rows: int | None = None,
        min_gain: float | None = None,
        threads: int | None = None,
        refit: bool = False,
    ) -> Mapper:
        """A finished mapper for another robot, from all that this has seen: `polyscout cover`.

        The keywords are those of `Mapper`, with the same defaults; every other option is this
        mapper's. 3D and ground evidence serve each other, and a band's or a plane's only its own
        kind. The keep-out boxes are kept, and the track if the robot fits within this one.

        refit: ends with `refit` in place of `finish`.
        """
        settings = _options_in(
            body_points,
            ground,
            radius=radius,
            height=height,
            margin=margin,
            max_step=max_step,
            max_slope=max_slope,
            base_height=base_height,
            max_rows=max_rows,
            min_gain=min_gain,
            threads=threads,
        )
        handle = Owned("psc_mapper_destroy")
        with self._turn:
            call("psc_mapper_create_from", self._handle, byref(settings), handle.out)
        mapper = type(self).__new__(type(self))
        mapper._adopt(handle)
        if mapper._margin > settings.margin:
            message = (
                "this robot could slip between the samples of the survey's voxels, "
                f"so its margin is raised to {mapper._margin:.3g} m"
            )
            warnings.warn(message, stacklevel=2)
        if margin is None and mapper._margin < self._margin:
            message = f"the survey had margin={self._margin:g}; give it again if its poses need it"
            warnings.warn(message, stacklevel=2)
        (mapper.refit if refit else mapper.finish)()
        return mapper

    def snapshot(self) -> Map:
        """A copy of the map as it stands between two updates."""
        handle = Owned("psc_map_destroy")
        call("psc_mapper_snapshot", self._handle, handle.out)
        return Map(handle)

    def space_at(self, point: ArrayLike) -> Space:
        """What the evidence says of a point. On the ground the evidence is 3D."""
        place = point_in(point, self._place_dim, "point")
        with self._turn:
            value = library.psc_mapper_space_at(self._handle, place)
        space: Space = get_args(Space)[value]
        return space

    def surface(self) -> Floats:
        """One point for each occupied voxel, for drawing."""
        points, count = Owned("psc_free"), c_size_t()
        with self._turn:
            call("psc_mapper_surface", self._handle, points.out, byref(count))
        return points_out(points.view(c_double), count.value, self._place_dim)

    def __getstate__(self) -> bytes:
        state, size = Owned("psc_free"), c_size_t()
        with self._turn:
            call("psc_mapper_serialize", self._handle, state.out, byref(size))
        return state.read(size.value)

    def __setstate__(
        self, state: bytes | mmap.mmap, threads: int = 1, memory: float | None = None
    ) -> None:
        handle, storage = Owned("psc_mapper_destroy"), storage_in(memory)
        data = np.frombuffer(state, np.uint8)
        call(
            "psc_mapper_restore_within", data.ctypes, len(data), threads, byref(storage), handle.out
        )
        self._adopt(handle)

    def save(self, path: FilePath) -> None:
        """Writes the options, evidence and map, whole or not at all, for `Mapper.resume`."""
        output = c_void_p()
        call("psc_output_open", path_in(path), byref(output))
        try:
            with self._turn:
                call("psc_mapper_write", self._handle, library.psc_output_stream(output))
        except BaseException:
            library.psc_output_discard(output)
            raise
        call("psc_output_commit", output)

    @classmethod
    def resume(cls, path: FilePath, *, threads: int = 1, memory: float | None = None) -> Mapper:
        """A mapper that carries on exactly as the saved one would have.

        memory: a limit in megabytes, which the file may exceed.
        """
        mapper = cls.__new__(cls)
        with open(path, "rb") as file:
            mappable = Path(path).stat().st_size > 0
            state = mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) if mappable else file.read()
        try:
            mapper.__setstate__(state, threads, memory)
        except Error as error:
            raise type(error)(f"{path}: {error}") from None
        return mapper
