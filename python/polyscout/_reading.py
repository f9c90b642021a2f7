"""Reads a map's JSON with Python's own parser, so that the core alone can open maps.

This checks the types; the core's restore functions check the meaning.
"""

import json
from collections.abc import Callable
from ctypes import byref, c_double
from typing import Any

from . import _structs as c
from ._convert import text_in
from ._native import Owned, call, fill, library, options
from .body import body_points_in
from .errors import Error, FormatError

BALL_VERSION, BODY_VERSION = 1, 2
LOST = -1
NO_LEG, OPEN_LEG, BLOCKED_LEG = range(3)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise ValueError("an object has the same key twice")
    return members


def _refuse_constant(word: str) -> None:
    raise ValueError(f"{word} is not a number in JSON")


def _number(value: Any, key: str) -> float:
    if not isinstance(value, float):
        raise FormatError(f'"{key}" is missing, or holds what is not a number')
    return value


def _id(value: Any, key: str) -> int:
    if not (0 <= _number(value, key) <= 2**53 and value.is_integer()):
        raise FormatError(f'"{key}" holds {value:g}, which is no whole number from 0 to 2^53')
    return int(value)


def _list(value: Any, key: str, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or length not in (None, len(value)):
        raise FormatError(f'"{key}" must be a list' + (f" of {length}" if length else ""))
    return value


def _point(value: Any, key: str, length: int) -> Any:
    return c.point(*(_number(number, key) for number in _list(value, key, length)))


def _body(root: dict[str, Any]) -> c.psc_body:
    radius = _number(root.get("radius"), "radius")
    if radius < 0:
        raise FormatError(f'"radius" cannot be {radius:g}')
    body = options(c.psc_body, "psc_body_defaults", radius=radius)
    if root["version"] == BALL_VERSION:
        return body
    listed = _list(root.get("body_points", []), "body_points")
    points, count = body_points_in([_point(point, "body_points", 3)[:] for point in listed])
    height, ground = _number(root.get("height", 0.0), "height"), root.get("ground", False)
    if not isinstance(ground, bool):
        raise FormatError('"ground" must be true or false')
    limits = {key: _number(root.get(key), key) for key in ("max_step", "max_slope") if ground}
    return fill(body, height=height, points=points, point_count=count, ground=ground, **limits)


class _Reader:
    def __init__(self, root: Any) -> None:
        if not isinstance(root, dict) or root.get("format") != "polyscout-map":
            raise FormatError('not a map: it lacks "format": "polyscout-map"')
        version = _number(root.get("version"), "version")
        if version not in (BALL_VERSION, BODY_VERSION):
            raise FormatError(
                f"the map has version {version:g}; "
                f"this polyscout reads {BALL_VERSION} and {BODY_VERSION}"
            )
        if root.get("dim") not in (2, 3):
            raise FormatError('"dim" must be 2 or 3')
        _list(root.get("cells"), "cells")
        self.root = root
        self.dim = int(root["dim"])
        self.outcomes: list[c.psc_outcome] = []
        self.map = Owned("psc_map_destroy")
        body = _body(root)
        self.ground: bool = body.ground
        call("psc_map_create_for", self.dim, byref(body), self.map.out)

    def point(self, value: Any, key: str) -> Any:
        return _point(value, key, self.dim)

    def place(self, value: Any, key: str) -> Any:
        """Labels and the track have heights on the ground."""
        return _point(value, key, 3 if self.ground else self.dim)

    def measures(self, item: dict[str, Any], point: str, number: str) -> tuple[Any, Any]:
        """A point and a number that the item may lack."""
        return (
            self.point(item[point], point) if point in item else None,
            byref(c_double(_number(item[number], number))) if number in item else None,
        )

    def cell(self, item: dict[str, Any]) -> None:
        normals = _list(item.get("A"), "A")
        offsets = _list(item.get("b"), "b", len(normals))
        rows = (c_double * 4 * len(normals))()
        for row, normal, offset in zip(rows, normals, offsets, strict=True):
            row[:] = [*self.point(normal, "A"), _number(offset, "b")]
        stored = self.measures(item, "centroid", "volume")
        floor = _point(item.get("floor"), "floor", 3) if self.ground else None
        cell_id = _id(item.get("id"), "id")
        call("psc_map_restore_cell_on", self.map, cell_id, rows, len(rows), floor, *stored)

    def edge(self, item: dict[str, Any]) -> None:
        ends = [_id(end, "cells") for end in _list(item.get("cells"), "cells", 2)]
        call("psc_map_restore_edge", self.map, *ends, *self.measures(item, "portal", "cost"))

    def label(self, item: dict[str, Any]) -> None:
        box = c.psc_box(self.place(item.get("min"), "min"), self.place(item.get("max"), "max"))
        weight = _number(item.get("weight", 1.0), "weight")
        label = c.psc_label(text_in(item.get("name"), '"name"'), box, weight)
        call("psc_map_add_label", self.map, byref(label))

    def outcome(self, item: dict[str, Any]) -> None:
        counted = "count" in item
        if counted and "probability" in item:
            raise FormatError('it has both a "count" and a "probability"')
        key = "count" if counted else "probability"
        move = [_id(item.get(end), end) for end in ("from", "toward")]
        result = LOST if item.get("result") == "lost" else _id(item.get("result"), "result")
        self.outcomes.append(c.psc_outcome(*move, result, _number(item.get(key), key), counted))

    def track(self, track: Any) -> None:
        if not isinstance(track, dict):
            raise FormatError('"track" must be an object')
        places = [self.place(place, "points") for place in _list(track.get("points"), "points")]
        legs = [OPEN_LEG if index else NO_LEG for index in range(len(places))]
        for key, leg in ("gaps", NO_LEG), ("blocked", BLOCKED_LEG):
            for index in (_id(value, key) for value in _list(track.get(key, []), key)):
                if index >= len(legs) or legs[index] != OPEN_LEG:
                    raise FormatError(f'"{key}" names point {index}, which has no leg to mark')
                legs[index] = leg
        points = (c.psc_track_point * len(legs))(*map(c.psc_track_point, places, legs))
        call("psc_map_set_track", self.map, 0, points, len(points))

    def each(self, key: str, read: Callable[[dict[str, Any]], None]) -> None:
        for index, item in enumerate(_list(self.root.get(key, []), key)):
            try:
                if not isinstance(item, dict):
                    raise FormatError("no object")
                read(item)
            except Error as error:
                raise FormatError(f"{key}[{index}]: {error}") from None

    def read(self) -> Owned:
        self.each("cells", self.cell)
        self.each("edges", self.edge)
        next_id = _id(self.root.get("next_id", 0.0), "next_id")
        if next_id > library.psc_map_next_id(self.map):
            call("psc_map_set_next_id", self.map, next_id)
        notes = self.root.get("notes", {})
        if not isinstance(notes, dict):
            raise FormatError('"notes" must be an object')
        for key, text in notes.items():
            call("psc_map_set_note", self.map, text_in(key, "a key"), text_in(text, "a note"))
        self.each("labels", self.label)
        try:
            self.track(self.root.get("track", {"points": []}))
        except Error as error:
            raise FormatError(f"track: {error}") from None
        self.each("outcomes", self.outcome)
        outcomes = (c.psc_outcome * len(self.outcomes))(*self.outcomes)
        call("psc_map_restore_outcomes", self.map, outcomes, len(outcomes))
        return self.map


def read_map(text: str | bytes) -> Owned:
    try:
        root = json.loads(
            text, parse_int=float, parse_constant=_refuse_constant, object_pairs_hook=_object
        )
    except (ValueError, RecursionError) as error:
        raise FormatError(f"not a map's JSON: {error}") from None
    try:
        return _Reader(root).read()
    except Error as error:
        raise FormatError(str(error)) from None
