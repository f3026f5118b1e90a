"""Several fluids give the same on each backend, over ranks, and across a resume."""

import pytest
from harness import (
    DOUBLE,
    GPU_SHAPE,
    REFERENCE,
    SINGLE,
    assert_agree,
    assert_resumes,
    assert_tables_close,
    run,
)
from mixtures import COFLOW, every_material

FLAT, SOLID = every_material(2), every_material(3)
slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("scene", "alpha", "shape"), [(FLAT, 0.5, []), pytest.param(SOLID, 0, GPU_SHAPE, marks=slow)]
)
def test_a_device_agrees_with_the_reference(scene, alpha, shape):
    settings = {"integrator.alpha": alpha}
    reference, device = run(scene, "a", settings), run(scene, "b", settings, DOUBLE + shape)
    assert_agree(reference, device, 1e-7)
    for table in ("probes", "diagnostics"):
        assert_tables_close(getattr(reference, table), getattr(device, table), 1e-5)


@slow
def test_openings_agree_with_the_reference():
    assert_agree(run(COFLOW, "a"), run(COFLOW, "b", flags=SINGLE), 0.01)


@pytest.mark.parametrize(
    ("scene", "flags"),
    [
        pytest.param(FLAT, REFERENCE, marks=pytest.mark.sanitize),
        pytest.param(COFLOW, REFERENCE, marks=pytest.mark.sanitize),
        (FLAT, DOUBLE),
    ],
)
def test_a_resume_is_exact(scene, flags):
    assert_resumes(scene, {"output.sample_interval": 1e-4}, flags, (0, 17))


@pytest.mark.ranks
@pytest.mark.parametrize(("scene", "flags"), [(FLAT, DOUBLE), (COFLOW, REFERENCE)])
def test_ranks_match_one(scene, flags):
    alone, shared = run(scene, "1", flags=flags), run(scene, "2", flags=flags, ranks=2)
    assert_agree(alone, shared, 1e-7)
    for name in ("total_energy", "dissipated_energy"):
        assert shared.diagnostics[name] == pytest.approx(alone.diagnostics[name], rel=1e-5)
