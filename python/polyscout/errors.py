"""The exceptions. Each is also the built-in one that a caller would think to catch."""


class Error(Exception):
    """Any failure that the library reports, except running out of memory (`MemoryError`)."""


class InvalidArgumentError(Error, ValueError):
    """An argument has the wrong shape or is out of range."""


class FileError(Error, OSError):
    """A file could not be written or read."""


class FormatError(Error, ValueError):
    """Stored data is malformed, or of a version that this one cannot read."""


class NotFoundError(Error, LookupError):
    """There is no such label or cell."""


class UnsupportedError(Error):
    """This map or method cannot do what was asked."""


class NoAnswerError(Error):
    """The question was valid, and has no answer."""


class EmptyRegionError(NoAnswerError):
    """The radius shrinks the region to nothing."""


class SeedError(NoAnswerError):
    """The seed is in collision or out of bounds."""


class OutsideMapError(NoAnswerError):
    """A start or goal is in no cell. The message names the nearest valid point."""


class NoPathError(NoAnswerError):
    """No chain of usable cells joins the start to the goal."""


class EmptyMapError(NoAnswerError):
    """The data gives no cells. The message says why, and what to try."""


class InfeasibleError(NoAnswerError):
    """Nothing was found that keeps the limits, or a place lies in no usable cell."""


class NotConvergedError(NoAnswerError):
    """A search stopped at its limit, with neither an answer nor a proof that there is none."""


class DataWarning(UserWarning):
    """Something in the data was skipped or assumed, or casts doubt on the map."""
