"""What a mapper says of its pieces, and the corrections and limits that it takes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import FilePath, floats, path_in, poses_in
from ._native import options
from .errors import InvalidArgumentError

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
