"""A picture of each frame of a run, from one camera and with one scale of colours."""

import re
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from vsph.arrays import AnyArray, Array, in_3d
from vsph.errors import InputError
from vsph.frames import Frame, Outlines
from vsph.raster import Raster, expand_ranges
from vsph.results import Results, fluids_of
from vsph.sections import face_within, section_of

UNITS = {"speed": "m/s", "pressure": "Pa", "density": "kg/m3", "viscosity": "Pa s", "fluid": ""}
WATER = [(16, 72, 150), (30, 125, 200), (95, 185, 228), (150, 215, 240), (215, 240, 250)]
VIRIDIS = [(68, 1, 84), (59, 82, 139), (33, 145, 140), (94, 201, 98), (253, 231, 37)]
FLUID_COLOURS = [
    (0, 114, 178),
    (230, 159, 0),
    (0, 158, 115),
    (213, 94, 0),
    (204, 121, 167),
    (86, 180, 233),
    (240, 228, 66),
    (85, 85, 85),
]
WALL_COLOURS = {
    "container": (244, 246, 250),
    "floating": (240, 160, 70),
    "motion": (132, 160, 200),
    "fixed": (186, 190, 198),
}
INK, EDGE_COLOUR, LINK_COLOUR = (58, 69, 84), (130, 140, 155), (192, 57, 43)

SUPERSAMPLING = 2  # a picture is drawn this many times too large, and shrunk
SAMPLED_FRAMES = 12  # that set the camera and the colours
SHADES = 64


@dataclass(frozen=True)
class View:
    """`colour` is a field, or "speed". The angles are in degrees, and `cut` is such as "y=0.5"."""

    colour: str | None = None
    limits: tuple[float, float] | None = None
    width: int = 960
    azimuth: float = -30
    elevation: float = 25
    cut: str | None = None
    gas: bool | None = None
    see_through: bool = False


def camera_axes(scene: dict[str, object], view: View) -> Array:
    """The camera's right, down and away, as rows. In 3D, up is against gravity."""
    if scene["dimensions"] == 2:
        return np.diag([1.0, -1, -1])
    gravity = np.array(scene["gravity"], dtype=float)
    axis = 2 - int(np.argmax(abs(gravity[::-1])))
    sign = -1 if gravity[axis] > 0 else 1
    upright = np.roll(np.eye(3), -axis - 1, axis=0) * [[1], [sign], [sign]]
    (sin_yaw, sin_pitch), (cos_yaw, cos_pitch) = (
        function(np.radians([view.azimuth, view.elevation])) for function in (np.sin, np.cos)
    )
    turned = [
        [cos_yaw, -sin_yaw, 0],
        [-sin_yaw * sin_pitch, -cos_yaw * sin_pitch, -cos_pitch],
        [sin_yaw * cos_pitch, cos_yaw * cos_pitch, -sin_pitch],
    ]
    return np.asarray(turned @ upright)


def plane_named(cut: str | None, is_3d: bool) -> tuple[int | None, float]:
    if cut is None:
        return None, 0
    number = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
    found = re.fullmatch(rf"\s*([xyz])\s*=\s*({number})\s*", cut.lower())
    if not found or not is_3d:
        raise InputError(f'cut: "{cut}" is no plane of a 3D scene; write it as y=0.5')
    return "xyz".index(found[1]), float(found[2])


