"""An explicit step that outruns its forces is taken again in halves.

tests/unit/test_step.c checks that the failed step changes no bit of any field.
"""

import numpy as np
import pytest
from harness import BACKENDS, DOUBLE, assert_agree, assert_same_files, box, run

DT, SPACING = 2e-4, 0.01

# Around step 20, this would move the far block 0.3 spacings in a step.
JOLT = {"walls.1.floating.force.0": f"{0.3 * SPACING / DT**2} * exp(-(t / {DT} - 20)^2 / 9)"}


def collision(dimensions):
    """A drop is hitting a block. Another block, of unit mass, is far from both."""
    depth = dimensions - 2
    return {
        "dimensions": dimensions,
        "spacing": SPACING,
        "steps": 30,
        "gravity": [0] * dimensions,
        "fluid": {"sound_speed": 10},
        "integrator": {"alpha": 0, "dt": DT},
        "regions": [
            {
                **box([0] * dimensions, [0.16, 0.06] + [0.04] * depth),
                "velocity": [1] + [0] * (depth + 1),
            }
        ],
        "walls": [
            {
                "name": "hit",
                **box([0.16, 0.02] + [0] * depth, [0.2, 0.08] + [0.04] * depth),
                "floating": {"density": 800},
            },
            {
                **box([1] + [0] * (depth + 1), [1.04] + [0.04] * (depth + 1)),
                "floating": {"mass": 1, "force": [0] * dimensions},
            },
        ],
        "output": {"interval": 15 * DT, "formats": ["vtk", "csv"], "report": False},
    }


@pytest.mark.parametrize(
    ("dimensions", "backend"), [(2, "reference"), (2, "double"), (2, "single"), (3, "single")]
)
def test_halved_steps_keep_the_flow_and_take_the_whole_impulse(dimensions, backend):
    calm = run(collision(dimensions), "calm", {"walls.1.floating.force.0": "t"}, BACKENDS[backend])
    jolted = run(collision(dimensions), "jolted", JOLT, BACKENDS[backend])
    assert jolted.summary["halved_steps"] > 0 == calm.summary["halved_steps"]
    assert_agree(jolted, calm, 1e-3)
    np.testing.assert_allclose(jolted.frame()["density"], calm.frame()["density"], atol=0.1)
    np.testing.assert_allclose(jolted.bodies["hit_x"], calm.bodies["hit_x"], atol=1e-3 * SPACING)
    impulse = 0.3 * SPACING / DT * 3 * np.sqrt(np.pi)
    gain = jolted.diagnostics["momentum_x"][-1] - calm.diagnostics["momentum_x"][-1]
    assert gain == pytest.approx(impulse, rel=0.01)


@pytest.mark.parametrize("backend", ["reference", "single"])
def test_a_resumed_run_rolls_back_alike(backend):
    flags = BACKENDS[backend]
    whole = run(collision(2), "whole", JOLT, flags)
    run(collision(2), "parts", {**JOLT, "steps": 15}, flags)
    assert_same_files(whole, run(collision(2), "parts", JOLT, [*flags, "--resume"]))


@pytest.mark.ranks
@pytest.mark.parametrize("backend", ["reference", "double"])
def test_ranks_roll_back_together(backend):
    shared = run(collision(2), "shared", JOLT, BACKENDS[backend], ranks=2)
    assert shared.summary["halved_steps"] > 0
    assert_agree(shared, run(collision(2), "alone", JOLT, DOUBLE), 1e-9)
