"""The robot that a map is for."""

from ctypes import byref, c_double
from dataclasses import dataclass
from typing import Any

from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import Floats, point_in, points_in, points_out
from ._native import library, options


@dataclass(frozen=True, eq=False)
class Body:
    """A ball, or with a height a cylinder, swept over the hull of its points and centre."""

    radius: float
    height: float
    """About the centre, or up from the floor for a robot on the ground, m. A ball's is 0."""
    points: Floats
    """(n, 3), from the centre along the world's axes: the body does not turn."""
    ground: bool
    """It stands on a floor: the map is 2D, and each cell has a floor plane."""
    max_step: float | None
    """That it can climb, m; None off the ground."""
    max_slope: float | None
    """rad; None off the ground."""

    @property
    def reach(self) -> float:
        """From the centre to the furthest part, m. On the ground, as seen from above."""
        return float(library.psc_body_reach(byref(body_in(self))))

    def support(self, direction: ArrayLike) -> float:
        """The largest `direction @ x` over the body, from its centre or the floor under that."""
        way = point_in(direction, 2, "direction")
        return float(library.psc_body_support(byref(body_in(self)), way))


def body_points_in(value: ArrayLike | None) -> tuple[Any, int]:
    """An array that a struct keeps alive, and the count. A point without z has 0."""
    points = points_in([] if value is None else value, 2, "body_points")
    return (c_double * points.size)(*points.flat), len(points)


def body_in(body: Body) -> c.psc_body:
    points, count = body_points_in(body.points)
    return options(
        c.psc_body,
        "psc_body_defaults",
        radius=body.radius,
        height=body.height,
        points=points,
        point_count=count,
        ground=body.ground,
        max_step=body.max_step,
        max_slope=body.max_slope,
    )


def body_out(body: c.psc_body) -> Body:
    points = points_out(body.points, body.point_count, 3)
    limits = (body.max_step, body.max_slope) if body.ground else (None, None)
    return Body(body.radius, body.height, points, body.ground, *limits)
