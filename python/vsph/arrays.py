"""Vectors have one entry a dimension here, as in scenes. The library and VTK always take three."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]
AnyArray = NDArray[Any]


def in_3d(vectors: ArrayLike) -> Array:
    """A copy, with a z of 0 if they have none."""
    given = np.asarray(vectors, dtype=float)
    padded = np.zeros((*given.shape[:-1], 3))
    padded[..., : given.shape[-1]] = given
    return padded


def columns_from(fields: "dict[str, AnyArray]") -> "dict[str, AnyArray]":
    """As CSV files of particles name them: x, y, vx, vy and so on."""
    prefixes = {"position": "", "velocity": "v"}
    columns = {}
    for name, values in fields.items():
        if values.ndim == 1:
            columns[name] = values
        else:
            for axis, column in zip("xyz", values.T, strict=False):
                columns[prefixes.get(name, f"{name}_") + axis] = column
    return columns
