"""A map of cells, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from ctypes import byref, c_bool, c_double, c_size_t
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
    frozen,
    is_flat,
    path_in,
    points_out,
    text_in,
    text_out,
)
from ._native import HAS_READERS, Owned, call, library, options
from ._places import NO_CELL as NO_CELL
from ._places import avoiding
from ._reading import BLOCKED_LEG, OPEN_LEG, read_map
from .checking import Verdict
from .decisions import Deciding
from .errors import FormatError, OutsideMapError
from .geometry import Polytope, polytope_fields
from .mpc import Predicting
from .planning import Planning
from .planning import Route as Route
from .viewing import ViewOptions, framed, page_of

if TYPE_CHECKING:
    import networkx
    from matplotlib.axes import Axes
    from typing_extensions import Unpack

_SURFACE_NOTE = b"surface"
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


class Map(Planning, Predicting, Deciding):
    """Convex cells and their transition graph, from `Mapper.snapshot` or `load`.

    The cells never change. Any number of threads may use a map at once.

    A ground map is 2D, but each cell has a floor and several may lie over one another. A place
    given as (x, y, z) is on the level nearest beneath it, and one given as (x, y) on the lowest.
    Places come back as (x, y, z) on the floor.
    """

    def __init__(self, handle: Owned) -> None:
        super().__init__(handle)
        self.verdict: Verdict | None = None
        """That of `map_recording`. It is not saved."""

    def __repr__(self) -> str:
        cells = library.psc_map_cell_count(self._handle)
        edges = library.psc_map_edge_count(self._handle)
        kind = "ground" if self.body.ground else f"{self.dim}D"
        height = f", height {self.body.height:g}" if self.body.height else ""
        return f"<Map: {kind}, radius {self.radius:g}{height}, {cells} cells, {edges} edges>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Map.from_json, (self.to_json(),)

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
        texts = (key for key in keys if key != _SURFACE_NOTE)
        return {text_out(key): text_out(library.psc_map_note(handle, key)) for key in texts}

    @cached_property
    def surface(self) -> Floats:
        """A sketch of the surfaces that were seen, for drawing; no points if the map has none."""
        points, count = Owned("psc_free"), c_size_t()
        call("psc_map_surface", self._handle, points.out, byref(count))
        return points_out(points.view(c_double), count.value, self.place_dim)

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
            **avoiding(avoid),
        )
        call("psc_export", self._handle, text_in(format, "format"), path_in(path), byref(settings))

    def view(self, path: FilePath, **options: Unpack[ViewOptions]) -> None:
        """Writes a web page that works offline, whole or not at all: `polyscout view`.

        options: `title`, `caption`, `surface`, `trajectories` and `left`; see `ViewOptions`.
        """
        page = page_of(self, options)
        call("psc_output_save", path_in(path), page, len(page))

    def to_html(self, **options: Unpack[ViewOptions]) -> str:
        """The text that `view` writes."""
        return page_of(self, options).decode(errors="replace")

    def _repr_html_(self) -> str | None:
        """Shows the map in a notebook."""
        return framed(self.to_html()) if HAS_READERS else None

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
