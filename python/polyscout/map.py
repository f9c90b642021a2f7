"""A map of cells, and what can be asked of it."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable, Mapping
from ctypes import byref, c_bool, c_char_p, c_size_t
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _structs as c
from ._convert import (
    FilePath,
    Floats,
    box_in,
    choice_in,
    floats,
    frozen,
    is_flat,
    path_in,
    point_in,
    points_out,
    text_in,
    text_out,
)
from ._native import Owned, call, library, options
from ._reading import BLOCKED_LEG, OPEN_LEG, read_map
from .body import Body, body_out
from .errors import FormatError, OutsideMapError
from .geometry import Polytope, polytope_fields

if TYPE_CHECKING:
    import networkx
    from matplotlib.axes import Axes

NO_CELL = -1
ExportFormat = Literal["drake", "tulip", "prism", "storm", "graphml", "dot", "ply", "gltf", "glb"]


@dataclass(frozen=True, eq=False)
class Cell(Polytope):
    """Where the robot's centre may be: the polytope is already shrunk by the body."""

    id: int


@dataclass(frozen=True, eq=False)
class Edge:
    """Two cells that overlap."""

    cells: tuple[int, int]
    portal: Floats
    """The centroid of the overlap. On the ground, as seen from above."""
    cost: float
    """From centroid to portal to centroid, m."""
    clearance: float
    """From the portal to the nearest facet of either cell, m."""


@dataclass(frozen=True, eq=False)
class Label:
    """A named box, or a point if `low` equals `high`. The weight multiplies the cost of travel."""

    name: str
    low: Floats
    high: Floats
    weight: float


@dataclass(frozen=True, eq=False)
class Track:
    """The line that the robot's centre followed. Leg i runs from `points[i]` to `points[i + 1]`.

    A leg that is neither open nor blocked is a gap: the two poses were too far apart to join.
    """

    points: Floats
    open: NDArray[np.bool_]
    """For each leg, whether a route may follow it."""
    blocked: NDArray[np.bool_]
    """For each leg, whether something is now in the way."""


@dataclass(frozen=True, eq=False)
class Route:
    """Leg i runs straight from `waypoints[i]` to `waypoints[i + 1]`, inside `cells[i]`.

    A leg that follows the track has `NO_CELL`, which is -1, in place of a cell.
    """

    cells: tuple[int, ...]
    waypoints: Floats
    length: float
    """m."""
    cost: float
    """The length weighted by labels and slopes, or the graph's cost for a route of portals."""
    track_length: float = 0.0
    """Of the legs that follow the track, m."""

    @property
    def on_track(self) -> tuple[bool, ...]:
        """For each leg, whether it follows the track."""
        return tuple(cell == NO_CELL for cell in self.cells)


def _avoiding(labels: str | Iterable[str]) -> dict[str, Any]:
    names = [text_in(name, "a label") for name in ([labels] if isinstance(labels, str) else labels)]
    return {"avoid": (c_char_p * len(names))(*names), "avoid_count": len(names)}


