"""Links give the same on each backend, over ranks, and across a resume."""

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
from linkages import every_link

FLAT, SOLID = every_link(2), every_link(3)


def assert_alike(first, second, spacings, share):
    assert_agree(first, second, spacings)
    for table in ("links", "bodies"):
        assert_tables_close(getattr(first, table), getattr(second, table), share)


@pytest.mark.parametrize(
    ("scene", "alpha", "shape"),
    [(FLAT, 0.5, []), (FLAT, 0, []), pytest.param(SOLID, 0.5, GPU_SHAPE, marks=pytest.mark.slow)],
)
def test_a_device_agrees_with_the_reference(scene, alpha, shape):
    settings = {"integrator.alpha": alpha}
    assert_alike(run(scene, "a", settings), run(scene, "b", settings, DOUBLE + shape), 1e-7, 1e-6)


@pytest.mark.parametrize(
    ("scene", "alpha", "flags"),
    [
        pytest.param(FLAT, 0.5, REFERENCE, marks=pytest.mark.sanitize),
        (FLAT, 0, SINGLE),
        (SOLID, 0.5, SINGLE),
    ],
)
def test_a_resume_is_exact(scene, alpha, flags):
    assert_resumes(scene, {"integrator.alpha": alpha}, flags, (0, 17))


def test_the_resolved_scene_runs_the_same():
    first = run(FLAT, "a")
    assert_alike(first, run(first.folder / "scene.json", "b"), 1e-12, 1e-12)


@pytest.mark.ranks
@pytest.mark.parametrize("flags", [DOUBLE, REFERENCE])
def test_ranks_match_one(flags):
    assert_alike(run(FLAT, "1", flags=flags), run(FLAT, "2", flags=flags, ranks=2), 1e-7, 1e-6)
