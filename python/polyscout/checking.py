"""Judges a map: the short verdict of a mapper, and the full audit against scans."""

from __future__ import annotations

import math
import threading
from ctypes import POINTER, byref, sizeof
from dataclasses import dataclass
from itertools import count
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from . import _structs as c
from ._convert import Floats, frozen, pose_in, pose_out, text_out
from ._native import Owned, call, fill, library
from .recording import Progress, Reader, Recording
from .scan import ScanDetails, scan_in

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from .map import Map
    from .mapper import Mapper

Connection = Literal["cells", "track"] | None
Advice = Literal["on_robot", "no_return_is_free", "margin", "ground"] | None
_CONNECTIONS: tuple[Connection, ...] = (None, "cells", "track")
_ADVICE: tuple[Advice, ...] = (None, "on_robot", "no_return_is_free", "margin", "ground")


@dataclass(frozen=True)
class Verdict:
    """Whether a map serves the robot that made it, and which option would help if not."""

    poses: int
    path_in_cells: float
    """The share of the poses: the robot's centre with `on_robot`, and otherwise the sensor."""
    connected_by: Connection
    """What joins the first pose to the last, if anything does."""
    obstacle: str
    """Why nothing does, or empty."""
    sampled_returns: int
    contradicting_share: float
    """Of the sampled returns: over 5 cm within the radius of a cell."""
    far_poses: int
    """Over a metre from the one before, and so not joined as a track."""
    longest_step: float
    tilted_scans: int
    skewed_scans: int
    advice: Advice
    reason: str
    """For the advice, or empty."""
    margin: float | None
    """The one to try when that is the advice, m."""
    corrections: int = 0
    disagreement: float = 0.0
    """As in `Tally`, m."""
    covered_share: float | None = None
    """Of the space where the evidence lets the robot be: the share that cells hold."""


def verdict_out(found: c.psc_verdict) -> Verdict:
    advice = _ADVICE[found.advice]
    return Verdict(
        found.poses,
        found.path_in_cells,
        _CONNECTIONS[found.connection],
        text_out(found.obstacle),
        found.sampled_returns,
        found.contradicting_share,
        found.far_poses,
        found.longest_step,
        found.tilted_scans,
        found.skewed_scans,
        advice,
        text_out(found.reason),
        found.margin if advice == "margin" else None,
        found.corrections,
        found.disagreement,
        None if math.isnan(found.covered_share) else found.covered_share,
    )


@dataclass(frozen=True, eq=False)
class CellFault:
    """A cell that returns came too near, or that beams did not all reach."""

    id: int
    intruding: int
    depth: float
    """By which the nearest return is within the radius, m."""
    point: Floats | None
    """That return, if any intrudes."""
    unseen_share: float


@dataclass(frozen=True, eq=False)
class Cluster:
    """Something that returns come back from, scan after scan, and that the robot could touch."""

    cell: int
    point: Floats
    depth: float
    """By which it is within the radius of the cell, m."""
    scans: int


@dataclass(frozen=True, eq=False)
class AuditReport:
    """To pass, a map needs cells, no cluster, and its shares of faults within limits."""

    passed: bool
    scans: int
    poses_inside: int
    returns: int
    intruding: int
    own_returns: int
    intruding_share: float
    unseen_share: float
    cells: tuple[CellFault, ...]
    clusters: tuple[Cluster, ...]
    """The deepest first."""
    transient: int
    """Intruding returns whose place was then shown empty, as after dust or a passer-by."""
    lone: int
    """Intruding returns that had no other near them, though other beams came by."""
    standing_share: float
    """Of the returns: those that intrude and are neither. `max_intruding` limits this."""
    through_floor: int = 0
    """Beams that went down through a cell's floor; a tenth of `max_intruding` may."""
    hole_cell: int | None = None
    """The cell whose floor the first of them went through."""
    hole: Floats | None = None
    """Where that beam was clearly under the floor."""


