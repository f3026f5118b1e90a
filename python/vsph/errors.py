"""Exceptions, which carry the library's messages, and its notices as warnings."""

import inspect
import re
import warnings


def printable(message: str) -> str:
    """Replaces control characters, since a message may quote a user's text on a terminal."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", "?", message)


class Error(Exception):
    """`status` is the exit code that the program gives for this kind of error."""

    status = 1

    def __init__(self, message: str) -> None:
        super().__init__(printable(message))


class InputError(Error, ValueError):
    """A scene, a file that it names, or an argument is wrong."""

    status = 2


class DeviceError(Error):
    """The OpenCL device is missing, has failed, or is too small."""

    status = 3


class SimulationError(Error):
    """The simulation blew up, or did not converge."""

    status = 4


class FileError(Error, OSError):
    """A file could not be read or written, or the host ran out of memory."""

    status = 5


class Notice(UserWarning):
    """Something that may make a result wrong, though the run goes on."""


def error_for(status: int, message: str) -> Error:
    kinds = {kind.status: kind for kind in (InputError, DeviceError, SimulationError, FileError)}
    return kinds.get(status, Error)(message)


def give_notice(message: str) -> None:
    """The warning points at the line that called into this package."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("vsph."):
        frame, level = frame.f_back, level + 1
    warnings.warn(printable(message), Notice, stacklevel=level)
