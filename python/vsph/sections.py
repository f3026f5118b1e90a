"""Solid faces for walls that a plane cuts, and for walls in 2D."""

import numpy as np

from vsph.arrays import Array
from vsph.raster import expand_ranges


def section_of(triangles: Array, axis: int, level: float) -> Array:
    """The segments in which a plane across that axis meets the triangles."""
    edges = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2, 3)
    edges = edges[(edges[:, 0, axis] > level) != (edges[:, 1, axis] > level)]
    falling = edges[:, 0, axis] > level
    edges[falling] = edges[falling, ::-1]  # so that both triangles of an edge agree
    return crossing_points(edges, axis, np.full(len(edges), level)).reshape(-1, 2, 3)


def crossing_points(segments: Array, axis: int, levels: Array) -> Array:
    start, step = segments[:, 0], segments[:, 1] - segments[:, 0]
    return np.asarray(start + step * ((levels - start[:, axis]) / step[:, axis])[:, None])


def face_within(segments: Array, axis: int) -> Array:
    """Triangulates the area that the segments enclose, in a plane normal to `axis`. An open outline
    gives no triangles."""
    size = np.ptp(segments) if len(segments) else 0
    segments = np.round(segments / (size or 1), 9) * size  # a circle's ends meet only to rounding
    _, uses = np.unique(segments.reshape(-1, 3) + 0.0, axis=0, return_counts=True)
    if size == 0 or (uses % 2).any():
        return np.empty((0, 3, 3))
    up, across = (axis + 1) % 3, (axis + 2) % 3
    levels = np.unique(segments[..., up])
    ends = np.searchsorted(levels, np.sort(segments[..., up], axis=1))
    strips, own = expand_ranges(ends[:, 0], ends[:, 1])
    low, high = (crossing_points(segments[own], up, levels[strips + k]) for k in (0, 1))
    order = np.lexsort((low[:, across] + high[:, across], strips))
    left, right = order[::2], order[1::2]
    halves = [(low[left], low[right], high[right]), (low[left], high[right], high[left])]
    return np.concatenate([np.stack(corners, axis=1) for corners in halves])
