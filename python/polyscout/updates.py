"""What every part of a mapper shares: its handle, and what it says of an update."""

from __future__ import annotations

import threading
from dataclasses import dataclass, fields
from typing import Any

from ._native import Owned, call, library


@dataclass(frozen=True)
class Tally:
    """What the scans so far have shown of themselves."""

    scans: int
    deskewed_scans: int
    """Had a time for each point."""
    skewed_scans: int
    """Had none, though the sensor moved fast enough to need them."""
    tilted_scans: int
    """Were planar, and too tilted to show all their range free."""
    own_returns: int
    """Were of the robot's own body, or of someone who followed it."""
    floor_drift: float = 0.0
    """With a band: the furthest that the floor under the robot rose, or if negative fell, m.

    It stays 0 while that is too little to matter. Otherwise the place needs `ground`.
    """
    corrections: int = 0
    """Moved some of the scans."""
    latest_correction: float = 0.0
    """The furthest that the latest of those moved a scan, m."""
    disagreement: float = 0.0
    """The furthest that scans have put walls from where earlier ones did, since then, m.

    It shows drift of up to about a metre.
    """


@dataclass(frozen=True)
class Changes:
    """What one call did to the map: ids of cells, and pairs of them for edges."""

    added: tuple[int, ...]
    reshaped: tuple[int, ...]
    removed: tuple[int, ...]
    added_edges: tuple[tuple[int, int], ...]
    removed_edges: tuple[tuple[int, int], ...]


def _pairs(ids: Any, count: int) -> tuple[tuple[int, int], ...]:
    return tuple((ids[2 * i], ids[2 * i + 1]) for i in range(count))


class Updates:
    """The root of `Mapper`."""

    dim: int
    _handle: Owned
    _turn: threading.RLock
    _is_limited = False
    _updates = 0
    """Rises when the caller may have changed the evidence, which an explorer must be told."""

    def _changes(self) -> Changes:
        changes = library.psc_mapper_changes(self._handle).contents
        return Changes(
            tuple(changes.added[: changes.added_count]),
            tuple(changes.reshaped[: changes.reshaped_count]),
            tuple(changes.removed[: changes.removed_count]),
            _pairs(changes.added_edges, changes.added_edge_count),
            _pairs(changes.removed_edges, changes.removed_edge_count),
        )

    def _update(self, function: str, *arguments: Any) -> Changes:
        with self._turn:
            self._updates += 1
            call(function, self._handle, *arguments)
            return self._changes()

    @property
    def tally(self) -> Tally:
        """What the scans so far have shown of themselves."""
        with self._turn:
            counts = library.psc_mapper_tally(self._handle).contents
            return Tally(*(getattr(counts, field.name) for field in fields(Tally)))
