"""An explicit step that outruns its forces is taken back, and taken again in halves."""

import numpy as np
import pytest
from harness import BACKENDS, DOUBLE, assert_agree, assert_same_files, box, refusal, run

DT, SPACING = 2e-4, 0.01

# Lasts for step 20 alone, and would move everything 0.4 spacings in it.
JOLT = {"acceleration.x": f"{0.4 * SPACING / DT**2} * exp(-(t / {DT} - 20)^2 * 100)"}


def collision(dimensions):
    """A drop is hitting a block, with nothing else about."""
    depth = dimensions - 2
    return {
        "dimensions": dimensions,
        "spacing": SPACING,
        "steps": 30,
        "gravity": [0] * dimensions,
        "fluid": {"sound_speed": 10},
        "integrator": {"alpha": 0, "dt": DT},
        "regions": [
            {**box([0] * dimensions, [0.16, 0.06] + [0.04] * depth), "velocity": [1] + [0] * (depth + 1)}
        ],
        "walls": [
            {
                **box([0.16, 0.02] + [0] * depth, [0.2, 0.08] + [0.04] * depth),
                "floating": {"density": 800},
            }
        ],
        "output": {"interval": 15 * DT, "formats": ["vtk", "csv"], "report": False},
    }


def shape_of(found):
    places = found.frame()["position"]
    return (places - places.mean(axis=0)) / SPACING


@pytest.mark.parametrize(
    ("dimensions", "backend"), [(2, "reference"), (2, "double"), (2, "single"), (3, "single")]
)
def test_a_jolt_that_all_things_share_changes_nothing_between_them(dimensions, backend):
    calm = run(collision(dimensions), "calm", {"acceleration.x": "0"}, BACKENDS[backend])
    jolted = run(collision(dimensions), "jolted", JOLT, BACKENDS[backend])
    assert jolted.summary["halved_steps"] > 0 == calm.summary["halved_steps"]
    assert abs(shape_of(jolted) - shape_of(calm)).max() < 1e-3
    np.testing.assert_allclose(jolted.frame()["density"], calm.frame()["density"], atol=0.1)
    np.testing.assert_allclose(jolted.diagnostics["momentum_y"], 0, atol=1e-4)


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


@pytest.mark.parametrize("backend", ["reference", "single"])
def test_a_drop_bounces_off_a_wall_that_is_too_stiff_for_the_step(backend):
    scene = {
        "dimensions": 2,
        "spacing": SPACING,
        "steps": 40,
        "gravity": [0, 0],
        "method": {"walls": "repulsive", "repulsion": {"strength": 25}},
        "fluid": {"sound_speed": 10},
        "integrator": {"alpha": 0, "dt": 6e-4},
        "regions": [{**box([0.1, 0.04], [0.11, 0.05]), "velocity": [0, -9]}],
        "walls": [box([0, -0.05], [0.2, 0])],
    }
    assert "blew up" in refusal(scene, {"integrator.max_halvings": 0}, BACKENDS[backend], code=4)
    found = run(scene, "halved", flags=BACKENDS[backend])
    assert found.summary["halved_steps"] > 0 < found.frame()["velocity"][0, 1]
