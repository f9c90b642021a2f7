"""Convex, collision-free cells and a transition graph from lidar and depth scans.

Units are metres, seconds and radians, with z up.
"""

from ._native import library as _library
from .body import Body
from .checking import Audit, AuditReport, CellFault, Cluster, Verdict
from .errors import (
    EmptyRegionError,
    Error,
    FileError,
    FormatError,
    InvalidArgumentError,
    NoAnswerError,
    NoPathError,
    NotFoundError,
    OutsideMapError,
    SeedError,
    UnsupportedError,
)
from .geometry import Polytope, region
from .map import NO_CELL, Cell, Edge, Label, Map, Route, Track, load
from .mapper import Changes, Mapper, Tally
from .pieces import MergeReport, Piece
from .scan import ScanDetails, Sensor

__version__: str = _library.psc_version().decode()
__all__ = [
    "NO_CELL",
    "Audit",
    "AuditReport",
    "Body",
    "Cell",
    "CellFault",
    "Changes",
    "Cluster",
    "Edge",
    "EmptyRegionError",
    "Error",
    "FileError",
    "FormatError",
    "InvalidArgumentError",
    "Label",
    "Map",
    "Mapper",
    "MergeReport",
    "NoAnswerError",
    "NoPathError",
    "NotFoundError",
    "OutsideMapError",
    "Piece",
    "Polytope",
    "Route",
    "ScanDetails",
    "SeedError",
    "Sensor",
    "Tally",
    "Track",
    "UnsupportedError",
    "Verdict",
    "load",
    "region",
]
