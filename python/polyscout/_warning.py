"""Passes the library's warnings on, and words its advice for Python."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from . import _structs as c
from .errors import DataWarning, Error

_SWITCHES = "ground|on-robot|no-return-is-free|no-deskew|trust-times|glass"
_CHOICES = "world|sensor|recorded|header|xyzw|wxyz"
# A flag, and the number, the choice or the placeholder that may follow it.
_FLAG = re.compile(
    rf"(?<![^\s(])--(?P<name>[a-z][a-z-]*)(?![/\w-]|\.\w)"
    rf"(?: (?:(?P<number>-?\d+(?:\.\d+)?(?:e[+-]\d+)?)(?!,\d)|(?P<choice>{_CHOICES})\b"
    r"|(?P<list>[A-Z]+[0-9]?(?:,[A-Z]+[0-9]?)+)|(?P<word>[A-Z]{2,})\b))?"
)


def _keyword(flag: re.Match[str]) -> str:
    name = "start" if flag["name"] == "from" else flag["name"].replace("-", "_")
    if re.fullmatch(_SWITCHES, flag["name"]):
        return f"{name}=True" + flag[0][len(flag["name"]) + 2 :]
    if flag["choice"]:
        return f'{name}="{flag["choice"]}"'
    if flag["list"]:
        return f"{name}=({flag['list'].replace(',', ', ')})"
    return f"{name}={flag['number'] or flag['word'] or ''}"


def with_keywords(message: str) -> str:
    """The library names the command's flags: `--scale 0.001` becomes `scale=0.001`."""
    return _FLAG.sub(_keyword, message)


def warn(message: str) -> None:
    """Attributes it to the first caller outside this package."""
    frame, level = sys._getframe(), 1
    inner = str(Path(__file__).parent), contextmanager.__code__.co_filename
    while frame.f_back and frame.f_code.co_filename.startswith(inner):
        frame, level = frame.f_back, level + 1
    warnings.warn(with_keywords(message), DataWarning, stacklevel=level)


class Listener:
    """Holds the library's warnings until its call is over, since one may be an exception."""

    def __init__(self) -> None:
        heard: list[bytes] = []
        self._heard = heard
        self.callback = c.warn(lambda _, message: heard.append(message))

    @contextmanager
    def passing_on(self) -> Iterator[None]:
        """Gives the warnings at the end, and words any error for Python."""
        try:
            yield
        except Error as error:
            error.args = (with_keywords(str(error)),)
            raise
        finally:
            while self._heard:
                warn(self._heard.pop(0).decode(errors="replace"))
