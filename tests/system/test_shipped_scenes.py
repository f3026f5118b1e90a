"""OpenCL against the reference, in every shipped scene."""

import pytest
from harness import (
    BACKENDS,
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

from vsph_tools.results import ROOT

SCENES = sorted(path.stem for path in (ROOT / "scenes").glob("*.json"))


def on_backend(backend, names, quick, otherwise):
    """On a device, most cases have the driver compile other kernels, which takes ten seconds."""
    return [pytest.param(name, backend, marks=[] if name in quick else otherwise) for name in names]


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
