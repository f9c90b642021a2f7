"""Convex polytopes, and the largest one round a seed."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from ctypes import byref
from dataclasses import dataclass, field, replace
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
    floor: Floats | None = field(default=None, kw_only=True)
    """On a ground map, the plane `z = floor @ (x, y, 1)`. All else is as seen from above."""

    def _coordinates(self, points: ArrayLike) -> Floats:
        """Those that the rows act on: a place on the ground also has a height."""
        array, dim = floats(points, "points"), self.A.shape[1]
        if array.shape[-1:] not in ((dim,), (dim if self.floor is None else 3,)):
            raise InvalidArgumentError(f"points need {dim} coordinates each")
        return array[..., :dim]

    def contains(self, points: ArrayLike, tolerance: float = 1e-9) -> NDArray[np.bool_]:
        """Whether each point is inside, or outside by at most the tolerance (m).

        With a floor, that is as seen from above: `Map.locate` tells the levels apart.
        """
        array = self._coordinates(points)
        return np.asarray((array @ self.A.T <= self.b + tolerance).all(axis=-1))

    def floor_at(self, points: ArrayLike) -> Floats:
        """The height of the floor's plane at each point's x and y, m; 0 if there is none."""
        plane = np.zeros(3) if self.floor is None else self.floor
        return np.asarray(self._coordinates(points)[..., :2] @ plane[:2] + plane[2])

    def limit_rows(self, max_rows: int, *, keep: ArrayLike = ()) -> Polytope:
        """A part of it, on the same floor, that has at most so many rows and loses little volume.

        max_rows: at least twice the dimension.
        keep: points, which stay inside where they can.
        """
        dim = self.A.shape[1]
        if max_rows < 2 * dim:
            raise InvalidArgumentError(f"max_rows must be at least {2 * dim}, not {max_rows}")
        points = points_in(keep, dim, "keep") * (np.arange(3) < dim)
        rows = np.column_stack([points_in(self.A, dim, "A"), self.b])
        whole, part = Owned("psc_polytope_destroy"), Owned("psc_polytope_destroy")
        call("psc_polytope_from_rows", dim, rows.ctypes, len(rows), whole.out)
        most = min(operator.index(max_rows), len(rows) + 2 * dim)
        call("psc_polytope_limit_rows", whole, most, points.ctypes, len(points), part.out)
        found = Polytope(**polytope_fields(part.view(c.psc_polytope).contents))
        return replace(found, floor=self.floor)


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
        "floor": frozen(shape.floor[:]) if shape.has_floor else None,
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