def _moved(scan: c.psc_scan, move: Floats) -> c.psc_scan:
    """A copy, which borrows the points."""
    sweep = [
        c.psc_timed_pose(each.time, pose_in(move @ pose_out(each.pose), 3))
        for each in scan.sweep[: scan.sweep_count]
    ]
    return fill(
        c.psc_scan.from_buffer_copy(scan),
        pose=pose_in(move @ pose_out(scan.pose), 3),
        sweep=(c.psc_timed_pose * len(sweep))(*sweep),
    )


class Audit:
    """Tests a map against scans with none of the mapper's code, as `polyscout check` does.

    range, min_range, band, on_robot: as the map was made. None takes them from its notes.
    tolerance: a return may come this far within the radius, m.
    max_intruding: the share of the returns that may come further, but for dust and movers.
    max_unseen: the share of the cells that no beam need have passed.
    """

    def __init__(
        self,
        map: Map,
        *,
        range: float | None = None,
        min_range: float | None = None,
        band: tuple[float, float] | None = None,
        on_robot: bool | None = None,
        tolerance: float | None = None,
        max_intruding: float | None = None,
        max_unseen: float | None = None,
    ) -> None:
        self.dim = map.dim
        self._place_dim = map.place_dim
        # The library's audit points into this map, which a change of labels would replace.
        self._map = map._handle
        settings = c.psc_audit_options()
        library.psc_audit_defaults(byref(settings), sizeof(settings), self._map)
        band_min, band_max = (None, None) if band is None else band
        fill(
            settings,
            range=range,
            min_range=min_range,
            band_min=band_min,
            band_max=band_max,
            on_robot=on_robot,
            tolerance=tolerance,
            max_intruding=max_intruding,
            max_unseen=max_unseen,
        )
        self._handle = Owned("psc_audit_destroy")
        self._turn = threading.Lock()
        call("psc_audit_create", self._map, byref(settings), self._handle.out)

    def add_scan(
        self, points: ArrayLike, pose: ArrayLike | None = None, **details: Unpack[ScanDetails]
    ) -> None:
        """Takes what `Mapper.add_scan` does, in the order in which the scans were made."""
        scan = scan_in(points, pose, details, self.dim)
        with self._turn:
            call("psc_audit_add_scan", self._handle, byref(scan))

    def add_recording(
        self,
        recording: Recording,
        *,
        progress: Progress | None = None,
        corrected_by: Mapper | None = None,
    ) -> None:
        """Takes all its scans.

        progress: is given the number done, and the total if that is known.
        corrected_by: a mapper of these scans. Each is moved as its corrections moved it.
        """
        reader, numbers = Reader(recording), count()

        def add(scan: Any) -> None:
            if corrected_by is not None:
                scan = byref(_moved(scan.contents, corrected_by.scan_move(next(numbers))))
            call("psc_audit_add_scan", self._handle, scan)

        with self._turn:
            reader.feed(reader.next(), add, progress)

    def _fault(self, cell: c.psc_audit_cell) -> CellFault:
        point = frozen(cell.point[: self._place_dim]) if cell.intruding else None
        return CellFault(cell.id, cell.intruding, cell.depth, point, cell.unseen_share)

    def report(self) -> AuditReport:
        """On the scans so far."""
        address = POINTER(c.psc_audit_report)()
        with self._turn:
            call("psc_audit_conclude", self._handle, byref(address))
            found = address.contents
            cells = found.cells[: found.cell_count]
            return AuditReport(
                found.passed,
                found.scans,
                found.poses_inside,
                found.returns,
                found.intruding,
                found.own_returns,
                found.intruding_share,
                found.unseen_share,
                tuple(self._fault(cell) for cell in cells if cell.intruding or cell.unseen_share),
                tuple(
                    Cluster(
                        each.cell, frozen(each.point[: self._place_dim]), each.depth, each.scans
                    )
                    for each in found.clusters[: found.cluster_count]
                ),
                found.transient,
                found.lone,
                found.standing_share,
                found.through_floor,
                found.hole_cell if found.through_floor else None,
                frozen(found.hole[:]) if found.through_floor else None,
            )