def creases_of(triangles: Array) -> Array:
    """The segments at which a surface folds or ends."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    normals = np.repeat(normals / (np.linalg.norm(normals, axis=1)[:, None] + 1e-300), 3, axis=0)
    edges = np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2, 3)
    _, ends = np.unique(edges.reshape(-1, 3), axis=0, return_inverse=True)
    keys = np.sort(ends.reshape(-1, 2), axis=1) @ np.array([2 * len(edges), 1])
    order = np.argsort(keys)
    first, second = order[:-1], order[1:]
    is_smooth = (keys[first] == keys[second]) & (
        abs(np.sum(normals[first] * normals[second], axis=1)) > 0.84
    )
    return np.delete(edges, np.concatenate([first[is_smooth], second[is_smooth]]), axis=0)


def rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):g}"


def font_of(size: float) -> "ImageFont.FreeTypeFont | ImageFont.ImageFont":
    try:
        return ImageFont.load_default(size)
    except TypeError:  # before Pillow 10.1 it has one size
        return ImageFont.load_default()


class Painter:
    def __init__(self, results: Results, view: View) -> None:
        self.scene, self.view = results.scene, view
        self.fluids = fluids_of(self.scene)
        self.is_3d = self.scene["dimensions"] == 3
        self.field = view.colour or ("fluid" if len(self.fluids) > 1 else "speed")
        frames = results.frames
        known = [name for name in UNITS if name == "speed" or name in frames[0]]
        if self.field not in known:
            raise InputError(f'colour: there is no "{self.field}"; choose from {", ".join(known)}')
        if not 64 <= view.width <= 4096:
            raise InputError(f"width: {view.width} pixels is not from 64 to 4096; change it")
        self.cut_axis, self.cut_level = plane_named(view.cut, self.is_3d)
        self.axes = camera_axes(self.scene, view)
        numbers = np.unique(np.linspace(0, len(frames) - 1, SAMPLED_FRAMES).astype(int))
        self.fit_view([frames[number] for number in numbers.tolist()])
        self.cut = self.cutting_plane()

    def fit_view(self, frames: list[Frame]) -> None:
        """Chooses the scale, the size and the colour limits. The picture holds the walls, the first
        frame, and all but the outermost spray of the later ones."""
        reached, values = [np.empty((0, 3))], [np.empty(0)]
        while frames:
            frame = frames.pop()
            shown = self.shown(frame)
            if shown.any():
                spray = 0.002 if frame.number else 0
                points = in_3d(frame["position"][shown]) @ self.axes.T
                reached.append(np.quantile(points, [spray, 1 - spray], axis=0))
                values.append(self.values(frame)[shown][:: 1 + int(shown.sum()) // 5000])
            reached.append(in_3d(frame.walls.cells).reshape(-1, 3) @ self.axes.T)
        points, sample = np.concatenate(reached), np.concatenate(values)
        low, high = (points.min(axis=0), points.max(axis=0)) if len(points) else np.zeros((2, 3))
        size = high - low + 4 * self.scene["spacing"]
        width = SUPERSAMPLING * (self.view.width // 2 * 2)  # video wants even sizes
        self.key_height = max(width // 24, min(width // 12, 28 * SUPERSAMPLING))
        self.scale = 0.97 * width / max(size[0], size[1] / 0.75)  # pixels a metre
        height = int(self.scale * size[1] / 0.97) + self.key_height
        self.size = width, height + -height % (2 * SUPERSAMPLING)
        self.shift = (
            np.array([width, height - self.key_height, 0]) / 2 - self.scale * (low + high) / 2
        )
        least, most = np.quantile(sample, [0.02, 0.995]) if len(sample) else (0, 0)
        least = 0 if self.field in ("speed", "pressure") and least > -0.3 * most else least
        self.limits = self.view.limits or (least, most if most > least else least + 1)
        if not self.limits[0] < self.limits[1]:
            raise InputError(f"limits: {self.limits} do not rise; give the lower first")

    def cutting_plane(self) -> Array:
        """The cut as (a, b, c, d) in pixel coordinates.
        The side that faces the camera is cut away."""
        if self.cut_axis is None:
            return np.array([0.0, 0, 0, -1])
        normal = self.axes[:, self.cut_axis]
        plane = np.append(normal, -normal @ self.shift - self.scale * self.cut_level)
        return -plane if normal[2] > 0 else plane

    def shown(self, frame: Frame) -> AnyArray:
        shows_gas = not self.is_3d if self.view.gas is None else self.view.gas
        is_shown = np.array([shows_gas or not fluid["is_gas"] for fluid in self.fluids])
        return np.asarray(is_shown[frame.get("fluid", np.zeros_like(frame["id"]))])

    def values(self, frame: Frame) -> AnyArray:
        if self.field == "speed":
            return np.asarray(np.linalg.norm(frame["velocity"], axis=1))
        return frame[self.field]

    def palette(self) -> AnyArray:
        if self.field == "fluid":
            return np.array(FLUID_COLOURS)
        stops = np.array(WATER if self.field == "speed" and self.is_3d else VIRIDIS)
        places = np.linspace(0, len(stops) - 1, SHADES)
        return np.column_stack([np.interp(places, range(len(stops)), column) for column in stops.T])

    def colours(self, frame: Frame) -> AnyArray:
        values = self.values(frame)
        if self.field != "fluid":
            values = np.interp(values, self.limits, [0, SHADES - 1]).astype(int)
        return np.asarray(self.palette()[values])

    def project(self, points: Array) -> Array:
        return np.asarray(self.scale * in_3d(points) @ self.axes.T + self.shift)

    def survives_cut(self, points: Array) -> AnyArray:
        return np.asarray(points @ self.cut[:3] + self.cut[3] <= 0)

    def add_balls(self, raster: Raster, centres: Array, colours: AnyArray, radius: float) -> None:
        kept = self.survives_cut(centres)
        tints = np.broadcast_to(colours, centres.shape)
        raster.add_balls(centres[kept], tints[kept], max(radius, 0.8), self.is_3d)

    def add_segments(
        self, raster: Raster, ends: Array, colour: tuple[int, ...], radius: float, is_on_top: bool
    ) -> None:
        """Draws each segment as a row of small balls."""
        steps = ends[:, 1] - ends[:, 0]
        counts = np.clip(np.ceil(np.linalg.norm(steps, axis=1)), 1, 4 * self.size[0])
        beads, own = expand_ranges(np.zeros(len(ends)), counts + 1)
        centres = ends[own, 0] + steps[own] * (beads / counts[own])[:, None]
        if is_on_top:
            centres = centres[self.survives_cut(centres)] * [1, 1, 0] - [0, 0, 100 * self.size[0]]
            raster.add_balls(centres, np.broadcast_to(colour, centres.shape), radius, is_lit=False)
        else:
            self.add_balls(raster, centres, np.array(colour), radius)

    def faces_of(self, cells: Array) -> Array:
        """Triangles that fill a wall's interior: all of it in 2D, and its cross-section in 3D."""
        if not self.is_3d:
            return face_within(in_3d(cells), 2)
        if self.cut_axis is None:
            return np.empty((0, 3, 3))
        away = np.sign(self.axes[2, self.cut_axis]) or -1
        level = self.cut_level + away * 2 / self.scale  # two pixels behind it, so that it is kept
        return face_within(section_of(cells, self.cut_axis, level), self.cut_axis)

    def add_walls(self, raster: Raster, walls: Outlines) -> None:
        given, line = self.scene.get("walls", []), max(self.size[0] / 1200, 1)
        unnumbered = {"container": any(wall.get("container") for wall in given)}
        clear, solid = [], []
        for number in np.unique(walls.numbers):
            wall = unnumbered if number < 0 else given[number] if number < len(given) else {}
            kind = next((kind for kind in WALL_COLOURS if wall.get(kind)), "fixed")
            cells = walls.cells[walls.numbers == number]
            if kind == "container" or (self.view.see_through and kind != "floating"):
                clear += [(cells, WALL_COLOURS[kind])] * self.is_3d
            else:
                solid += [(cells, WALL_COLOURS[kind])] * self.is_3d
                solid.append((self.faces_of(cells), WALL_COLOURS[kind]))
        for meshes in (meshes for meshes in (clear, solid) if meshes):
            corners = self.project(np.concatenate([cells for cells, _ in meshes]))
            colours = np.repeat(
                [colour for _, colour in meshes], [len(cells) for cells, _ in meshes], 0
            )
            raster.add_triangles(corners, colours, self.cut, far_side=meshes is clear)
        for cells, _ in clear:
            self.add_segments(
                raster, self.project(creases_of(cells)), EDGE_COLOUR, line, is_on_top=False
            )
        if not self.is_3d:
            self.add_segments(raster, self.project(walls.cells), INK, 1.5 * line, is_on_top=True)

    def add_key(self, image: Image.Image, time: float) -> None:
        pen, unit = ImageDraw.Draw(image), self.key_height / SUPERSAMPLING / 3
        font, top = font_of(1.2 * unit), image.height - 2.2 * unit

        def write(words: str, left: float, leftwards: bool = False) -> float:
            length = pen.textlength(words, font)
            pen.text((left - leftwards * length, top), words, INK, font)
            return float(length)

        write(f"t = {time:.3f} s" if time >= 0.01 or time == 0 else f"t = {time:.3g} s", unit)
        right = image.width - unit
        if self.field == "fluid":
            for fluid, colour in reversed(list(zip(self.fluids, FLUID_COLOURS, strict=False))):
                right -= write(fluid["name"], right, leftwards=True) + 2 * unit
                pen.rectangle((right, top, right + 1.4 * unit, top + 1.4 * unit), colour)
                right -= unit
            return
        right -= write(rounded(self.limits[1]), right, leftwards=True) + unit / 2
        for shade in self.palette()[::-1].astype(int).tolist():
            pen.rectangle((right - unit / 5, top + unit / 4, right, top + 1.3 * unit), tuple(shade))
            right -= unit / 5
        label = f"{self.field} ({UNITS[self.field]})   {rounded(self.limits[0])}"
        write(label, right - unit / 2, leftwards=True)

    def paint(self, frame: Frame) -> Image.Image:
        raster, shown = Raster(*self.size), self.shown(frame)
        radius = min(0.72 * self.scale * self.scene["spacing"], self.size[0] / 40)
        self.add_walls(raster, frame.walls)
        self.add_balls(
            raster, self.project(frame["position"][shown]), self.colours(frame)[shown], radius
        )
        links, line = self.project(frame.links.cells), max(self.size[0] / 700, 1)
        is_joint = (links[:, 0] == links[:, 1]).all(axis=1)
        self.add_segments(raster, links[~is_joint], LINK_COLOUR, line, is_on_top=True)
        self.add_segments(raster, links[is_joint], LINK_COLOUR, 3 * line, is_on_top=True)
        shadow = max(4 * radius, self.size[0] / 80) if self.is_3d else 0
        image = Image.fromarray(raster.image(shadow)).reduce(SUPERSAMPLING)
        self.add_key(image, frame.time)
        return image
