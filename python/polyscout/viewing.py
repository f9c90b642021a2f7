"""A map as the viewer's web page."""

from __future__ import annotations

import html
import os
from collections.abc import Iterable
from ctypes import byref, c_double, c_size_t
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import (
    FilePath,
    Floats,
    check_keywords,
    existing_path_in,
    floats,
    point_in,
    points_in,
    table_out,
    text_in,
)
from ._native import Owned, call
from .errors import InvalidArgumentError

if TYPE_CHECKING:
    from .map import Map

_MOST_ROBOTS = 64
_FRAME_HEIGHT = 560  # CSS pixels
# Chromium may start a sandboxed frame's script before it has a size, and then sends no event.
_REDRAW = """<script>
new ResizeObserver(() => dispatchEvent(new Event("resize"))).observe(document.documentElement);
</script>"""


@dataclass(frozen=True, eq=False)
class Left:
    """A place that an explorer saw and did not enter."""

    at: Floats
    reason: str
    """too_narrow, no_viewpoint, no_floor or out_of_bounds; or, before the end, unvisited."""


class ViewOptions(TypedDict, total=False):
    """What a page shows besides the map.

    title, caption: its heading, and a line under that.
    surface: points to draw, in place of the map's own.
    trajectories: one a robot, each with rows that begin t, x, y and, with heights, z; or a
        file of those.
    left: what an explorer left unseen.
    """

    title: str
    caption: str
    surface: ArrayLike
    trajectories: Iterable[ArrayLike | FilePath]
    left: Iterable[Left]


def _rows_of(trajectory: ArrayLike | FilePath, dim: int) -> Floats:
    if not isinstance(trajectory, str | os.PathLike):
        return floats(trajectory, "a trajectory")
    rows, count = Owned("psc_free"), c_size_t()
    call("psc_positions_read", existing_path_in(trajectory), dim, rows.out, byref(count))
    return table_out(rows.view(c_double), count.value, 4).copy()


def _replay_in(trajectories: list[ArrayLike | FilePath], dim: int) -> Owned:
    if len(trajectories) > _MOST_ROBOTS:
        raise InvalidArgumentError(f"give at most {_MOST_ROBOTS} trajectories")
    replay = Owned("psc_replay_destroy")
    call("psc_replay_create", replay.out)
    for robot, rows in enumerate(_rows_of(each, dim) for each in trajectories):
        if rows.ndim != 2 or rows.shape[1] <= dim or not (np.diff(rows[:, 0]) >= 0).all():
            raise InvalidArgumentError(
                f"each trajectory must be rows of a rising time and {dim} coordinates"
            )
        for row in rows:
            place = point_in(row[1 : 1 + dim], dim, "a position")
            call("psc_replay_add_robot_position", replay, robot, row[0], place)
    return replay


def page_of(site: Map, given: ViewOptions) -> bytes:
    check_keywords(given, ViewOptions)
    handle, dim = site._handle, site.place_dim
    surface = points_in(given.get("surface", []), dim, "surface")
    listed = given.get("trajectories", ())
    trajectories: list[Any] = [listed] if isinstance(listed, str | os.PathLike) else list(listed)
    replay = _replay_in(trajectories, dim)
    left = [
        c.psc_view_left(point_in(each.at, dim, "a place"), text_in(each.reason, "a reason"))
        for each in given.get("left", ())
    ]
    texts: dict[str, Any] = {
        name: text_in(text, name) for name, text in given.items() if name in ("title", "caption")
    }
    view = c.psc_view(
        map=handle._as_parameter_,
        surface=surface.ctypes.data_as(c.doubles) if "surface" in given else None,
        surface_count=len(surface),
        replay=replay._as_parameter_ if trajectories else None,
        left=(c.psc_view_left * len(left))(*left),
        left_count=len(left),
        **texts,
    )
    text, size = Owned("psc_free"), c_size_t()
    call("psc_view_to_html", byref(view), text.out, byref(size))
    return text.read(size.value)


def framed(page: str) -> str:
    """The frame keeps the page's script and styles apart from those of the notebook."""
    return (
        f'<iframe sandbox="allow-scripts allow-downloads" allow="clipboard-write" '
        f'title="polyscout map" style="width: 100%; height: {_FRAME_HEIGHT}px; border: 0" '
        f'srcdoc="{html.escape(page + _REDRAW)}"></iframe>'
    )
