"""Wall friction, against the published laws that it stands for."""

import numpy as np
import pytest
from harness import BACKENDS, SMALL, box, refusal, run

DEPTH, SPEED, SPACING = 0.08, 2.0, 0.01


def sliding_layer(dimensions, roughness):
    """Water starts at one speed over a floor, with nothing to carry the shear upwards."""
    level = [0.08] * (dimensions - 1)
    return {
        "dimensions": dimensions,
        "spacing": SPACING,
        "steps": 4,
        "periodic": {axis: [0, 0.08] for axis in "xy"[: dimensions - 1]},
        "integrator": {"alpha": 0, "dt": 1e-5},
        "regions": [
            {**box([0] * dimensions, [*level, DEPTH]), "velocity": [SPEED] + [0] * len(level)}
        ],
        "walls": [
            {"name": "floor", **box([0] * len(level) + [-0.1], [*level, 0]), "roughness": roughness}
        ],
        "probes": [{"name": "drag", "type": "force", "wall": "floor"}],
    }


def nikuradse(roughness):
    """The friction velocity that gives SPEED half a spacing out, on a smooth or a rough wall."""
    friction = 0.1
    for _ in range(50):
        if roughness:
            friction = SPEED / (8.5 + 2.5 * np.log(SPACING / 2 / roughness))
        else:
            friction = SPEED / (5.5 + 2.5 * np.log(SPACING / 2 * friction / 1e-6))
    return friction


@pytest.mark.parametrize("roughness", [0, 0.001, 0.003])
@pytest.mark.parametrize(
    ("dimensions", "backend"),
    [
        (2, "reference"),
        (2, "single"),
        (3, "reference"),
        pytest.param(3, "single", marks=pytest.mark.slow),
    ],
)
def test_the_stress_is_that_of_the_logarithmic_law(dimensions, backend, roughness):
    found = run(sliding_layer(dimensions, roughness), flags=BACKENDS[backend])
    stress = found.probes["drag_x"][-1] / 0.08 ** (dimensions - 1)
    assert stress == pytest.approx(1000 * nikuradse(roughness) ** 2, rel=0.05)


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"walls.0.slip": "free"}, "remove one of them"),
        ({"method.walls": "repulsive"}, "set method.walls"),
        ({"walls.0.roughness": -1}, "from 0 up"),
    ],
)
def test_a_roughness_that_cannot_act_is_refused(settings, remedy):
    message = refusal(SMALL, {"walls.0.roughness": 0.001, **settings})
    assert "roughness" in message and remedy in message


def test_a_roughness_in_millimetres_gets_a_notice():
    (notice,) = run(SMALL, settings={"walls.0.roughness": 2, "steps": 1}).summary["notices"]
    assert "walls.0.roughness" in notice and "in metres" in notice
