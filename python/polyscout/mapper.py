"""Builds a map from posed scans, one at a time."""

from __future__ import annotations

import math
import threading
import warnings
from contextlib import nullcontext
from ctypes import POINTER, byref, c_double, c_size_t, c_uint8, c_void_p, sizeof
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
    floats,
    is_flat,
    path_in,
    point_in,
    points_in,
    points_out,
    text_in,
    text_out,
)
from ._native import HAS_READERS, Owned, call, library, options
from ._warning import Listener, warn
from .body import body_points_in
from .checking import Verdict, verdict_out
from .errors import Error, InvalidArgumentError, NoAnswerError
from .map import Map
from .pieces import Pieces, storage_in
from .recording import Progress, Reader, Recording
from .scan import ScanDetails, scan_in
from .scan import Sensor as Sensor
from .scan import SensorKind as SensorKind
from .updates import Changes as Changes
from .updates import Tally as Tally

if TYPE_CHECKING:
    from typing_extensions import Unpack

Method = Literal["observed", "paper"]
Space = Literal["unknown", "free", "occupied"]
_ANY_HEIGHT = 1e5  # m


def _options_in(body_points: ArrayLike | None, ground: bool, **given: Any) -> c.psc_mapper_options:
    for name in ("max_step", "max_slope", "base_height"):
        if given[name] is not None and not ground:
            raise InvalidArgumentError(f"{name} is for a robot with ground=True")
    points, count = body_points_in(body_points)
    given |= {"body_points": points, "body_point_count": count, "ground": ground}
    return options(c.psc_mapper_options, "psc_mapper_defaults", **given)


