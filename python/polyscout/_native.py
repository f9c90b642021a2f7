"""Calls into the C library. ctypes releases the GIL for the length of each."""

import ctypes
import weakref
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_int64, c_size_t, c_void_p
from pathlib import Path
from typing import Any, TypeVar

from . import _structs as c
from . import errors

library = ctypes.CDLL(str(Path(__file__).with_name("libpolyscout_python.so")))

# Pointers to structs and arrays are all passed as addresses. A function whose arguments end in
# `E` takes a psc_error there, which `call` supplies.
_LETTERS = dict(p=c_void_p, s=c_char_p, d=c_double, i=c_int, n=c_size_t, c=c_int64, E=c_void_p)
_LETTERS["u"] = ctypes.c_uint64
_STATUS = c_int
PROTOTYPES: dict[str, tuple[Any, str]] = {
    "psc_version": (c_char_p, ""),
    "psc_status_text": (c_char_p, "i"),
    "psc_free": (None, "p"),
    "psc_output_save": (_STATUS, "spnE"),
    "psc_output_open": (_STATUS, "spE"),
    "psc_output_stream": (c_void_p, "p"),
    "psc_output_commit": (_STATUS, "pE"),
    "psc_output_discard": (None, "p"),
    "psc_polytope_from_rows": (_STATUS, "ipnp"),
    "psc_polytope_limit_rows": (_STATUS, "pnpnp"),
    "psc_polytope_destroy": (None, "p"),
    "psc_body_defaults": (None, "pn"),
    "psc_body_support": (c_double, "pp"),
    "psc_body_reach": (c_double, "p"),
    "psc_region_defaults": (None, "pn"),
    "psc_region": (_STATUS, "ppE"),
    "psc_map_create_for": (_STATUS, "ippE"),
    "psc_map_copy": (_STATUS, "pp"),
    "psc_map_destroy": (None, "p"),
    "psc_map_dim": (c_int, "p"),
    "psc_map_body": (POINTER(c.psc_body), "p"),
    "psc_map_level": (c_double, "pp"),
    "psc_map_cell_count": (c_size_t, "p"),
    "psc_map_edge_count": (c_size_t, "p"),
    "psc_map_cell_at": (POINTER(c.psc_cell), "pn"),
    "psc_map_next_id": (c_int64, "p"),
    "psc_map_set_next_id": (_STATUS, "pc"),
    "psc_map_locate": (c_int64, "pp"),
    "psc_map_project": (c_int64, "ppp"),
    "psc_map_set_note": (_STATUS, "pss"),
    "psc_map_note": (c_char_p, "ps"),
    "psc_map_note_key": (c_char_p, "pn"),
    "psc_map_add_label": (_STATUS, "ppE"),
    "psc_map_remove_label": (_STATUS, "psE"),
    "psc_map_label_count": (c_size_t, "p"),
    "psc_map_label_at": (POINTER(c.psc_label), "pn"),
    "psc_map_mark_touching": (_STATUS, "pspE"),
    "psc_map_track": (POINTER(c.psc_track_point), "pp"),
    "psc_map_set_track": (_STATUS, "pnpn"),
    "psc_map_on_track": (c_bool, "pp"),
    "psc_map_restore_cell_on": (_STATUS, "pcpnpppE"),
    "psc_map_restore_edge": (_STATUS, "pccppE"),
    "psc_map_restore_outcomes": (_STATUS, "ppnE"),
    "psc_map_save": (_STATUS, "psE"),
    "psc_map_to_json": (_STATUS, "ppp"),
    "psc_export_defaults": (None, "pn"),
    "psc_export": (_STATUS, "psspE"),
    "psc_plan_defaults": (None, "pn"),
    "psc_plan": (_STATUS, "pppppE"),
    "psc_route_destroy": (None, "p"),
    "psc_route_track_length": (c_double, "p"),
    "psc_sensor_defaults": (None, "pn"),
    "psc_scan_defaults": (None, "pn"),
    "psc_mapper_defaults": (None, "pn"),
    "psc_mapper_create": (_STATUS, "ppE"),
    "psc_mapper_create_from": (_STATUS, "pppE"),
    "psc_mapper_destroy": (None, "p"),
    "psc_mapper_get_options": (POINTER(c.psc_mapper_options), "p"),
    "psc_mapper_add_scan": (_STATUS, "ppE"),
    "psc_mapper_settle": (_STATUS, "p"),
    "psc_mapper_finish": (_STATUS, "p"),
    "psc_mapper_refit": (_STATUS, "p"),
    "psc_mapper_declare_clear": (_STATUS, "ppd"),
    "psc_mapper_keep_out": (_STATUS, "pp"),
    "psc_mapper_cover_cloud": (_STATUS, "ppnpE"),
    "psc_mapper_snapshot": (_STATUS, "pp"),
    "psc_mapper_changes": (POINTER(c.psc_changes), "p"),
    "psc_mapper_space_at": (c_int, "pp"),
    "psc_mapper_surface": (_STATUS, "ppp"),
    "psc_mapper_serialize": (_STATUS, "ppp"),
    "psc_mapper_write": (_STATUS, "pp"),
    "psc_mapper_restore_within": (_STATUS, "pnippE"),
    "psc_mapper_memory": (None, "ppp"),
    "psc_correction_defaults": (None, "pn"),
    "psc_mapper_correct": (_STATUS, "ppE"),
    "psc_mapper_set_odom": (_STATUS, "ppE"),
    "psc_mapper_scan_move": (c.psc_pose, "pu"),
    "psc_mapper_add_label": (_STATUS, "ppE"),
    "psc_mapper_remove_label": (_STATUS, "psE"),
    "psc_mapper_merge": (_STATUS, "ppppE"),
    "psc_mapper_piece_count": (c_size_t, "p"),
    "psc_mapper_piece_at": (c.psc_piece_info, "pn"),
    "psc_mapper_set_piece_size": (_STATUS, "pdd"),
    "psc_mapper_close_piece": (_STATUS, "p"),
    "psc_mapper_write_piece": (_STATUS, "puppE"),
    "psc_mapper_take_piece": (_STATUS, "ppnpE"),
    "psc_storage_defaults": (None, "pn"),
    "psc_mapper_limit_memory": (_STATUS, "ppE"),
    "psc_mapper_tally": (POINTER(c.psc_scan_tally), "p"),
    "psc_mapper_base_height": (c_double, "p"),
    "psc_mapper_map": (c_void_p, "p"),
    "psc_review_create": (_STATUS, "pp"),
    "psc_review_destroy": (None, "p"),
    "psc_review_follow": (None, "pp"),
    "psc_review_add_scan": (_STATUS, "ppE"),
    "psc_review_verdict": (_STATUS, "pppp"),
    "psc_audit_defaults": (None, "pnp"),
    "psc_audit_create": (_STATUS, "pppE"),
    "psc_audit_destroy": (None, "p"),
    "psc_audit_add_scan": (_STATUS, "ppE"),
    "psc_audit_conclude": (_STATUS, "pp"),
}
for _name, (_result, _arguments) in PROTOTYPES.items():
    _function = getattr(library, _name)
    _function.restype = _result
    _function.argtypes = [_LETTERS[letter] for letter in _arguments]

