"""Small meshes, written as OBJ files."""

from pathlib import Path

import numpy as np


def write_obj(name, vertices, faces):
    lines = [f"v {x:.17g} {y:.17g} {z:.17g}" for x, y, z in vertices]
    lines += ["f " + " ".join(str(k + 1) for k in face) for face in faces]
    Path(name).write_text("\n".join(lines) + "\n")
    return {"file": str(Path(name).resolve())}


def loft(lower, upper, top=True):
    """Between two convex rings of as many points."""
    n = len(lower)
    faces = [[k, (k + 1) % n, n + (k + 1) % n, n + k] for k in range(n)]
    faces += [list(range(n))[::-1]] + ([list(range(n, 2 * n))] if top else [])
    return [*lower, *upper], faces


def ring(sides, radius, z, turn=0.0, center=(0, 0)):
    angles = turn + 2 * np.pi * np.arange(sides) / sides
    return [(center[0] + radius * np.cos(a), center[1] + radius * np.sin(a), z) for a in angles]


def cuboid(low, high, top=True):
    plan = [(low[0], low[1]), (high[0], low[1]), (high[0], high[1]), (low[0], high[1])]
    return loft([(*p, low[2]) for p in plan], [(*p, high[2]) for p in plan], top)


def joined(*parts):
    vertices, faces = [], []
    for points, polygons in parts:
        faces += [[len(vertices) + k for k in face] for face in polygons]
        vertices += points
    return vertices, faces
