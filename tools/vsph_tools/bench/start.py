"""The wait before the first step."""

import os
import struct
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from unittest import mock

import numpy as np

from vsph_tools.bench.runner import Lines, Runner, stepping

RADIUS, HEIGHT = 0.3, 0.6
FEW_STEPS = {"steps": 20, "output.interval": 1}
MILLION_SPACINGS = {"kleefsman": 0.0085, "moored_buoy": 0.008, "pier": 0.004, "lobovsky": 0.0004}


def write_round_tank(path: Path, sides: int, rings: int, has_lid: bool) -> int:
    """A drum as binary STL. Gives the number of its triangles."""
    bulge = np.linspace(0, np.pi, rings + 1)
    radii = np.concatenate([[0], RADIUS * (1 + 0.1 * np.sin(bulge)), [0]])
    heights = np.concatenate([[0], HEIGHT * bulge / np.pi, [HEIGHT]])
    angles = 2 * np.pi * np.arange(sides) / sides
    x, y = np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles))
    here = np.stack([x, y, np.outer(heights, np.ones(sides))], axis=-1)
    beside = np.roll(here, -1, axis=1)
    lower = np.stack([here[1:-1], beside[1:-1], beside[2:]], axis=2)
    upper = np.stack([here[:-2], beside[1:-1], here[1:-1]], axis=2)
    corners = np.concatenate([lower if has_lid else lower[:-1], upper]).reshape(-1, 9)
    facets = np.zeros(len(corners), [("normal", "<f4", 3), ("corners", "<f4", 9), ("spare", "<u2")])
    facets["corners"] = corners
    path.write_bytes(bytes(80) + struct.pack("<I", len(facets)) + facets.tobytes())
    return len(facets)


def tank_settings(mesh: Path, at_rest: bool) -> dict[str, object]:
    water = [0.4, 0.4, 0.32] if at_rest else [0.06, 0.4, 0.52]
    return {
        "walls": [{"mesh": {"file": str(mesh)}, "container": True}],
        "regions": [{"box": {"min": [-0.4, -0.4, 0], "max": water}}],
    }


def bed_settings(kind: str, count: int, dimensions: int, closer: int = 1) -> dict[str, object]:
    """Still water over "stones" or "boxes" that overlap, and lie `closer` times as close."""
    level_axes = dimensions - 1
    side, pitch = round(count ** (1 / level_axes)), 0.05 / closer
    cells = np.indices([side] * level_axes).reshape(level_axes, -1).T
    places = pitch * (cells + 0.4 * np.random.default_rng(1).random(cells.shape))
    centers = np.column_stack([places, np.full(len(places), 0.01)])
    solids = [
        {"sphere": {"center": center.tolist(), "radius": 0.04}}
        if kind == "stones"
        else {"box": {"min": (center - 0.035).tolist(), "max": (center + 0.035).tolist()}}
        for center in centers
    ]

    def up_to(height: float) -> dict[str, object]:
        return {"box": {"min": [0] * dimensions, "max": [side * pitch] * level_axes + [height]}}

    return {
        "dimensions": dimensions,
        "spacing": 0.04,
        "regions": [up_to(0.2)],
        "walls": [up_to(0.4) | {"container": True}, *solids],
    }


def timed_start(runner: Runner, case: str, settings: dict[str, object]) -> tuple[float, float, int]:
    """Seconds before the first step, the same in steps of that run, and its particles."""
    runs = [runner.run(case, settings | FEW_STEPS) for _ in range(runner.repeats)]
    seconds = median(run.waiting for run in runs)
    steps = median(run.waiting * run.summary["steps"] / stepping(run) for run in runs)
    return seconds, steps, runs[0].summary["particles"]


def start_line(runner: Runner, name: str, case: str, settings: dict[str, object]) -> Lines:
    seconds, steps, count = timed_start(runner, case, settings)
    yield f"{name}: set-up", f"{seconds:.1f} s, or {steps:.0f} steps of {count} particles"


def many_walls(runner: Runner) -> Lines:
    """A scene has at most 1000 walls, of which the tank is one."""
    for dimensions, case, many in ((2, "dam_2d", 999), (3, "dam_3d", 961)):
        runner.run(case, bed_settings("stones", 100, dimensions) | FEW_STEPS)  # compiles kernels
        for kind in ("stones", "boxes"):
            few = timed_start(runner, case, bed_settings(kind, 100, dimensions))[0]
            for bed, closer in (("wider", 1), ("denser", 2)):
                seconds = timed_start(runner, case, bed_settings(kind, many, dimensions, closer))[0]
                yield (
                    f"{many} {kind} in {dimensions}D, in a {bed} bed: set-up",
                    f"{seconds:.1f} s, or {seconds / few:.1f} times that of 100",
                )


def many_particles(runner: Runner) -> Lines:
    """Shipped scenes at about a million particles."""
    for case, spacing in MILLION_SPACINGS.items():
        runner.run(case, FEW_STEPS)  # compiles its kernels
        yield from start_line(runner, case, case, {"spacing": spacing, "output.formats": []})


def setup(runner: Runner) -> Lines:
    """Reading, set-up and the first evaluation, in steps of the same run."""
    yield from mesh_tanks(runner)
    yield from many_walls(runner)
    yield from many_particles(runner)


def mesh_tanks(runner: Runner) -> Lines:
    runner.warm("dam_3d")
    coarse, fine, open_top = meshes = [
        runner.out / f"{name}.stl" for name in ("coarse", "fine", "open")
    ]
    with ProcessPoolExecutor(1) as apart:  # a run's peak memory includes its parent's
        few, many, _ = apart.map(
            write_round_tank, meshes, (100, 1000, 100), (24, 249, 24), (True, True, False)
        )
    cases: dict[str, dict[str, object]] = {
        "dam_3d": {},
        f"tank of {few} triangles": tank_settings(coarse, at_rest=False),
        f"tank of {many} triangles": tank_settings(fine, at_rest=False),
        "the first, with no lid": tank_settings(open_top, at_rest=False),
        "the first, with still water to pack": tank_settings(coarse, at_rest=True),
    }
    for name, settings in cases.items():
        yield from start_line(runner, name, "dam_3d", settings)


def bodies(count: int, moving: int) -> list[dict[str, object]]:
    def block(k: int, bottom: float) -> dict[str, object]:
        return {"box": {"min": [0.012 * k, bottom], "max": [0.012 * k + 0.006, bottom + 0.02]}}

    tank = {"box": {"min": [0, 0], "max": [1.61, 0.6]}, "container": True}
    floating = [block(k, 0.31) | {"floating": {"density": 500}} for k in range(count)]
    driven = [block(k, 0.4) | {"motion": {"y": "0.1 * t"}} for k in range(moving)]
    return [tank, *floating, *driven]


def first_step(runner: Runner) -> Lines:
    """With a cache of PoCL's that is empty, and then holds what one scene has left in it."""
    one_step = {"steps": 1, "output.interval": 1}
    with TemporaryDirectory() as cache, mock.patch.dict(os.environ, POCL_CACHE_DIR=cache):
        for count, moving in ((0, 0), (1, 0), (100, 20)):
            run = runner.run("dam_2d_impact", {**one_step, "walls": bodies(count, moving)})
            name = f"then {count} bodies and {moving} moving walls" if count else "a cold driver"
            yield f"first step: {name}", f"{run.waiting + stepping(run):.1f} s"
