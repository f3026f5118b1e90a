"""Trajectories from an independent all-pairs solution, and OpenCL against the reference."""

import numpy as np
import pytest
from harness import (
    BACKENDS,
    DATA,
    DOUBLE,
    EVERYTHING,
    GPU_SHAPE,
    SINGLE,
    assert_agree,
    assert_tables_close,
    first_steps,
    run,
    vsph,
)

from vsph_tools.results import ROOT, read_table

GOLDEN = sorted(path.name for path in (DATA / "golden").iterdir() if path.is_dir())
SCENES = sorted(path.stem for path in (ROOT / "scenes").glob("*.json"))


def golden_error(case, flags, settings=None):
    found = run(DATA / "golden" / case / "scene.json", settings=settings, flags=flags)
    last = read_table(max((found.folder / "frames").glob("particles_*.csv")))
    expected = read_table(DATA / "golden" / case / "expected.csv")
    assert list(last["id"]) == list(expected["id"])
    gaps = [last[axis] - expected[axis] for axis in "xyz" if axis in expected]
    return np.linalg.norm(gaps, axis=0).max() / found.scene["spacing"]


def on_backend(backend, names, quick, otherwise):
    """On a device, most cases have the driver compile other kernels, which takes ten seconds."""
    return [pytest.param(name, backend, marks=[] if name in quick else otherwise) for name in names]


@pytest.mark.parametrize(
    ("case", "backend"),
    [
        *((case, "reference") for case in GOLDEN),
        *on_backend("double", GOLDEN, ["2d_midpoint_viscous"], pytest.mark.slow),
        *on_backend(
            "single", GOLDEN, ["2d_midpoint_viscous", "3d_alpha_0"], pytest.mark.exhaustive
        ),
    ],
)
def test_golden(case, backend):
    limit = 1e-8 if backend != "single" else 1e-3 if "summation" in case else 1e-4
    assert golden_error(case, BACKENDS[backend]) <= limit


@pytest.mark.parametrize("backend", ["reference", "single"])
def test_plain_iteration_reaches_the_same_solution(backend):
    error = golden_error(
        "2d_midpoint_viscous", BACKENDS[backend], {"integrator.solver": "fixed_point"}
    )
    assert error <= (1e-4 if backend == "single" else 1e-8)


def test_golden_in_the_gpu_shape():
    assert golden_error("3d_midpoint_viscous", SINGLE + GPU_SHAPE) <= 1e-4


# test_fluids_alike.py has these scenes' terms in double precision, with far less to compile.
OF_MATERIALS = [
    "bubble",
    "droplet",
    "layers",
    "lobovsky_air",
    "mud_channel",
    "rayleigh_taylor",
    "sessile",
    "slump",
]
OF_WATER = [scene for scene in SCENES if scene not in OF_MATERIALS]
QUICK_IN_DOUBLE = ["koshizuka", "lobovsky"]
QUICK_IN_SINGLE = [*QUICK_IN_DOUBLE, "dam_break", "still_water_slope"]


@pytest.mark.parametrize(
    ("scene", "backend"),
    [
        *on_backend("single", SCENES, QUICK_IN_SINGLE, pytest.mark.slow),
        *on_backend("double", OF_WATER, QUICK_IN_DOUBLE, pytest.mark.exhaustive),
    ],
)
def test_shipped_scene_agrees_with_the_reference(scene, backend):
    settings = first_steps(scene)
    reference, device = run(scene, "a", settings), run(scene, "b", settings, BACKENDS[backend])
    assert_agree(reference, device, 1e-3 if backend == "single" else 1e-8)


@pytest.mark.parametrize(
    ("alpha", "shape"), [(0.5, []), pytest.param(0, GPU_SHAPE, marks=pytest.mark.slow)]
)
def test_probes_bodies_and_diagnostics_agree(alpha, shape):
    settings = {"steps": 100, "integrator.alpha": alpha}
    reference, device = (
        run(EVERYTHING, "a", settings),
        run(EVERYTHING, "b", settings, DOUBLE + shape),
    )
    assert_agree(reference, device, 1e-8)
    for table in ("probes", "bodies", "diagnostics"):
        assert_tables_close(getattr(reference, table), getattr(device, table), 1e-6)


@pytest.mark.slow
def test_selftest():
    assert vsph("selftest", *SINGLE).count("passed") == 3