_EXCEPTIONS: dict[int, type[Exception]] = {
    1: errors.InvalidArgumentError,
    2: MemoryError,
    3: errors.FileError,
    4: errors.FormatError,
    5: errors.NotFoundError,
    6: errors.UnsupportedError,
    20: errors.EmptyRegionError,
    22: errors.SeedError,
    23: errors.SeedError,
    24: errors.OutsideMapError,
    25: errors.NoPathError,
}


def call(name: str, *arguments: Any) -> None:
    """Calls a function that returns a status, and raises the exception for a failure."""
    error = c.psc_error()
    if PROTOTYPES[name][1].endswith("E"):
        arguments += (byref(error),)
    status = getattr(library, name)(*arguments)
    if status:
        message = error.message or library.psc_status_text(status)
        raise _EXCEPTIONS.get(status, errors.NoAnswerError)(message.decode(errors="replace"))


class Owned:
    """Memory of the library's, released when the last reference to this goes."""

    def __init__(self, release: str) -> None:
        self._as_parameter_ = c_void_p()
        self.out = byref(self._as_parameter_)
        finalizer = weakref.finalize(self, getattr(library, release), self._as_parameter_)
        # A daemon thread may still be inside the library at exit.
        finalizer.atexit = False

    def view(self, kind: Any) -> Any:
        """A pointer that is valid while this object lives."""
        return ctypes.cast(self._as_parameter_, POINTER(kind))

    def read(self, size: int) -> bytes:
        return bytes(self.view(ctypes.c_char)[:size])


Options = TypeVar("Options", bound=ctypes.Structure)


def options(kind: type[Options], defaults: str, /, **given: Any) -> Options:
    """The library's defaults, overridden by those of the given fields that are not None."""
    filled = kind()
    getattr(library, defaults)(byref(filled), ctypes.sizeof(filled))
    return fill(filled, **given)


def fill(filled: Options, /, **given: Any) -> Options:
    """Sets those of the given fields that are not None."""
    for name, value in given.items():
        if value is not None:
            try:
                setattr(filled, name, value)
            except TypeError:
                raise TypeError(f"{name} cannot be {value!r}") from None
            # ctypes would wrap it round without a word.
            if type(getattr(filled, name)) is int and getattr(filled, name) != value:
                raise errors.InvalidArgumentError(f"{name} cannot be {value!r}")
    return filled
