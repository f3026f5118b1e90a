"""Lit balls and triangles in a depth buffer. It needs no display and no GPU, as on a cluster.

Coordinates are pixels: right, down, and away from the viewer."""

import numpy as np

from vsph.arrays import AnyArray, Array

LIGHT = np.array([-0.42, -0.66, -0.62])  # the direction to the light

# A pixel is one integer, with its depth in the high bits and its colour in the low ones. So the
# depth test is a minimum.
COLOUR_BITS = 24
DEPTH_STEPS = 16  # in a pixel
FAR = 1 << 36
WHITE = (1 << COLOUR_BITS) - 1
EMPTY = FAR << COLOUR_BITS | WHITE

SHADOW_TAPS = [(np.cos(2.4 * k) * (k + 2) / 9, np.sin(2.4 * k) * (k + 2) / 9) for k in range(8)]


def packed_depths(depths: AnyArray) -> AnyArray:
    steps = np.clip(DEPTH_STEPS * depths, 1 - FAR, FAR - 1).astype(np.int64)
    return np.asarray(steps << COLOUR_BITS)


def packed_colours(colours: AnyArray) -> AnyArray:
    channels = np.clip(colours, 0, 255).astype(np.int64)
    return np.asarray(channels[:, 0] << 16 | channels[:, 1] << 8 | channels[:, 2])


def expand_ranges(first: AnyArray, end: AnyArray) -> tuple[AnyArray, AnyArray]:
    """Concatenates range(first[k], end[k]) for all k. Also returns the k of each number."""
    counts = np.maximum(end - first, 0).astype(np.int64)
    owners = np.repeat(np.arange(len(counts)), counts)
    starts = first.astype(np.int64) - (np.cumsum(counts) - counts)
    return np.arange(len(owners)) + starts[owners], owners


class Raster:
    def __init__(self, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.pixels = np.full(width * height, EMPTY, np.int64)

    def spans(self, corners: Array) -> tuple[AnyArray, AnyArray, AnyArray]:
        """The pixels that each triangle covers: their columns, their rows, and its number."""
        heights = np.clip(np.rint(corners[..., 1]), 0, self.height)
        rows, triangles = expand_ranges(heights.min(axis=1), heights.max(axis=1))
        begin, end = corners[triangles], np.roll(corners, 1, axis=1)[triangles]
        middle = rows[:, None] + 0.5
        crosses = (begin[..., 1] <= middle) != (end[..., 1] <= middle)
        share = (middle - begin[..., 1]) / np.where(crosses, end[..., 1] - begin[..., 1], 1)
        across = np.clip(np.rint(begin[..., 0] + share * (end - begin)[..., 0]), 0, self.width)
        columns, spans = expand_ranges(
            np.where(crosses, across, self.width).min(axis=1),
            np.where(crosses, across, 0).max(axis=1),
        )
        return columns, rows[spans], triangles[spans]

    def add_triangles(self, corners: Array, colours: AnyArray, cut: Array, far_side: bool) -> None:
        """Pixels on the positive side of the plane `cut` are left out. With `far_side`, which must
        be drawn before anything else, only the farthest triangle shows at each pixel."""
        normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
        seen = abs(normals[:, 2]) > 1e-9
        corners, normals = corners[seen], normals[seen] / -normals[seen, 2:]
        light = 0.78 + 0.24 * normals @ LIGHT / np.linalg.norm(normals, axis=1)
        tints = packed_colours(colours[seen] * light[:, None])
        columns, rows, own = self.spans(corners)
        level = np.einsum("ij,ij->i", normals, corners[:, 0])
        depths = normals[own, 0] * (columns + 0.5) + normals[own, 1] * (rows + 0.5) - level[own]
        kept = cut[0] * columns + cut[1] * rows + cut[2] * depths + cut[3] <= 0
        places = (rows * self.width + columns)[kept]
        values = (packed_depths(depths) | tints[own])[kept]
        if far_side:
            self.pixels[places] = values
        (np.maximum if far_side else np.minimum).at(self.pixels, places, values)

    def add_balls(self, centres: Array, colours: AnyArray, radius: float, is_lit: bool) -> None:
        reach = int(radius)
        columns, rows = np.floor(centres[:, 0]), np.floor(centres[:, 1])
        seen = np.flatnonzero(
            (columns >= 0) & (columns < self.width) & (rows >= 0) & (rows < self.height)
        )
        seen = seen[np.argsort(centres[seen, 2], kind="stable")]
        # Of the balls centred on one pixel only the nearest can show. The image is padded, so that
        # balls at its edges need no clipping.
        stride = self.width + 2 * reach
        places = ((rows[seen] + reach) * stride + columns[seen] + reach).astype(np.int64)
        places, nearest = np.unique(places, return_index=True)
        depths = packed_depths(centres[seen[nearest], 2])
        palette, kinds = np.unique(packed_colours(colours[seen[nearest]]), return_inverse=True)
        channels = palette[:, None] >> np.array([16, 8, 0]) & 255
        padded = np.pad(self.pixels.reshape(self.height, self.width), reach, constant_values=EMPTY)
        flat = padded.reshape(-1)
        for down, right in np.ndindex(2 * reach + 1, 2 * reach + 1):
            x, y = (right - reach) / radius, (down - reach) / radius
            if x * x + y * y > 1:
                continue
            bulge = np.sqrt(1 - x * x - y * y)
            facing = max(float(LIGHT @ [x, y, -bulge]), 0)
            lit = channels * (0.55 + 0.55 * facing) + 56 * facing**24 if is_lit else channels
            stamp = packed_colours(lit) - (int(DEPTH_STEPS * radius * bulge) << COLOUR_BITS)
            targets = places + (down - reach) * stride + right - reach
            flat[targets] = np.minimum(flat[targets], depths + stamp[kinds])
        self.pixels = padded[reach : reach + self.height, reach : reach + self.width].reshape(-1)

    def image(self, shadow: float) -> AnyArray:
        """The RGB image, with screen-space ambient occlusion over a radius of `shadow` pixels."""
        pixels = self.pixels.reshape(self.height, self.width)
        colours = np.stack(
            [(pixels >> shift & 255).astype(np.uint8) for shift in (16, 8, 0)], axis=-1
        )
        if shadow < 1:
            return colours
        depths = (pixels >> COLOUR_BITS).astype(np.float32) / np.float32(DEPTH_STEPS * shadow)
        occlusion = np.zeros_like(depths)
        for tap in SHADOW_TAPS:
            offset = np.rint(shadow * np.array(tap)).astype(int)
            around = np.roll(depths, offset, (0, 1)) + np.roll(depths, -offset, (0, 1))
            deeper = depths - around / 2  # what is far in front casts no shadow
            occlusion += np.clip(np.minimum(deeper - 0.1, 2 - deeper), 0, 1)
        light = np.where(pixels == EMPTY, np.float32(1), 1 - np.float32(0.075) * occlusion)
        return np.asarray(colours * light[..., None], dtype=np.uint8)
