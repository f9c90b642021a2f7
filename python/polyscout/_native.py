"""Calls into the C library. ctypes releases the GIL for the length of each."""

import ctypes
import weakref
from ctypes import POINTER, byref, c_void_p
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from . import _structs as c
from . import errors
from ._prototypes import LETTERS, PROTOTYPES, SIMULATOR_PROTOTYPES

library = ctypes.CDLL(str(Path(__file__).with_name("libpolyscout_python.so")))


def _absent(name: str, *_: Any) -> None:
    raise errors.UnsupportedError(
        f"this polyscout was built without the command's libraries, and so has no {name}. Install "
        "the wheel, or run tools/install-packages core command and build it again"
    )


def _bind(source: ctypes.CDLL, name: str) -> None:
    function = getattr(source, name)
    function.restype, letters = PROTOTYPES[name]
    function.argtypes = [LETTERS[letter] for letter in letters]
    setattr(library, name, function)


HAS_READERS = hasattr(library, "psc_recording_open")
for _name in PROTOTYPES:
    if HAS_READERS or hasattr(library, _name):
        _bind(library, _name)
    else:
        setattr(library, _name, partial(_absent, _name))


@cache
def load_simulator() -> None:
    """Adds its functions to the library's."""
    path = Path(__file__).with_name("libpolyscout_simulator.so")
    if not path.exists():
        _absent("simulator")
    module = ctypes.CDLL(str(path))
    PROTOTYPES.update(SIMULATOR_PROTOTYPES)
    for name in SIMULATOR_PROTOTYPES:
        _bind(module, name)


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
    26: errors.InfeasibleError,
    27: errors.NotConvergedError,
}


def call(name: str, *arguments: Any) -> None:
    """Calls a function that returns a status or nothing, and raises the exception for a failure."""
    error = c.psc_error()
    if PROTOTYPES[name][1].endswith("E"):
        arguments += (byref(error),)
    status = getattr(library, name)(*arguments)
    if status:
        message = error.message or library.psc_status_text(status)
        raise _EXCEPTIONS.get(status, errors.NoAnswerError)(message.decode(errors="replace"))


def _release(function: Any, address: c_void_p, _needed: object) -> None:
    function(address)


class Owned:
    """Memory of the library's, released when the last reference to this goes."""

    def __init__(self, release: str, needs: object = None) -> None:
        """What it needs outlives it."""
        self._as_parameter_ = c_void_p()
        self.out = byref(self._as_parameter_)
        if not hasattr(getattr(library, release), "argtypes"):
            _absent(release)
        finalizer = weakref.finalize(
            self, _release, getattr(library, release), self._as_parameter_, needs
        )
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
