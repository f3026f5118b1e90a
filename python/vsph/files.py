"""Files that appear whole or not at all, and that never take the place of a user's own."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vsph.errors import FileError, InputError

# In each folder that pictures or meshes go to: a checksum and the name of each, as sha256sum gives.
FILE_LIST = ".vsph-written"


@contextmanager
def reporting_failure(path: Path) -> Iterator[None]:
    try:
        yield
    except FileError:
        raise
    except OSError as reason:
        raise FileError(f"cannot write {path}: {reason.strerror or reason}") from reason


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """Gives a name to write to, with the same ending. The caller has seen that `path` may go."""
    partial = path.with_name(f".vsph-partial_{path.name}")
    with reporting_failure(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)


def not_ours(path: Path) -> InputError:
    return InputError(
        f"{path} was not written by vsph, or has been changed since, so it is not replaced; "
        "move it away, or write elsewhere"
    )


def line_for(content: Path, name: str) -> bytes:
    digest = hashlib.sha256()
    with content.open("rb") as stream:
        while chunk := stream.read(1 << 20):
            digest.update(chunk)
    return f"{digest.hexdigest()}  ".encode() + os.fsencode(name) + b"\n"


def check_replaceable(path: Path) -> None:
    """It must be free, empty, or as the list in its folder has it."""
    if not os.path.lexists(path):
        return
    if path.is_symlink() or not path.is_file():
        raise not_ours(path)
    listed = path.with_name(FILE_LIST)
    with reporting_failure(path):
        lines = listed.read_bytes() if listed.exists() else b""
        if path.stat().st_size > 0 and line_for(path, path.name) not in lines:
            raise not_ours(path)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """As `writing`, for a file that a later call may replace. It is listed before it takes its
    name, so that a kill leaves none unlisted."""
    check_replaceable(path)
    with writing(path) as partial:
        yield partial
        with path.with_name(FILE_LIST).open("ab") as listed:
            listed.write(line_for(partial, path.name))
