"""Convex, collision-free cells and a transition graph from lidar and depth scans.

Units are metres, seconds and radians, with z up.
"""

from ._native import library as _library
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
from .map import Cell, Edge, Label, Map, Route, load
from .mapper import Changes, Mapper, Sensor

__version__: str = _library.psc_version().decode()
__all__ = [
    "Cell",
    "Changes",
    "Edge",
    "EmptyRegionError",
    "Error",
    "FileError",
    "FormatError",
    "InvalidArgumentError",
    "Label",
    "Map",
    "Mapper",
    "NoAnswerError",
    "NoPathError",
    "NotFoundError",
    "OutsideMapError",
    "Polytope",
    "Route",
    "SeedError",
    "Sensor",
    "UnsupportedError",
    "load",
    "region",
]
