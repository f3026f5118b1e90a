"""Scenes with openings give the same on each backend, over ranks, and across a resume."""

import pytest
from channels import BASIN, DUCT, SPOUTS
from harness import (
    BACKENDS,
    DOUBLE,
    GPU_SHAPE,
    REFERENCE,
    SINGLE,
    assert_agree,
    assert_resumes,
    assert_tables_close,
    run,
    vsph,
)

SCENES = {"basin": BASIN, "duct": DUCT, "spouts": SPOUTS}
slow, exhaustive = pytest.mark.slow, pytest.mark.exhaustive


@pytest.mark.parametrize(
    ("name", "alpha", "shape"),
    [
        pytest.param("basin", 0, GPU_SHAPE, marks=exhaustive),
        pytest.param("basin", 0.5, [], marks=slow),
        pytest.param("spouts", 0, [], marks=exhaustive),
        pytest.param("spouts", 0.5, GPU_SHAPE, marks=slow),
    ],
)
def test_a_device_agrees_with_the_reference(name, alpha, shape):
    settings = {"steps": 100, "integrator.alpha": alpha}
    reference = run(SCENES[name], "a", settings)
    device = run(SCENES[name], "b", settings, DOUBLE + shape)
    assert_agree(reference, device, 1e-7)
    for table in ("openings", "diagnostics"):
        assert_tables_close(getattr(reference, table), getattr(device, table), 1e-5)


@pytest.mark.parametrize(("name", "alpha"), [("basin", 0), ("duct", 0.5)])
def test_single_precision_agrees(name, alpha):
    settings = {"steps": 100, "integrator.alpha": alpha}
    assert_agree(run(SCENES[name], "a", settings), run(SCENES[name], "b", settings, SINGLE), 0.01)


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("name", "backend", "alpha"),
    [
        ("basin", "reference", 0.5),
        ("spouts", "reference", 0),
        ("basin", "single", 0),
        ("duct", "single", 0.5),
    ],
)
def test_a_resume_is_exact(name, backend, alpha):
    """At the start, between two surveys, and at one."""
    settings = {"integrator.alpha": alpha, "output.interval": 0.02, "output.sample_interval": 0.01}
    assert_resumes(SCENES[name], settings, BACKENDS[backend], (0, 47, 60, 100))


@pytest.mark.ranks
@pytest.mark.parametrize(
    ("name", "flags", "alpha"),
    [
        ("spouts", REFERENCE, 0),
        ("basin", DOUBLE, 0.5),
        pytest.param("spouts", DOUBLE, 0, marks=exhaustive),
    ],
)
def test_ranks_match_one(name, flags, alpha):
    settings = {"steps": 110, "integrator.alpha": alpha}
    alone = run(SCENES[name], "1", settings, flags)
    shared = run(SCENES[name], "3", settings, flags, ranks=3)
    assert_agree(alone, shared, 1e-7)
    assert_tables_close(alone.openings, shared.openings, 1e-6)


@pytest.mark.ranks
def test_ranks_start_with_no_particle_at_all():
    settings = {"regions": None, "inlets": None, "outlets.0.level": "2 * t - 0.02", "steps": 120}
    shared = run(BASIN, "2", settings, SINGLE, ranks=2)
    assert shared.diagnostics["particles"][-1] > 0
    assert_agree(run(BASIN, "1", settings, SINGLE), shared, 0.01)


@pytest.mark.ranks
def test_a_resume_over_ranks_is_exact():
    assert_resumes(BASIN, {}, SINGLE, (53,), ranks=2)


def test_compare_follows_particles_through_an_opening():
    """A particle that has left one run alone differs by its distance from the outlet."""
    settings = {"integrator.dt": 0.002, "output.interval": 0.01, "steps": 100}
    first = run(DUCT, "a", settings)
    faster = {"inlets.0.speed": 0.31, "regions.0.velocity": [0.31, 0]}
    second = run(DUCT, "b", {**settings, **faster})
    assert any({*first.frame(t)["id"]} != {*second.frame(t)["id"]} for t in first.frame_times)
    assert_agree(first, second, 0.25)
    assert "differ by 0.2" in vsph("compare", "a", "b", "--tolerance", 0.1, code=1)
