"""Gaps that close under water: bodies that sink onto the floor, and gates that shut."""

import numpy as np
import pytest
from harness import (
    BACKENDS,
    GPU_SHAPE,
    SINGLE,
    TANK,
    assert_agree,
    assert_same_files,
    assert_tables_close,
    box,
    refusal,
    run,
)


def solid(dimensions, low, high, across=(0, 0.12)):
    """A box from its x and its height, which in 3D lies between these two y."""
    if dimensions == 2:
        return box(low, high)
    return box([low[0], across[0], low[1]], [high[0], across[1], high[1]])


def basin(wall, end_time, dimensions=2):
    return {
        "dimensions": dimensions,
        "spacing": 0.01,
        "end_time": end_time,
        "integrator": {"alpha": 0},
        "regions": [solid(dimensions, [0, 0], [0.24, 0.1])],
        "walls": [{**TANK, **solid(dimensions, [0, 0], [0.24, 0.3])}, {"name": "w", **wall}],
        "probes": [{"name": "F", "type": "force", "wall": "tank"}],
        "output": {"interval": end_time / 5, "sample_interval": 0.01, "report": False},
    }


def block(dimensions=2):
    shape = solid(dimensions, [0.043, 0.02], [0.123, 0.06], (0.032, 0.092))
    return {**shape, "floating": {"density": 2400}}


def gate(width, seconds):
    motion = {"y": f"-0.03 * (1 - cos(pi * min(t / {seconds}, 1))) / 2"}
    return {**box([0.02, 0.03], [0.02 + width, 0.2]), "motion": motion}


@pytest.mark.parametrize("dimensions", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_a_block_sinks_right_onto_the_floor(dimensions):
    result = run(basin(block(dimensions), 1, dimensions), flags=SINGLE)
    up = "xyz"[dimensions - 1]
    assert result.bodies[f"w_{up}"][-1] == pytest.approx(0.02, abs=0.0005)
    volumes = (0.24 * 0.1, 0.08 * 0.04) if dimensions == 2 else (0.024 * 0.12, 0.0032 * 0.06)
    weight = 9810 * (volumes[0] + 1.4 * volumes[1])
    assert -result.probes[f"F_{up}"][-30:].mean() == pytest.approx(weight, rel=0.015)
    assert result.summary["particles_lost"] == 0 and result.summary["notices"] == []


def test_a_sunken_block_holds_on_a_slope():
    """On a layer of particles it would slide 0.1 m, to the tank's end."""
    slope = np.arctan(0.15)  # half the coefficient of friction
    gravity = [9.81 * np.sin(slope), -9.81 * np.cos(slope)]
    bodies = run(basin(block(), 1.5), settings={"gravity": gravity}, flags=SINGLE).bodies
    assert bodies["w_x"][-1] < 0.14
    assert np.ptp(bodies["w_x"][-50:]) < 0.003


@pytest.mark.slow
def test_a_boat_that_dams_a_pond_on_a_beach_lies_still():
    boat = {**box([0.3, 0.17], [0.42, 0.23]), "floating": {"density": 500, "force": [12, 0]}}
    scene = {**basin(boat, 8), "regions": [box([0.1, 0], [1, 0.2])]}
    scene["walls"][0] |= box([0.1, 0], [1, 0.5])
    scene["walls"].append({"polygon": [[0, 0], [1, 0], [1, 0.25]]})
    work = run(scene, flags=SINGLE).diagnostics["wall_work"]
    assert np.ptp(work[-300:]) < 0.2 * 12 * 0.2  # a fifth of what it took to get there


def test_a_block_in_shallow_water_floats_off():
    raft = {**box([0.043, 0], [0.143, 0.08]), "floating": {"density": 300, "locked": ["angle"]}}
    result = run(basin(raft, 1), settings={"regions.0.box.max": [0.24, 0.07]}, flags=SINGLE)
    level = (0.14 * 0.07 + 0.1 * 0.024) / 0.24
    keel = result.bodies["w_y"][-50:].mean() - 0.04
    assert keel == pytest.approx(level - 0.024, abs=0.005)


@pytest.mark.parametrize("width", [0.07, 0.1, 0.13])
def test_a_light_block_gets_clear_of_the_floor(width):
    raft = {**box([0.043, 0], [0.043 + width, 0.05]), "floating": {"density": 800}}
    result = run(basin(raft, 0.7), settings={"regions.0.box.max": [0.24, 0.2]}, flags=SINGLE)
    assert result.bodies["w_y"][-1] > 0.025 + 0.03


def test_a_gate_shuts_without_crushing_the_water():
    result = run(basin(gate(0.04, 0.6), 1), flags=SINGLE)
    assert result.summary["max_compression"] < 0.1 and result.summary["notices"] == []
    uplift = -result.probes["F_y"][-30:].mean() - 9.81 * result.frame()["mass"].sum()
    assert 0 < uplift < 9810 * 0.04 * 0.1  # between a dry sill and a wet one
    assert np.ptp(result.energy_budget) < 0.1 * np.ptp(result.diagnostics["wall_work"])


def test_a_gap_that_closes_too_fast_is_named():
    scene, settings = basin(gate(0.2, 0.1), 0.2), {"fluid.sound_speed": 10}
    notices = run(scene, "halved", settings, SINGLE).summary["notices"]
    assert any("the loads that it makes are not real" in notice for notice in notices)
    message = refusal(scene, {**settings, "integrator.max_halvings": 1}, SINGLE, code=4)
    assert "water is crushed at t = 0.0" in message
    assert message.count("stop it a spacing short") == 2


@pytest.mark.parametrize(
    ("flags", "ranks"),
    [
        (BACKENDS["double"], 1),
        pytest.param([*BACKENDS["double"], *GPU_SHAPE], 1, marks=pytest.mark.slow),
        pytest.param(BACKENDS["reference"], 2, marks=pytest.mark.ranks),
    ],
    ids=["cpu-shape", "gpu-shape", "ranks"],
)
def test_squeezing_agrees_and_goes_on_across_a_resume(flags, ranks):
    """A block and a gate both come down on one layer of particles."""
    thrown = {**box([0.143, 0.01], [0.203, 0.04]), "floating": {"density": 5000}}
    thrown["floating"]["velocity"] = [0, -0.3]
    scene = basin({**box([0.02, 0.01], [0.06, 0.2]), "motion": {"y": "-0.1 * t"}}, 0.05)
    scene["walls"].append(thrown)
    alone, whole = run(scene, "alone"), run(scene, "whole", flags=flags, ranks=ranks)
    assert_agree(alone, whole, 1e-6)
    assert_tables_close(alone.diagnostics, whole.diagnostics, 1e-6)
    run(scene, "parts", {"end_time": 0.03}, flags, ranks=ranks)
    assert_same_files(whole, run(scene, "parts", flags=[*flags, "--resume"], ranks=ranks))


@pytest.mark.parametrize(
    ("kernel", "density", "motion"),
    [
        ("wendland_c2", 1010, "sink"),
        ("wendland_c2", 990, "rise"),
        ("wendland_c2", 1300, None),
        ("auto", 1000, None),
        ("auto", 1007, "sink"),
        ("auto", 1020, None),
    ],
)
def test_a_body_that_the_particles_would_hold_back_is_named(kernel, density, motion):
    scene = basin({**block(), "floating": {"density": density}}, 0.001)
    notices = run(scene, settings={"method.kernel": kernel}).summary["notices"]
    assert [f"will {motion} too slowly" in notice for notice in notices] == [True] * bool(motion)
