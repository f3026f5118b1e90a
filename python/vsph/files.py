"""Files that appear whole or not at all, and that never take the place of a user's own."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vsph.errors import FileError, InputError

# Each folder of pictures or meshes has this list of the files written there, in sha256sum's format.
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
    """Yields a temporary path with the same suffix, and renames it to `path` on success. The caller
    must have checked that `path` may be replaced."""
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
    """Raises unless the file is absent, is empty, or has the checksum that FILE_LIST records."""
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
    """As `writing`, for a file that a later call may replace. Its checksum goes in FILE_LIST
    before the rename, so that a killed process leaves no file that is not listed."""
    check_replaceable(path)
    with writing(path) as partial:
        yield partial
        with path.with_name(FILE_LIST).open("ab") as listed:
            listed.write(line_for(partial, path.name))
