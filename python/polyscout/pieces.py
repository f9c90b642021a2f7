"""Corrections, merging, pieces as bytes, and a limit on memory."""

from __future__ import annotations

import math
from ctypes import byref, c_size_t, sizeof
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import FilePath, Floats, floats, path_in, pose_in, pose_out, poses_in
from ._native import Owned, call, library, options
from ._warning import warn
from .errors import InvalidArgumentError, NotFoundError
from .updates import Changes, Updates

_MEGABYTE = 1e6
_LEAST_MEMORY, _MOST_MEMORY = 20, 1e9  # MB


@dataclass(frozen=True)
class Piece:
    """The evidence of a short stretch of scans, which moves as one and never changes."""

    id: int
    """Of its content, so the same in every mapper that holds it."""
    time: float
    """Of its last scan, s."""
    bytes: int
    """That `Mapper.write_piece` gives."""
    revision: int
    """Rises when a correction moves it."""
    own: bool
    """This mapper made it."""


@dataclass(frozen=True)
class MergeReport:
    """How another mapper's surfaces fitted this one's."""

    overlap: float
    """The share of the other's surfaces that lie where this one had looked."""
    conflicting: float
    """Of those, the share that this one had as open space."""
    doubtful: bool
    """That share is so large that the pose is likely wrong."""


def correction_in(
    poses: ArrayLike, times: ArrayLike | None, dim: int, *, of_robot: bool, whole: bool
) -> c.psc_correction:
    listed = poses_in(poses, dim)
    when = np.zeros(len(listed)) if times is None else floats(times, "times")
    if when.shape != (len(listed),):
        raise InvalidArgumentError(f"times must have shape ({len(listed)},), not {when.shape}")
    return options(
        c.psc_correction,
        "psc_correction_defaults",
        poses=(c.psc_timed_pose * len(listed))(*map(c.psc_timed_pose, when, listed)),
        count=len(listed),
        in_order=times is None,
        of_robot=of_robot,
        whole=whole,
    )


def storage_in(megabytes: float | None, folder: FilePath | None = None) -> c.psc_storage:
    if megabytes is not None and not _LEAST_MEMORY <= megabytes <= _MOST_MEMORY:
        raise InvalidArgumentError(
            f"the memory is in megabytes, from {_LEAST_MEMORY} to {_MOST_MEMORY:g}, "
            f"and cannot be {megabytes!r}"
        )
    return options(
        c.psc_storage,
        "psc_storage_defaults",
        limit=math.floor((megabytes or 0) * _MEGABYTE),
        folder=None if folder is None else path_in(folder),
    )


class Pieces(Updates):
    """The part of `Mapper` that moves, merges and stores its evidence."""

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

    def merge(self, other: Pieces, pose: ArrayLike | None = None) -> MergeReport:
        """Takes in all that another has seen, with its track, labels and boxes: `polyscout merge`.

        Call `finish` for the cells. It warns if the report is doubtful.

        pose: where the other's frame lies in this one's. None if they share a frame.
        """
        frame = pose_in(np.eye(4) if pose is None else pose, self.dim)
        found = c.psc_merge_report(sizeof(c.psc_merge_report))
        # In one order, so that two that merge each other at once do not wait for ever.
        first, second = sorted((self, other), key=id)
        with first._turn, second._turn:
            self._updates += 1
            call("psc_mapper_merge", self._handle, other._handle, byref(frame), byref(found))
        if found.doubtful:
            message = (
                f"where the other overlaps this mapper, {found.conflicting:.0%} of its surfaces "
                "lie in open space, so the pose is likely wrong"
            )
            warn(message)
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
        with self._turn:
            self._update("psc_mapper_limit_memory", byref(storage_in(megabytes, folder)))
            self._is_limited = megabytes is not None

    @property
    def memory(self) -> float:
        """Held for the evidence and the map, in megabytes."""
        held, workspace = c_size_t(), c_size_t()
        with self._turn:
            library.psc_mapper_memory(self._handle, byref(held), byref(workspace))
        return held.value / 1e6
