"""Draws a map with Matplotlib, which is imported only when it is needed."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from mpl_toolkits.mplot3d.art3d import Line3DCollection, Poly3DCollection
from numpy.typing import ArrayLike

from ._convert import Floats, points_in
from .map import Cell, Map, Route


def _outline(cell: Cell) -> Floats:
    """The cell seen from above: the hull of its vertices, by Andrew's monotone chain."""
    corners = [complex(x, y) for x, y in sorted(cell.vertices[:, :2].tolist())]
    hull: list[complex] = []
    for sweep in (corners, corners[::-1]):
        chain: list[complex] = []
        for corner in sweep:
            while len(chain) > 1 and (
                ((chain[-1] - chain[-2]).conjugate() * (corner - chain[-1])).imag <= 0
            ):
                chain.pop()
            chain.append(corner)
        hull += chain[:-1]
    return np.array([(corner.real, corner.imag) for corner in hull])


def _placed(cell: Cell, points: Floats) -> Floats:
    """Points of a cell, lifted on to its floor if it has one."""
    return points if cell.floor is None else np.column_stack([points, cell.floor_at(points)])


def _surfaces(cell: Cell) -> list[Floats]:
    """The polygons that show the cell in space."""
    if cell.floor is None:
        return [cell.vertices[list(face)] for face in cell.faces]
    return [_placed(cell, _outline(cell))]


def _draw_cells(axes: Any, cells: list[Cell], dim: int) -> None:
    palette = matplotlib.colormaps["tab20"]
    if dim == 2:
        colours = [palette(cell.id % palette.N) for cell in cells]
        outlines = [_outline(cell) for cell in cells]
        axes.add_collection(PolyCollection(outlines, color=colours, alpha=0.45))
    else:
        drawn = [(face, palette(cell.id % palette.N)) for cell in cells for face in _surfaces(cell)]
        faces, colours = map(list, zip(*drawn, strict=True))
        alpha = 0.15 if cells[0].floor is None else 0.45
        axes.add_collection(Poly3DCollection(faces, color=colours, alpha=alpha, linewidth=0.4))
    # Unseen markers set the limits, which Matplotlib does not take from a collection in 3D.
    corners = np.vstack([_placed(cell, cell.vertices) for cell in cells])
    axes.plot(*corners[:, :dim].T, linestyle="none")


def _draw_graph(axes: Any, drawn: Map, dim: int) -> None:
    paths = [
        _placed(cell, np.array([cell.centroid, edge.portal]))[:, :dim]
        for edge in drawn.edges
        for cell in (drawn.cells[end] for end in edge.cells)
    ]
    if paths:
        lines = LineCollection if dim == 2 else Line3DCollection
        axes.add_collection(lines(paths, color="0.35", linewidth=0.6))
    centroids = np.vstack([_placed(cell, cell.centroid[None]) for cell in drawn.cells.values()])
    axes.plot(*centroids[:, :dim].T, "o", color="0.25", markersize=2.5)


def _draw_legs(axes: Any, points: Floats, chosen: ArrayLike, **style: Any) -> None:
    """One line, broken by NaN between the legs that are chosen."""
    legs = np.stack([points[:-1], points[1:], points[1:] * np.nan], axis=1)[np.asarray(chosen)]
    if len(legs):
        axes.plot(*legs.reshape(-1, points.shape[1]).T, **style)


def _draw_track(axes: Any, drawn: Map, dim: int) -> None:
    track = drawn.track
    points = track.points[:, :dim]
    _draw_legs(axes, points, track.open, color="midnightblue", linewidth=1, label="track")
    _draw_legs(axes, points, track.blocked, color="red", marker="x", label="blocked track")


def _draw_labels(axes: Any, drawn: Map, dim: int) -> None:
    for label in drawn.labels:
        (x0, y0), (x1, y1) = label.low[:2], label.high[:2]
        middle = (label.low + label.high)[:dim] / 2
        ring = [[x0, x1, x1, x0, x0], [y0, y0, y1, y1, y0], [middle[-1]] * 5][:dim]
        axes.plot(*ring, "s--", color="navy", linewidth=1, markersize=2)
        axes.text(*middle, label.name, color="navy", ha="center", va="bottom", parse_math=False)


def plot_map(
    drawn: Map, axes: Axes | None, route: Route | None, points: ArrayLike | None, graph: bool
) -> Axes:
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.figure().add_subplot(projection="3d" if drawn.dim == 3 else None)
    dim = min(drawn.place_dim, 3 if axes.name == "3d" else 2)
    if points is not None:
        axes.plot(*points_in(points, drawn.dim, "points")[:, :dim].T, "k.", markersize=1)
    if drawn.cells:
        _draw_cells(axes, list(drawn.cells.values()), dim)
        if graph:
            _draw_graph(axes, drawn, dim)
    _draw_track(axes, drawn, dim)
    _draw_labels(axes, drawn, dim)
    if route is not None:
        axes.plot(*route.waypoints[:, :dim].T, "o-", color="crimson", markersize=3, label="route")
        _draw_legs(axes, route.waypoints[:, :dim], route.on_track, color="white", linewidth=0.6)
    axes.set(**{f"{name}label": f"{name} (m)" for name in "xyz"[:dim]})
    axes.set_aspect("equal")
    if dim == 3:
        # Most places are far wider than high, which leaves little room for numbers.
        axes.locator_params(nbins=4)
    return axes