class Mapper(Pieces):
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
        settings = library.psc_mapper_get_options(handle).contents
        self.dim = settings.dim
        self._margin: float = settings.margin
        self._ground: bool = settings.ground
        self._place_dim = 3 if self._ground else self.dim
        self._intake = Owned("psc_intake_destroy")
        self._has_scans = self._has_warned = False
        call("psc_intake_create", handle, self._intake.out)

    def _keywords(self) -> dict[str, Any]:
        """Those in force that cannot change, named as in the constructor."""
        settings = library.psc_mapper_get_options(self._handle).contents
        same = {
            name: getattr(settings, name) for name, *_ in settings._fields_ if name != "threads"
        }
        return same | {
            "band": (settings.band_min, settings.band_max),
            "method": get_args(Method)[settings.method],
            "body_points": points_out(settings.body_points, settings.body_point_count, 3).tolist(),
        }

    def _check_dimension(self, planar: bool, name: FilePath) -> None:
        with Listener().passing_on():
            call("psc_mapper_suits", self._handle, planar, path_in(name))

    def _doubt(self, scan: c.psc_scan) -> str | None:
        """What the command would refuse a file for. A caller's array may be right all the same."""
        if library.psc_returns_look_like_millimetres(scan.points, scan.count):
            return "nearly all points are over 200 m from the sensor, which looks like millimetres"
        if library.psc_returns_look_placed(scan.points, scan.count, scan.pose.position):
            return (
                "the points lie round the pose, so they seem to be in the world frame already; "
                "add_scan takes them in the sensor's"
            )
        try:
            if library.psc_scan_is_planar(byref(scan)):
                self._check_dimension(True, "the scan")
        except InvalidArgumentError as error:
            return str(error)
        return None

    def _warn_of_doubt(self, scan: c.psc_scan) -> None:
        if not self._has_warned and (doubt := self._doubt(scan)):
            self._has_warned = True
            warn(doubt)

    def _add(self, scan: Any) -> None:
        self._updates += 1
        call("psc_intake_add_scan", self._intake, scan)
        self._has_scans = True

    def add_scan(
        self, points: ArrayLike, pose: ArrayLike | None = None, **details: Unpack[ScanDetails]
    ) -> Changes:
        """Fuses a scan, cuts the cells that it contradicts, and does a share of growing.

        points: (n, 3) or (rows, columns, 3) in the sensor's frame, or (n, 2) in 2D. NaN and
            (0, 0, 0) mean no return.
        pose: sensor to world, as a 4x4 or 3x4 matrix, (x, y, z, roll, pitch, yaw) or
            (x, y, z, qx, qy, qz, qw); in 2D also (x, y, yaw). None is the origin.
        details: `time`, `sensor`, `times`, `sweep`, `end_pose`, `deskewed`, `mount`, `sensor_id`,
            `lost`, `lost_times` and `odom`, which `ScanDetails` describes.

        The first scan that looks to be in millimetres or in the world frame gives a `DataWarning`.
        """
        scan = scan_in(points, pose, details, self.dim)
        with self._turn:
            self._warn_of_doubt(scan)
            self._add(byref(scan))
            return self._changes()

    def _feed(self, reader: Reader, first: Any, planar: bool, progress: Progress | None) -> None:
        with self._turn:
            if first:
                self._check_dimension(planar, reader.name)
            had = library.psc_intake_begin(self._intake, first)
            try:
                reader.feed(first, self._add, progress, had)
            except BaseException:
                library.psc_intake_interrupt(self._intake)
                raise
            self._warn_of_scans()

    def add_recording(self, recording: Recording, *, progress: Progress | None = None) -> None:
        """Adds all its scans. After an interruption, the same call carries on from there.

        progress: is given the number of scans done, and their total if that is known.
        """
        reader = Reader(recording)
        self._feed(reader, *reader.first_scan(), progress)

    def _warn_of_scans(self) -> None:
        listener = Listener()
        with listener.passing_on():
            library.psc_intake_warn(self._intake, listener.callback, None)

    def _why_empty(self) -> str:
        why = c.psc_error()
        library.psc_intake_explain(self._intake, byref(why))
        return text_out(why.message)

    def _conclude(self, function: str) -> Changes:
        with self._turn:
            changes = self._update(function)
            self._warn_of_scans()
            cells = library.psc_map_cell_count(library.psc_mapper_map(self._handle))
            if self._has_scans and not cells:
                warn(f"the map has no cells: {self._why_empty()}")
        return changes

    def _judge(self, warning: bool) -> Verdict | None:
        found, listener = POINTER(c.psc_verdict)(), Listener()
        with self._turn, listener.passing_on():
            if not self._has_scans:
                return None
            callback = listener.callback if warning else None
            call("psc_intake_verdict", self._intake, callback, None, byref(found))
            return verdict_out(found.contents)

    @property
    def covered_share(self) -> float | None:
        """Of the space where the evidence lets the robot be, the share that cells hold.

        None with the paper's method.
        """
        with self._turn:
            share: float = library.psc_mapper_covered_share(self._handle)
        return None if math.isnan(share) else share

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
        found = self._judge(warning=False)
        if found is None:
            raise NoAnswerError("there is no scan to judge the map by")
        return found

    def settle(self) -> Changes:
        """Does all the growing that is outstanding: call it when the scans pause."""
        return self._update("psc_mapper_settle")

    def finish(self) -> Changes:
        """Settles, then widens the cells and fills the gaps, as `polyscout map` does at its end.

        It takes a few milliseconds a cell in 3D: call it when the scans end. It warns if the
        scans contradict each other, and says why if there are no cells.
        """
        return self._conclude("psc_mapper_finish")

    def refit(self) -> Changes:
        """Settles, then covers all known space afresh with fewer, larger cells.

        It takes time in proportion to the whole map: call it when the scans end.
        """
        return self._conclude("psc_mapper_refit")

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

        A box without heights bars them all.
        """
        box = box_in(low, high, 2)
        if self._place_dim == 3 and is_flat(low, high):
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

    def cover_cloud(self, points: ArrayLike, start: ArrayLike) -> Changes:
        """Covers what can be reached from `start` in a finished cloud, in the world frame.

        A bare cloud holds no evidence of free space: all clear of its points is assumed free.
        """
        cloud = points_in(points, self.dim, "points")
        seed = point_in(start, self.dim, "start")
        return self._update("psc_mapper_cover_cloud", cloud.ctypes, len(cloud), seed)

    def cover_grid(
        self,
        grid: ArrayLike,
        resolution: float,
        start: ArrayLike,
        *,
        origin: ArrayLike = (0.0, 0.0),
        yaw: float = 0.0,
    ) -> Changes:
        """Covers what can be reached from `start` in a finished 2D map.

        grid: (rows, columns) from the lowest y, as in a nav_msgs/OccupancyGrid: 0 is free, a
            negative value or NaN unknown, and any other occupied.
        resolution: of a pixel, m.
        origin, yaw: the outer corner of the first pixel, and the turn about it.
        """
        values = floats(grid, "grid")
        if values.ndim != 2:
            raise InvalidArgumentError(f"grid must have rows and columns, not shape {values.shape}")
        pixels = np.ascontiguousarray((values >= 0) * (1 + (values > 0)), np.uint8)
        rows, columns = pixels.shape
        data, corner = pixels.ctypes.data_as(POINTER(c_uint8)), point_in(origin, 2, "origin")
        found = c.psc_grid(sizeof(c.psc_grid), columns, rows, data, resolution, (*corner[:2],), yaw)
        return self._update("psc_mapper_cover_grid", byref(found), point_in(start, 2, "start"))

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

    def snapshot(self, *, surfaces: bool = False) -> Map:
        """A copy of the map as it stands between two updates.

        surfaces: with a sketch of those that were seen, as the command's maps have for the viewer.
            That takes time in proportion to the evidence.
        """
        handle = Owned("psc_map_destroy")
        with self._turn if surfaces else nullcontext():
            call("psc_mapper_snapshot", self._handle, handle.out)
            call("psc_mapper_note_ranges", self._handle, handle)
            if surfaces:
                call("psc_mapper_note_surface", self._handle, handle)
        return Map(handle)

    def _repr_html_(self) -> str | None:
        """Shows the map in a notebook."""
        return self.snapshot(surfaces=True)._repr_html_()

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

    def __setstate__(self, state: bytes, threads: int = 1, memory: float | None = None) -> None:
        handle, storage = Owned("psc_mapper_destroy"), storage_in(memory)
        call("psc_mapper_restore_within", state, len(state), threads, byref(storage), handle.out)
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
        mapper._is_limited = memory is not None
        if HAS_READERS:
            Path(path).stat()  # for the usual OSError
            handle, storage = Owned("psc_mapper_destroy"), storage_in(memory)
            with Listener().passing_on():
                call("psc_mapper_load", path_in(path), threads, byref(storage), handle.out)
            mapper._adopt(handle)
            return mapper
        try:
            mapper.__setstate__(Path(path).read_bytes(), threads, memory)
        except Error as error:
            raise type(error)(f"{path}: {error}") from None
        return mapper
