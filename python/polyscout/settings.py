"""The command's settings files, as keywords."""

from __future__ import annotations

import difflib
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from ctypes import byref
from typing import Any

from . import _structs as c
from ._convert import FilePath, existing_path_in, text_out
from ._native import Owned, call, library
from ._warning import warn
from .errors import FormatError

Settings = FilePath | Sequence[FilePath]


def _numbers(text: str, *counts: int) -> tuple[float, ...]:
    numbers = tuple(map(float, text.split(",")))
    if len(numbers) not in counts or not all(map(math.isfinite, numbers)):
        raise ValueError
    return numbers


def _switch(text: str) -> bool:
    return ("false", "no", "off", "0", "true", "yes", "on", "1").index(text.lower()) >= 4


def _box(text: str) -> tuple[tuple[float, ...], tuple[float, ...]]:
    numbers = _numbers(text, 4, 6)
    corners = numbers[: len(numbers) // 2], numbers[len(numbers) // 2 :]
    return tuple(map(min, *corners)), tuple(map(max, *corners))


def _intrinsics(text: str) -> str | tuple[float, ...]:
    try:
        return _numbers(text, 4, 6)
    except ValueError:
        return text


# How the value is read, what it must be, and the keys of `map` and `check` that are of that kind.
_KINDS: list[tuple[Callable[[str], Any], str, str]] = [
    (
        lambda text: _numbers(text, 1)[0],
        "a number",
        "radius height margin max-step max-slope min-gain range min-range voxel base-height "
        "body-radius memory max-pose-gap scale pose-scale depth-scale tolerance",
    ),
    (lambda text: _numbers(text, 1)[0] / 100, "a number", "max-intruding max-unseen"),
    (int, "a whole number", "dim max-rows threads seed"),
    (
        _switch,
        "true or false",
        "ground on-robot no-return-is-free glass refit quick no-deskew trust-times",
    ),
    (
        str,
        "a value",
        "method quaternion points-frame stamps fixed-frame base-frame body-frame odometry "
        "poses times calib evidence resume",
    ),
    (lambda text: text.split(","), "names", "topic sensor sensor-frame"),
    (_intrinsics, "FX,FY,CX,CY or a file", "intrinsics"),
    (lambda text: _numbers(text, 2), "LO,HI", "band"),
    (lambda text: _numbers(text, 2, 3), "X,Y[,Z]", "from"),
    (lambda text: (*_numbers(text, 2, 3), 0.0)[:3], "X,Y[,Z]", "body-point"),
    (lambda text: _numbers(text, 3, 6, 7), "X,Y,Z[,TURN]", "offset"),
    (lambda text: _numbers(text, 1, 2), "M[,GROWTH]", "noise"),
    (_box, "X0,Y0,Z0,X1,Y1,Z1 or X0,Y0,X1,Y1", "keep-out"),
]
_READERS = {key: (read, wanted) for read, wanted, keys in _KINDS for key in keys.split()}
_PATHS = {"poses", "times", "calib", "intrinsics", "evidence", "resume"}
_REPEATING = {"body-point", "noise", "keep-out"}
_RENAMED = {"from": "start", "body-point": "body_points"}
# One file may serve every command, so the keys of the others are no mistake.
_OTHER_KEYS = """
    bounds cmd-vel controller door drift drive dropouts dust explore fail fleet fleet-domain
    fleet-pose fleet-rate goal goal-tolerance goal-topic grid-resolution json latency length
    max-accel max-speed max-yaw-rate message-loss mixed-pixels namespace nav2 network optimised-path
    output pane paused pose-error px4 px4-prefix queue realistic response-time return-home robot
    robot-frame save-every save-scans save-world scans silence stamped start start-clearance struts
    sweep tf-wait time-limit timeout tracking-error up use-sim-time velocity-frame walker
    world-scale world-seed yaw
"""


def _entries(path: FilePath) -> Iterator[tuple[str, str, int]]:
    """Each key as its flag is spelt, with its value and its line."""
    file, entry, count = Owned("psc_settings_destroy"), c.psc_setting(), 0
    call("psc_settings_read", existing_path_in(path), file.out)
    while library.psc_settings_at(file, count, byref(entry)):
        key, count = text_out(entry.key).replace("_", "-"), count + 1
        if entry.value is None or key == "settings":
            raise FormatError(
                f"{path}: line {entry.line}: '{key}' cannot hold further settings; write each as "
                "'key: value'"
            )
        yield key, os.fsdecode(entry.value), entry.line
    if not count:
        warn(f"{path} holds no settings")


def _value_of(key: str, text: str, path: FilePath, line: int) -> Any:
    if key not in _READERS:
        (nearest,) = difflib.get_close_matches(key, _READERS, 1, 0)
        raise FormatError(f"{path}: line {line}: unknown key '{key}'; the nearest is '{nearest}'")
    read, wanted = _READERS[key]
    try:
        value = read(text) if text else None
    except ValueError:
        value = None
    if value is None:
        raise FormatError(f"{path}: line {line}: {key} takes {wanted}, not '{text[:80]}'")
    if key in _PATHS and isinstance(value, str):
        return os.path.join(os.path.dirname(path), value)
    return value


def _read_file(path: FilePath) -> dict[str, Any]:
    found: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for key, text, line in _entries(path):
        if key in _OTHER_KEYS.split():
            continue
        value = _value_of(key, text, path, line)
        if key in _REPEATING:
            value = [*found.get(key, ()), value]
        elif key in lines:
            raise FormatError(f"{path}: line {line}: '{key}' was already set on line {lines[key]}")
        found[key], lines[key] = value, line
    # What is given once is for all topics.
    for key in found.keys() & {"topic", "sensor", "sensor-frame", "noise"}:
        each = [None if value == "auto" else value for value in found[key]]
        found[key] = each[0] if len(each) == 1 else each
    return {_RENAMED.get(key, key.replace("-", "_")): value for key, value in found.items()}


def override(keywords: Mapping[str, Any], later: Mapping[str, Any]) -> dict[str, Any]:
    """The later ones replace the others, but boxes add up."""
    boxes = [*keywords.get("keep_out", ()), *later.get("keep_out", ())]
    return {**keywords, **later, **({"keep_out": boxes} if boxes else {})}


def read_settings(settings: Settings) -> dict[str, Any]:
    """The keywords of `map_recording` and `check` that the command's `--settings` files stand for.

    A later file overrides an earlier one, but `keep_out` boxes add up. Paths start at the file's
    folder. The keys of other commands, and `output`, are passed over; any other is a `FormatError`.
    """
    if isinstance(settings, Mapping):
        raise TypeError("settings takes files; give the values of a dict as keywords, with **")
    keywords: dict[str, Any] = {}
    for path in [settings] if isinstance(settings, str | os.PathLike) else settings:
        keywords = override(keywords, _read_file(path))
    return keywords
