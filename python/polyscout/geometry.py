"""Convex polytopes, and the largest one round a seed."""

from collections.abc import Iterable
from ctypes import byref
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._convert import Floats, box_in, floats, frozen, point_in, points_in, points_out, table_out
from ._native import Owned, call, options
from .errors import InvalidArgumentError


@dataclass(frozen=True, eq=False)
class Polytope:
    """The bounded set `A @ x <= b`, with unit rows and none redundant. Arrays are read-only."""

    A: Floats = field(repr=False)
    b: Floats = field(repr=False)
    vertices: Floats = field(repr=False)
    faces: tuple[tuple[int, ...], ...] = field(repr=False)
    """For each row, its facet's vertices, anticlockwise from outside. In 2D, an edge's two ends."""
    centroid: Floats
    volume: float
    """m³, or m² in 2D."""

    def contains(self, points: ArrayLike, tolerance: float = 1e-9) -> NDArray[np.bool_]:
        """Whether each point is inside, or outside by at most the tolerance (m)."""
        array = floats(points, "points")
        if array.shape[-1:] != self.A.shape[1:]:
            raise InvalidArgumentError(f"points need {self.A.shape[1]} coordinates each")
        return np.asarray((array @ self.A.T <= self.b + tolerance).all(axis=-1))


def polytope_fields(shape: c.psc_polytope) -> dict[str, Any]:
    rows = table_out(shape.rows, shape.row_count, 4)
    starts = shape.face_start[: shape.row_count + 1]
    return {
        "A": frozen(rows[:, : shape.dim]),
        "b": frozen(rows[:, 3]),
        "vertices": points_out(shape.vertices, shape.vertex_count, shape.dim),
        "faces": tuple(tuple(shape.face_vertices[start:end]) for start, end in pairwise(starts)),
        "centroid": frozen(shape.centroid[: shape.dim]),
        "volume": shape.volume,
    }


def region(
    points: ArrayLike,
    seed: ArrayLike,
    bounds: ArrayLike,
    *,
    radius: float = 0.0,
    obstacles: Iterable[ArrayLike] = (),
    seed_end: ArrayLike | None = None,
    max_iterations: int | None = None,
) -> Polytope:
    """A large polytope round the seed that keeps the radius from every point: IRIS.

    All space without a point is taken to be free, seen or not; `Mapper` keeps to what was seen.

    points: (n, 2) or (n, 3); those that are not finite are ignored.
    seed: its length sets the dimension.
    bounds: the low and high corners of a box whose walls count as obstacles.
    obstacles: convex ones, each given by its vertices.
    seed_end: the whole segment from the seed to here stays inside.
    """
    dim = 2 if floats(seed, "seed").shape == (2,) else 3
    corners = floats(bounds, "bounds")
    if corners.shape != (2, dim):
        raise InvalidArgumentError(f"bounds must be two corners of {dim} numbers, as the seed is")
    cloud = points_in(points, dim, "points")
    hulls = [points_in(vertices, dim, "an obstacle") for vertices in obstacles]
    listed = [c.psc_obstacle(hull.ctypes.data_as(c.doubles), len(hull)) for hull in hulls]
    problem = options(
        c.psc_region_problem,
        "psc_region_defaults",
        dim=dim,
        bounds=box_in(corners[0], corners[1], dim),
        seed=point_in(seed, dim, "seed"),
        seed_end=None if seed_end is None else point_in(seed_end, dim, "seed_end"),
        radius=radius,
        points=cloud.ctypes.data_as(c.doubles),
        point_count=len(cloud),
        obstacles=(c.psc_obstacle * len(listed))(*listed),
        obstacle_count=len(listed),
        max_iterations=max_iterations,
    )
    found = Owned("psc_polytope_destroy")
    call("psc_region", byref(problem), found.out)
    return Polytope(**polytope_fields(found.view(c.psc_polytope).contents))
