"""Walls that reach the ends of a period have no faces there."""

from pathlib import Path

import numpy as np
import pytest
from harness import REFERENCE, SINGLE, TANK, assert_agree, assert_same_files, box, run
from meshes import ring, write_obj
from tanks import SENSOR_HEIGHT, stillness

PERIOD, LEVEL = 0.16, 0.2


def periodic_pool(walls, dimensions=2, axes="x"):
    """The gauge is on the seam."""
    across = dimensions - 1
    return {
        "dimensions": dimensions,
        "spacing": 0.01 if dimensions == 2 else 0.02,
        "end_time": 0.5,
        "integrator": {"alpha": 0},
        "periodic": {axis: [0, PERIOD] for axis in axes},
        "regions": [box([0] * dimensions, [PERIOD] * across + [LEVEL])],
        "walls": walls,
        "probes": [{"name": "p", "type": "pressure", "at": [0, 0.08][:across] + [SENSOR_HEIGHT]}],
        "output": {"report": False, "interval": 0.5, "sample_interval": 0.005},
    }


def bed_height(x):
    return 0.025 + 0.012 * np.sin(2 * np.pi * x / PERIOD + 1)


def dune():
    crest = [[x, bed_height(x)] for x in np.linspace(PERIOD, 0, 33)]
    return periodic_pool([{"polygon": [[0, -0.05], [PERIOD, -0.05], *crest]}])


def long_survey():
    """Its middle, which is far from the period, is a hill."""
    places = np.arange(-4, 200) * PERIOD / 20
    Path("bed.csv").write_text("".join(f"{x},{bed_height(x) + max(x - 0.3, 0)}\n" for x in places))
    return periodic_pool([{"terrain": {"file": str(Path("bed.csv").resolve())}}])


def blocks_in_a_close_row():
    return periodic_pool([box([0, -0.05], [PERIOD, 0]), box([0.006, 0.03], [0.154, 0.13])])


def pipeline():
    pipe = {"cylinder": {"from": [0, 0.05, 0.14], "to": [PERIOD, 0.05, 0.14], "radius": 0.03}}
    return periodic_pool([{**TANK, **box([0, 0, 0], [PERIOD, PERIOD, 0.4])}, pipe], 3)


def trough():
    """An open mesh, which overhangs the period a little."""
    section = [(-0.01, 0.3), (0.04, 0), (0.12, 0), (0.17, 0.3)]
    corners = [(x, y, z) for x in (-0.005, PERIOD + 0.005) for y, z in section]
    mesh = write_obj("trough.obj", corners, [[k, k + 1, k + 5, k + 4] for k in range(3)])
    return periodic_pool([{"mesh": mesh, "container": True}], 3)


def bed_of_two_periods():
    places = np.linspace(0, PERIOD, 9)
    rows = (f"{x} {y} {bed_height(x) + bed_height(y) - 0.025}\n" for x in places for y in places)
    Path("bed.xyz").write_text("".join(rows))
    return periodic_pool([{"terrain": {"file": str(Path("bed.xyz").resolve())}}], 3, "xy")


@pytest.mark.parametrize(
    "pool",
    [dune, long_survey, blocks_in_a_close_row]
    + [
        pytest.param(pool, marks=pytest.mark.slow)
        for pool in (pipeline, trough, bed_of_two_periods)
    ],
    ids=lambda pool: pool.__name__,
)
def test_water_is_still_across_a_seam(pool):
    result = run(pool(), flags=SINGLE)
    speed, pressure = stillness(result, LEVEL)
    assert speed < 0.02 and pressure < 0.01
    assert result.summary["notices"] == []


def test_a_wall_that_turns_brings_no_images_round_with_it():
    """Stood on end, the plank would have one 5 cm under it."""
    plank = {**box([0.025, 0.33], [0.135, 0.35]), "motion": {"angle": "90 + t"}}
    plank["motion"]["center"] = [0.08, 0.34]
    scene = periodic_pool([box([0, -0.05], [PERIOD, 0]), plank])
    result = run(scene, settings={"regions.0.box.max": [PERIOD, 0.24], "steps": 50})
    assert result.diagnostics["max_speed"].max() < 0.02 * np.sqrt(9.81 * 0.24)


@pytest.mark.sanitize
def test_water_coasts_along_a_pipe_with_or_without_ends():
    circle = [(y + 0.08, z + 0.08) for y, z, _ in ring(48, 0.075, 0)]
    corners = [(x, y, z) for x in (0, PERIOD) for y, z in circle]
    faces = [[k, (k + 1) % 48, 48 + (k + 1) % 48, 48 + k] for k in range(48)]
    cylinder = {"from": [0, 0.08, 0.08], "to": [PERIOD, 0.08, 0.08], "radius": 0.075}
    for name, shape in (("mesh", write_obj("pipe.obj", corners, faces)), ("cylinder", cylinder)):
        scene = periodic_pool([{name: shape, "container": True, "slip": "free"}], 3)
        settings = {"steps": 10, "regions.0.velocity": [0.5, 0, 0], "integrator.dt": 0.001}
        result = run(scene, name, settings)
        np.testing.assert_allclose(result.frame()["velocity"][:, 0], 0.5, atol=0.005)
        mass = result.frame()["mass"].sum()
        assert mass == pytest.approx(1000 * np.pi * 0.075**2 * PERIOD, rel=0.01)


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.ranks)])
def test_flow_over_a_dune_goes_on_across_a_resume(ranks):
    scene = {**dune(), "gravity": [3, -9.81], "end_time": 0.06, "fluid": {"sound_speed": 20}}
    scene["output"]["interval"] = 0.03
    whole = run(scene, "whole", ranks=ranks)
    run(scene, "parts", {"end_time": 0.03}, ranks=ranks)
    assert_same_files(whole, run(scene, "parts", flags=[*REFERENCE, "--resume"], ranks=ranks))
    assert_agree(whole, run(scene, "alone"), 1e-7)
