"""What every part of a map shares: its handle, and how places go in."""

from __future__ import annotations

import math
import threading
from collections.abc import Iterable
from ctypes import c_char_p
from typing import Any

from numpy.typing import ArrayLike

from ._convert import floats, point_in, text_in
from ._native import Owned, call, library
from .body import Body, body_out

NO_CELL = -1
Labels = str | Iterable[str]


def labels_in(labels: Labels) -> Any:
    names = [text_in(name, "a label") for name in ([labels] if isinstance(labels, str) else labels)]
    return (c_char_p * len(names))(*names)


def avoiding(labels: Labels) -> dict[str, Any]:
    names = labels_in(labels)
    return {"avoid": names, "avoid_count": len(names)}


class Places:
    """The root of `Map`."""

    def __init__(self, handle: Owned) -> None:
        self._handle = handle
        self._editing = threading.Lock()
        self.dim: int = library.psc_map_dim(handle)
        self.body: Body = body_out(library.psc_map_body(handle).contents)
        self.radius: float = self.body.radius
        self.place_dim: int = 3 if self.body.ground else self.dim
        """The coordinates of a waypoint, a projection, a label's corner or a point of the track."""

    def _place_in(self, value: ArrayLike, name: str) -> Any:
        place = point_in(value, self.dim, name)
        if self.body.ground and floats(value, name).shape == (2,):
            place[2] = math.nan
        return place

    def _edit(self, function: str, *arguments: Any) -> None:
        """Changes a copy, since another thread may be inside the library with the original."""
        with self._editing:
            copy = Owned("psc_map_destroy")
            call("psc_map_copy", self._handle, copy.out)
            call(function, copy, *arguments)
            self._handle = copy
