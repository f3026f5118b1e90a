"""What a second fluid, surface tension and a rheology cost, against one plain fluid."""

import json
from statistics import median

from vsph_tools.bench.runner import DEFAULT_METHOD, Lines, Runner, scene_file

OIL = {"name": "oil", "density": 800}
AIR = {"name": "air", "density": 1.2, "viscosity": 1.5e-5}


def variants(case: str) -> dict[str, dict[str, object]]:
    """The other fluid is the upper half of the column, so each has the same particles."""
    whole = json.loads(scene_file(case).read_text(encoding="utf-8"))["regions"][0]
    *level, top = whole["box"]["max"]
    lower = {"box": {**whole["box"], "max": [*level, top / 2]}}
    oil, air = (
        {"fluids": [other], "regions": [lower, {**whole, "fluid": other["name"]}]}
        for other in (OIL, AIR)
    )
    interface = {"between": ["fluid", "oil"], "surface_tension": 0.03}
    return {
        "oil on water": {**oil},
        "air on water": {**air},
        "a rheology": {"fluid.rheology": {"yield_stress": 1, "max_viscosity": 1}},
        "surface tension": {"fluid.surface_tension": 0.07},
        "tension between liquids": {
            **oil,
            "interfaces": [interface],
            "fluid.surface_tension": 0.07,
            "fluids": [{**OIL, "surface_tension": 0.03}],
        },
    }


def fluids(runner: Runner) -> Lines:
    """All take the same short step, so that they rebuild their lists as often."""
    for case, steps in (("dam_2d", 300), ("dam_3d", 40)):
        plain = {**DEFAULT_METHOD, "steps": steps, "integrator.dt": 2e-6, "output.interval": 1}
        runner.run(case, {**plain, "steps": 2})  # to compile
        for name, settings in variants(case).items():
            runner.run(case, {**plain, **settings, "steps": 2})
            costs = [
                runner.run(case, plain).rate / runner.run(case, {**plain, **settings}).rate
                for _ in range(runner.repeats)
            ]
            spread = f"{min(costs):.2f} to {max(costs):.2f}"
            yield (
                f"{case}, {name}: cost of a particle-step",
                f"{median(costs):.2f} times ({spread})",
            )
