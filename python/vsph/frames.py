"""The particles, walls and links at each time that a run wrote them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, overload

import numpy as np
import pandas as pd

from vsph.arrays import AnyArray, Array, columns_from, in_3d
from vsph.errors import FileError, InputError
from vsph.tables import read_numbers

DATA_MARK = b'<AppendedData encoding="raw">\n_'
ARRAY_TAG = re.compile(
    r'"(Float64|UInt32)" Name="(\w+)"( NumberOfComponents="3")? format="appended" offset="(\d+)"'
)


def read_vtu(path: Path) -> dict[str, AnyArray]:
    """The points and their data, from a file that vsph-cl wrote. meshio would take far longer."""
    arrays = {}
    try:
        header, data = path.read_bytes().split(DATA_MARK, 1)
        for kind, name, is_vector, offset in ARRAY_TAG.findall(header.decode()):
            start, size = int(offset) + 8, np.dtype(kind.lower()).itemsize
            length = int.from_bytes(data[start - 8 : start], "little")
            values = np.frombuffer(data, kind.lower(), length // size, start)
            values = values.astype(float if kind == "Float64" else np.int64)
            arrays[name] = values.reshape(-1, 3) if is_vector else values
        if len({len(values) for values in (arrays["position"], *arrays.values())}) > 1:
            raise ValueError("its arrays differ in length")
    except OSError as reason:
        raise FileError(f"cannot read {path}: {reason.strerror}") from reason
    except (KeyError, OverflowError, ValueError) as reason:
        raise InputError(f"{path} is damaged; run the scene again") from reason
    return arrays


def read_pieces(path: Path) -> dict[str, AnyArray]:
    """Joins the pieces of a frame, of which each rank wrote one."""
    count = path.read_bytes().count(b"<Piece ")
    pieces = [read_vtu(path.with_suffix(f".{rank}.vtu")) for rank in range(max(count, 1))]
    order = np.argsort(np.concatenate([piece["id"] for piece in pieces]))
    return {name: np.concatenate([piece[name] for piece in pieces])[order] for name in pieces[0]}


def read_csv_frame(path: Path) -> dict[str, AnyArray]:
    table = read_numbers(path, "id")
    fields = {
        name: np.column_stack(
            [table.pop(prefix + axis) for axis in "xyz" if prefix + axis in table]
        )
        for name, prefix in (("position", ""), ("velocity", "v"))
    }
    for name, column in table.items():
        fields[str(name)] = column.to_numpy(np.int64 if name in ("id", "fluid") else float)
    return fields


def pyvista_module() -> Any:
    try:
        import pyvista
    except ImportError as reason:
        raise ImportError("this needs PyVista; pip install pyvista") from reason
    return pyvista


@dataclass(frozen=True)
class Outlines:
    """The surfaces of the walls, or the paths of the links."""

    cells: Array  # triangles or segments, each with its corners
    numbers: AnyArray  # of each cell's wall or link in the scene; -1 in results before release 0.8

    def to_meshio(self) -> Any:
        import meshio

        count, sides, dimensions = self.cells.shape
        points, places = np.unique(self.cells.reshape(-1, dimensions), axis=0, return_inverse=True)
        cells = [("line" if sides == 2 else "triangle", places.reshape(count, sides))]
        return meshio.Mesh(in_3d(points), cells, cell_data={"number": [self.numbers]})

    def to_pyvista(self) -> Any:
        return pyvista_module().from_meshio(self.to_meshio())


class Frame(Mapping[str, AnyArray]):
    """The particles' fields by name, with a row a particle in order of id."""

    def __init__(self, folder: Path, number: int, time: float, dimensions: int) -> None:
        self.number, self.time, self.dimensions = number, time, dimensions
        self._folder = folder / "frames"

    def _path(self, stem: str, suffix: str, number: int | None = None) -> Path:
        return self._folder / f"{stem}_{self.number if number is None else number:06d}.{suffix}"

    @cached_property
    def _fields(self) -> dict[str, AnyArray]:
        if self._path("particles", "pvtu").exists():
            fields = read_pieces(self._path("particles", "pvtu"))
        elif self._path("particles", "vtu").exists() or not self._path("particles", "csv").exists():
            fields = read_vtu(self._path("particles", "vtu"))
        else:
            fields = read_csv_frame(self._path("particles", "csv"))
        return {
            name: values[:, : self.dimensions] if values.ndim == 2 else values
            for name, values in fields.items()
        }

    def __getitem__(self, name: str) -> AnyArray:
        return self._fields[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fields)

    def __len__(self) -> int:
        return len(self._fields)

    def __repr__(self) -> str:
        return f"<vsph.Frame {self.number} at t = {self.time:g} s>"

    def _outlines(self, kind: str, sides: int) -> Outlines:
        """Walls that never move are in the first frame alone."""
        paths = (self._path(f"{kind}s", "vtu", number) for number in (self.number, 0))
        path = next((path for path in paths if path.exists()), None)
        arrays = read_vtu(path) if path else {"position": np.empty((0, 3))}
        cells = arrays["position"][:, : self.dimensions].reshape(-1, sides, self.dimensions)
        return Outlines(cells, arrays.get(kind, np.full(sides * len(cells), -1))[::sides])

    @property
    def walls(self) -> Outlines:
        return self._outlines("wall", self.dimensions)

    @property
    def links(self) -> Outlines:
        return self._outlines("link", 2)

    def _point_data(self) -> dict[str, AnyArray]:
        return {
            name: in_3d(values) if values.ndim == 2 else values
            for name, values in self.items()
            if name != "position"
        }

    def to_pandas(self) -> pd.DataFrame:
        """Indexed by id, with the columns of a CSV frame."""
        return pd.DataFrame(columns_from(self._fields)).set_index("id")

    def to_meshio(self) -> Any:
        import meshio

        vertices = np.arange(len(self["id"]))[:, None]
        return meshio.Mesh(in_3d(self["position"]), [("vertex", vertices)], self._point_data())

    def to_pyvista(self) -> Any:
        cloud = pyvista_module().PolyData(in_3d(self["position"]))
        cloud.point_data.update(self._point_data())
        return cloud


class Frames(Sequence[Frame]):
    """No frame is read until its fields are wanted."""

    def __init__(self, folder: Path, index: pd.DataFrame, dimensions: int) -> None:
        self.times: Array = np.asarray(index.get("time", []), dtype=float)
        self._folder, self._dimensions = folder, dimensions

    def __len__(self) -> int:
        return len(self.times)

    @overload
    def __getitem__(self, index: int) -> Frame: ...

    @overload
    def __getitem__(self, index: slice) -> list[Frame]: ...

    def __getitem__(self, index: int | slice) -> Frame | list[Frame]:
        if isinstance(index, slice):
            return [self[number] for number in range(len(self))[index]]
        number = range(len(self))[index]
        return Frame(self._folder, number, float(self.times[number]), self._dimensions)

    def at(self, time: float) -> Frame:
        """The frame nearest to that time, in seconds."""
        if not self:
            raise InputError(f"{self._folder} has no frames; run it again with output.formats")
        return self[int(np.argmin(abs(self.times - min(time, self.times[-1]))))]
