"""Between Python's values and the C API's, where every point is three doubles."""

import difflib
import math
import os
from collections.abc import Mapping, Sequence
from ctypes import byref
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._native import call
from .errors import InvalidArgumentError

Floats = NDArray[np.float64]
FilePath = str | os.PathLike[str]


def floats(value: ArrayLike, name: str) -> Floats:
    try:
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(f"{name} is not an array of numbers: {error}") from None


def points_in(value: ArrayLike, dim: int, name: str) -> Floats:
    """A contiguous (n, 3) array. In 2D the points may come with or without z."""
    points = floats(value, name)
    if points.shape == (0,):
        return np.zeros((0, 3))
    if points.ndim < 2 or points.shape[-1] not in (dim, 3):
        raise InvalidArgumentError(f"{name} must have shape (n, {dim}), not {points.shape}")
    points = points.reshape(-1, points.shape[-1])
    if points.shape[1] == 2:
        points = np.column_stack([points, np.zeros(len(points))])
    return np.require(points, requirements=["C", "A"])


def point_in(value: ArrayLike, dim: int, name: str) -> Any:
    point = floats(value, name)
    if point.shape not in ((dim,), (3,)) or not np.isfinite(point).all():
        raise InvalidArgumentError(f"{name} must be {dim} finite numbers, not {value!r}")
    return c.point(*point)


def box_in(low: ArrayLike, high: ArrayLike, dim: int) -> c.psc_box:
    return c.psc_box(point_in(low, dim, "the low corner"), point_in(high, dim, "the high corner"))


def is_flat(low: ArrayLike, high: ArrayLike) -> bool:
    """Whether a box on the ground comes without heights."""
    flat = [floats(corner, "a corner").shape == (2,) for corner in (low, high)]
    if flat[0] != flat[1]:
        raise InvalidArgumentError("give a height for both corners, or for neither")
    return flat[0]


def numbered_pose_in(numbers: Floats, quaternion_order: int = 0) -> c.psc_pose:
    """x, y, z, and then nothing, roll, pitch and yaw, or a quaternion."""
    pose, values = c.psc_pose(), np.ascontiguousarray(numbers)
    call("psc_pose_from_numbers", values.ctypes, len(values), quaternion_order, byref(pose))
    return pose


def pose_in(value: ArrayLike, dim: int) -> c.psc_pose:
    pose = floats(value, "pose")
    if pose.shape in ((6,), (7,)):
        return numbered_pose_in(pose)
    if dim == 2 and pose.shape == (3,) and np.isfinite(pose).all():
        x, y, yaw = pose
        cos, sin = math.cos(yaw), math.sin(yaw)
        pose = np.array([[cos, -sin, 0, x], [sin, cos, 0, y], [0, 0, 1, 0]])
    if pose.shape not in ((3, 4), (4, 4)):
        planar = ", or a finite (x, y, yaw)" if dim == 2 else ""
        raise InvalidArgumentError(
            "pose must be a 4x4 or 3x4 matrix, or x, y, z with roll, pitch, yaw or with a "
            f"quaternion x, y, z, w{planar}, not {pose.shape}"
        )
    if len(pose) == 4 and not np.allclose(pose[3], [0, 0, 0, 1]):
        raise InvalidArgumentError("the pose's last row is not 0 0 0 1: is it transposed?")
    return c.psc_pose(tuple(pose[:3, :3].flat), tuple(pose[:3, 3]))


def poses_in(value: ArrayLike, dim: int) -> list[c.psc_pose]:
    poses = floats(value, "poses")
    if poses.ndim < 2 and poses.size:
        raise InvalidArgumentError(f"poses must be a list of poses, not of shape {poses.shape}")
    return [pose_in(pose, dim) for pose in poses]


def pose_out(pose: c.psc_pose) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = np.reshape(pose.rotation[:], (3, 3)), pose.position[:]
    return matrix


def text_in(text: object, name: str) -> bytes:
    if not isinstance(text, str) or "\0" in text:
        raise InvalidArgumentError(f"{name} must be a string without NUL, not {text!r}")
    return text.encode(errors="surrogatepass")


def text_out(text: bytes) -> str:
    return text.decode(errors="replace")


def path_in(path: FilePath) -> bytes:
    encoded = os.fsencode(path)
    if b"\0" in encoded:
        raise InvalidArgumentError(f"the path {path!r} holds a NUL")
    return encoded


def existing_path_in(path: FilePath) -> bytes:
    """Raises the usual OSError."""
    encoded = path_in(path)
    os.stat(path)
    return encoded


def choice_in(word: str, choices: Sequence[str], name: str) -> int:
    if word not in choices:
        raise InvalidArgumentError(f"{name} must be one of {', '.join(choices)}, not {word!r}")
    return choices.index(word)


def check_keywords(given: Mapping[str, object], known: type) -> None:
    """Against a TypedDict."""
    for name in given.keys() - known.__annotations__.keys():
        close = difflib.get_close_matches(name, known.__annotations__, 1)
        hint = f"; did you mean {close[0]!r}?" if close else ""
        raise TypeError(f"unexpected keyword argument {name!r}{hint}")


def frozen(values: ArrayLike) -> Floats:
    """A read-only copy: writing to it could not change the map that it came from."""
    array = np.array(values, dtype=np.float64)
    array.flags.writeable = False
    return array


def table_out(pointer: Any, rows: int, columns: int) -> Floats:
    """A view of the library's memory, to be copied before that is released."""
    return np.ctypeslib.as_array(pointer, (rows, columns)) if rows else np.zeros((0, columns))


def points_out(pointer: Any, count: int, dim: int) -> Floats:
    return frozen(table_out(pointer, count, 3)[:, :dim])
