"""A channel with an inlet and an outlet, against the same channel made periodic."""

import json
from statistics import median
from typing import Any

from vsph_tools.bench.runner import Lines, Runner

SPACING = 0.01  # m
SPEED = 1.0  # m/s


def box(low: list[float], high: list[float]) -> dict[str, Any]:
    return {"box": {"min": low, "max": high}}


def channel(size: list[float], is_full: bool, is_periodic: bool) -> dict[str, Any]:
    """A stream past a round obstacle. `size` is that of the water, whose last axis is up."""
    origin, up = [0.0] * len(size), "xyz"[len(size) - 1]
    walls = [*size[:-1], size[-1] * (1 if is_full else 2)]
    middle = [size[0] / 4, *(length / 2.1 for length in size[1:])]
    scene = {
        "dimensions": len(size),
        "spacing": SPACING,
        "fluid": {"sound_speed": 10 * SPEED if is_full else 35 * SPEED},
        "regions": [{**box(origin, size), "velocity": [SPEED, *origin[1:]]}],
        "walls": [
            {**box(origin, walls), "container": True, "open": [] if is_full else [f"+{up}"]},
            {"sphere": {"center": middle, "radius": size[-1] / 8}},
        ],
        "output": {"formats": [], "interval": 100, "sample_interval": 100},
        **({"gravity": origin} if is_full else {}),
    }
    if is_periodic:
        return {**scene, "periodic": {"x": [0, size[0]]}}
    held = {"pressure": 0} if is_full else {"level": size[-1]}
    return {
        **scene,
        "inlets": [{**box(origin, [0, *size[1:]]), "direction": "+x", "speed": SPEED}],
        "outlets": [{**box([size[0], *origin[1:]], walls), "direction": "+x", **held}],
    }


def channels(runner: Runner) -> Lines:
    """Only the particles in the scene count towards a rate, and not those in its buffers."""
    for size, steps in (([3.0, 0.6], 1000), ([2.0, 0.2, 0.2], 200)):
        for is_full, alpha in ((True, 0), (True, 0.5), (False, 0), (False, 0.5)):
            paths = [runner.out / f"channel_{kind}.json" for kind in ("open", "periodic")]
            for path, is_periodic in zip(paths, (False, True), strict=True):
                path.write_text(json.dumps(channel(size, is_full, is_periodic)), encoding="utf-8")
                runner.run(path, {"steps": 30, "integrator.alpha": alpha})  # to compile
            settings = {"steps": steps, "integrator.alpha": alpha}
            turns = [
                [runner.run(path, settings).rate for path in paths] for _ in range(runner.repeats)
            ]
            ratios = [100 * with_openings / periodic for with_openings, periodic in turns]
            name = f"{len(size)}D {'duct' if is_full else 'flume'}, α = {alpha}"
            spread = f"{min(ratios):.0f} to {max(ratios):.0f}"
            yield f"{name}: rate, of the periodic one's", f"{median(ratios):.0f} % ({spread})"