class Map:
    """Convex cells and their transition graph, from `Mapper.snapshot` or `load`.

    The cells never change. Any number of threads may use a map at once.

    A ground map is 2D, but each cell has a floor and several may lie over one another. A place
    given as (x, y, z) is on the level nearest beneath it, and one given as (x, y) on the lowest.
    Places come back as (x, y, z) on the floor.
    """

    def __init__(self, handle: Owned) -> None:
        self._handle = handle
        self._editing = threading.Lock()
        self.dim: int = library.psc_map_dim(handle)
        self.body: Body = body_out(library.psc_map_body(handle).contents)
        self.radius: float = self.body.radius
        self.place_dim: int = 3 if self.body.ground else self.dim
        """The coordinates of a waypoint, a projection, a label's corner or a point of the track."""

    def __repr__(self) -> str:
        cells = library.psc_map_cell_count(self._handle)
        edges = library.psc_map_edge_count(self._handle)
        kind = "ground" if self.body.ground else f"{self.dim}D"
        height = f", height {self.body.height:g}" if self.body.height else ""
        return f"<Map: {kind}, radius {self.radius:g}{height}, {cells} cells, {edges} edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Map.from_json, (self.to_json(),)

    def _place_in(self, value: ArrayLike, name: str) -> Any:
        place = point_in(value, self.dim, name)
        if self.body.ground and floats(value, name).shape == (2,):
            place[2] = math.nan
        return place

    def _each_cell(self) -> Iterable[c.psc_cell]:
        handle = self._handle
        for index in range(library.psc_map_cell_count(handle)):
            yield library.psc_map_cell_at(handle, index).contents

    @cached_property
    def cells(self) -> Mapping[int, Cell]:
        """By id, in ascending order."""
        return MappingProxyType(
            {
                cell.id: Cell(id=cell.id, **polytope_fields(cell.shape.contents))
                for cell in self._each_cell()
            }
        )

    @cached_property
    def edges(self) -> tuple[Edge, ...]:
        """Each once, with the smaller id first."""
        return tuple(
            Edge(
                (cell.id, edge.cells[1]), frozen(edge.portal[: self.dim]), edge.cost, edge.clearance
            )
            for cell in self._each_cell()
            for edge in (pointer.contents for pointer in cell.edges[: cell.edge_count])
            if edge.cells[0] == cell.id
        )

    @cached_property
    def track(self) -> Track:
        """It has no points unless the map was made `on_robot`."""
        handle, count = self._handle, c_size_t()
        first = library.psc_map_track(handle, byref(count))
        points = first[: count.value]
        legs = np.array([point.leg for point in points[1:]], dtype=int)
        kinds = legs == OPEN_LEG, legs == BLOCKED_LEG
        for kind in kinds:
            kind.flags.writeable = False
        places = np.reshape([point.position[:] for point in points], (-1, 3))[:, : self.place_dim]
        return Track(frozen(places), *kinds)

    def on_track(self, point: ArrayLike) -> bool:
        """Whether the point is within 5 cm of an open leg or a point of the track."""
        return bool(library.psc_map_on_track(self._handle, self._place_in(point, "point")))

    @property
    def notes(self) -> dict[str, str]:
        """Text stored with the map, such as the method that made it."""
        handle = self._handle
        keys: list[bytes] = []
        while (key := library.psc_map_note_key(handle, len(keys))) is not None:
            keys.append(key)
        return {text_out(key): text_out(library.psc_map_note(handle, key)) for key in keys}

    def level(self, point: ArrayLike) -> float:
        """The z that the map takes a point to have: its own in 3D, and 0 in 2D.

        On the ground it is the height of the floor that the point picks; for (x, y) in a map that
        has no floor, NaN.
        """
        return float(library.psc_map_level(self._handle, self._place_in(point, "point")))

    def locate(self, point: ArrayLike) -> int | None:
        """The id of the cell that holds the point most deeply, or None."""
        found: int = library.psc_map_locate(self._handle, self._place_in(point, "point"))
        return None if found == NO_CELL else found

    def project(self, point: ArrayLike) -> Floats:
        """The nearest point of the cells."""
        nearest = c.point()
        given = self._place_in(point, "point")
        if library.psc_map_project(self._handle, given, nearest) == NO_CELL:
            raise OutsideMapError("the map has no cells")
        return frozen(nearest[: self.place_dim])

    def plan(
        self,
        start: ArrayLike,
        goal: ArrayLike,
        *,
        route: Literal["shortest", "portals"] = "shortest",
        avoid: str | Iterable[str] = (),
        project: bool = False,
        inset: float = 0.0,
        min_clearance: float = 0.0,
        terrain: bool = True,
        track: bool = True,
    ) -> Route:
        """A route through the cells. Raises `OutsideMapError` or `NoPathError`.

        route: the shortest path, or the paper's, from portal to portal.
        avoid: labels; no cell that touches one is used.
        project: move an end that is outside the cells to the nearest point of them.
        inset: keep waypoints this far inside the cells where there is room, m.
        min_clearance: leave out edges whose overlap is shallower, m.
        terrain: apply the labels' weights, and the cost of slopes.
        track: follow the track where the cells do not serve, unless `min_clearance` is above 0.
        """
        settings = options(
            c.psc_plan_options,
            "psc_plan_defaults",
            kind=choice_in(route, ("shortest", "portals"), "route"),
            **_avoiding(avoid),
            project_start=project,
            project_goal=project,
            inset=inset,
            min_clearance=min_clearance,
            terrain=terrain,
            no_track=not track,
        )
        ends = self._place_in(start, "start"), self._place_in(goal, "goal")
        owned = Owned("psc_route_destroy")
        call("psc_plan", self._handle, *ends, byref(settings), owned.out)
        found = owned.view(c.psc_route).contents
        waypoints = points_out(found.waypoints, found.waypoint_count, self.place_dim)
        cells = tuple(found.cells[: found.cell_count])
        along_track = library.psc_route_track_length(owned)
        return Route(cells, waypoints, found.length, found.cost, along_track)

    @property
    def labels(self) -> tuple[Label, ...]:
        """In the order added."""
        handle = self._handle
        count = library.psc_map_label_count(handle)
        return tuple(
            Label(
                label.name.decode(),
                frozen(label.box.min[: self.place_dim]),
                frozen(label.box.max[: self.place_dim]),
                label.weight,
            )
            for label in (library.psc_map_label_at(handle, i).contents for i in range(count))
        )

    def _edit(self, function: str, argument: Any) -> None:
        """Changes a copy, since another thread may be inside the library with the original."""
        with self._editing:
            copy = Owned("psc_map_destroy")
            call("psc_map_copy", self._handle, copy.out)
            call(function, copy, argument)
            self._handle = copy

    def _height_span(self) -> tuple[float, float]:
        """From the lowest floor of a ground map to the top of the robot on the highest."""
        floors = [cell.floor_at(cell.vertices) for cell in self.cells.values()]
        heights = np.concatenate([*floors, self.track.points[:, 2]])
        return (heights.min(), heights.max() + self.body.height) if heights.size else (0.0, 0.0)

    def _label_box(self, low: ArrayLike, high: ArrayLike | None) -> c.psc_box:
        box = box_in(low, low if high is None else high, self.dim)
        if self.body.ground and high is None:
            box.min[2] = box.max[2] = self.level(low)
        elif self.body.ground and high is not None and is_flat(low, high):
            box.min[2], box.max[2] = self._height_span()
        return box

    def add_label(
        self, name: str, low: ArrayLike, high: ArrayLike | None = None, *, weight: float = 1.0
    ) -> None:
        """Names a point, or the box from `low` to `high`. Labels of one name make one place.

        On the ground, a point drops to its floor, and a box without heights takes in every level.
        """
        box = self._label_box(low, high)
        self._edit("psc_map_add_label", byref(c.psc_label(text_in(name, "name"), box, weight)))

    def remove_label(self, name: str) -> None:
        """Removes every label of that name."""
        self._edit("psc_map_remove_label", text_in(name, "name"))

    def cells_touching(self, name: str) -> list[int]:
        """The ids of the cells that touch the labelled place."""
        marked = (c_bool * (len(self.cells) + 1))()
        call("psc_map_mark_touching", self._handle, text_in(name, "name"), marked)
        return [cell for cell, touches in zip(self.cells, marked, strict=False) if touches]

    def save(self, path: FilePath) -> None:
        """Writes the JSON that the command reads, whole or not at all."""
        call("psc_map_save", self._handle, path_in(path))

    def to_json(self) -> str:
        """The text that `save` writes."""
        text, size = Owned("psc_free"), c_size_t()
        call("psc_map_to_json", self._handle, text.out, byref(size))
        return text.read(size.value).decode()

    @staticmethod
    def from_json(text: str | bytes) -> Map:
        """The map in a text such as `to_json` gives and the ROS node publishes."""
        return Map(read_map(text))

    def export(
        self,
        format: ExportFormat,
        path: FilePath,
        *,
        start: ArrayLike | None = None,
        avoid: str | Iterable[str] = (),
    ) -> None:
        """Writes the map for another tool, whole or not at all.

        For tulip, prism and storm, `start` fixes the initial cell, and a cell that touches a label
        in `avoid` has no way out.
        """
        settings = options(
            c.psc_export_options,
            "psc_export_defaults",
            start=None if start is None else self._place_in(start, "start"),
            **_avoiding(avoid),
        )
        call("psc_export", self._handle, text_in(format, "format"), path_in(path), byref(settings))

    def to_networkx(self) -> networkx.Graph:
        """The transition graph, with cell ids as nodes.

        Nodes have `A`, `b`, `centroid`, `volume`, `labels` and, on the ground, `floor`; edges have
        `portal`, `clearance` and `weight`, which is the edge's cost.
        """
        import networkx

        graph = networkx.Graph(dim=self.dim, radius=self.radius)
        for cell in self.cells.values():
            graph.add_node(
                cell.id, A=cell.A, b=cell.b, centroid=cell.centroid, volume=cell.volume, labels=[]
            )
            if cell.floor is not None:
                graph.nodes[cell.id]["floor"] = cell.floor
        for name in dict.fromkeys(label.name for label in self.labels):
            for touching in self.cells_touching(name):
                graph.nodes[touching]["labels"].append(name)
        for edge in self.edges:
            graph.add_edge(
                *edge.cells, weight=edge.cost, portal=edge.portal, clearance=edge.clearance
            )
        return graph

    def plot(
        self,
        axes: Axes | None = None,
        *,
        route: Route | None = None,
        points: ArrayLike | None = None,
        graph: bool = True,
    ) -> Axes:
        """Draws the cells, graph, track and labels with Matplotlib; a route and points if given.

        Without axes it makes a figure of the map's dimension. Flat axes show 3D from above, and 3D
        axes show the cells of a ground map on their floors.
        """
        from ._plotting import plot_map

        return plot_map(self, axes, route, points, graph)


def load(path: FilePath) -> Map:
    """Reads a map that `Map.save` or the command wrote."""
    try:
        return Map.from_json(Path(path).read_bytes())
    except FormatError as error:
        raise FormatError(f"{path}: {error}") from None
