"""Files that appear whole or not at all."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from vsph.errors import FileError


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a name to write to, with the same ending."""
    partial = path.with_name(f".partial_{path.name}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except FileError:
        raise
    except OSError as reason:
        raise FileError(f"cannot write {path}: {reason.strerror or reason}") from reason
    finally:
        if partial.exists():
            partial.unlink()
