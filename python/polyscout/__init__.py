"""Convex, collision-free cells and a transition graph from lidar and depth scans.

Units are metres, seconds and radians, with z up.
"""

from ._native import library as _library
from .body import Body
from .checking import Audit, AuditReport, CellFault, Cluster, Verdict
from .decisions import Decision, Outcome, read_outcomes
from .errors import (
    DataWarning,
    EmptyMapError,
    EmptyRegionError,
    Error,
    FileError,
    FormatError,
    InfeasibleError,
    InvalidArgumentError,
    NoAnswerError,
    NoPathError,
    NotConvergedError,
    NotFoundError,
    OutsideMapError,
    SeedError,
    UnsupportedError,
)
from .exploring import Command, Explorer, Follower, Motion
from .geometry import Polytope, region
from .map import NO_CELL, Cell, Edge, Label, Map, Route, Track, load
from .mapper import Changes, Mapper, Tally
from .mapping import CheckOptions, MapOptions, check, map_recording
from .mpc import LinearModel, MpcSolution
from .pieces import MergeReport, Piece
from .planning import Curve, PlanOptions, RouteOptions, States, Trajectory
from .recording import (
    BagInfo,
    Link,
    ReadOptions,
    Recording,
    Topic,
    bag_info,
    input_kind,
    read_cloud,
    read_poses,
)
from .scan import Scan, ScanDetails, Sensor, presets
from .settings import read_settings
from .simulator import Simulator, Truth
from .viewing import Left, ViewOptions

__version__: str = _library.psc_version().decode()
__all__ = [
    "NO_CELL",
    "Audit",
    "AuditReport",
    "BagInfo",
    "Body",
    "Cell",
    "CellFault",
    "Changes",
    "CheckOptions",
    "Cluster",
    "Command",
    "Curve",
    "DataWarning",
    "Decision",
    "Edge",
    "EmptyMapError",
    "EmptyRegionError",
    "Error",
    "Explorer",
    "FileError",
    "Follower",
    "FormatError",
    "InfeasibleError",
    "InvalidArgumentError",
    "Label",
    "Left",
    "LinearModel",
    "Link",
    "Map",
    "MapOptions",
    "Mapper",
    "MergeReport",
    "Motion",
    "MpcSolution",
    "NoAnswerError",
    "NoPathError",
    "NotConvergedError",
    "NotFoundError",
    "Outcome",
    "OutsideMapError",
    "Piece",
    "PlanOptions",
    "Polytope",
    "ReadOptions",
    "Recording",
    "Route",
    "RouteOptions",
    "Scan",
    "ScanDetails",
    "SeedError",
    "Sensor",
    "Simulator",
    "States",
    "Tally",
    "Topic",
    "Track",
    "Trajectory",
    "Truth",
    "UnsupportedError",
    "Verdict",
    "ViewOptions",
    "bag_info",
    "check",
    "input_kind",
    "load",
    "map_recording",
    "presets",
    "read_cloud",
    "read_outcomes",
    "read_poses",
    "read_settings",
    "region",
]
