"""The kernels in a simulator that checks every access, and in a compiler with no doubles."""

import subprocess
from pathlib import Path

import pytest
from channels import BASIN
from harness import DRIVEN, EVERYTHING, assert_agree, box, crowded, kernel_build, run
from linkages import every_link
from mixtures import every_material

CUBE = {
    "dimensions": 3,
    "spacing": 0.01,
    "integrator": {"alpha": 0},
    "regions": [{**box([0, 0, 0], [0.05, 0.04, 0.04]), "velocity": [3, 0, 0]}],
    "walls": [{**box([0, 0, 0], [0.1, 0.04, 0.1]), "container": True}],
}
CASES = {
    "2d": (EVERYTHING, {"spacing": 0.02, "fluid.sound_speed": 6}),
    "3d": (CUBE, {"fluid.sound_speed": 15}),
    "mixture": (every_material(2), {"integrator.alpha": 0}),
    "links": (every_link(2), {"spacing": 0.02}),
    "driven": (DRIVEN, {"spacing": 0.02}),
}


def check_in_oclgrind(scene, settings, shape, ranks=1):
    """It has only the memory that OpenCL 1.2 guarantees. The trial of the device is left out: it
    would double the time, and the run is compared with the reference anyway."""
    settings = {**settings, "output.interval": 1, "output.sample_interval": 1}
    command = 'exec oclgrind --data-races --check-api --log "log.$$" "$@"'
    checker = ["env", "VSPH_NO_DEVICE_CHECK=1", "sh", "-c", command, "sh"]
    flags = ["--device=opencl", f"--kernel-shape={shape}"]
    found = run(scene, "a", settings, flags, prefix=checker, ranks=ranks)
    assert "Oclgrind" in found.summary["device"]["name"]
    logs = [path.read_text() for path in Path().glob("log.*")]
    assert len(logs) == ranks and not any(logs), max(logs)[:600]
    assert_agree(found, run(scene, "b", settings), 1e-3)


@pytest.mark.parametrize(
    ("case", "ranks", "shape"),
    [
        *((case, 1, shape) for case in ("2d", "3d") for shape in ("cpu", "gpu")),
        *(
            pytest.param(case, 1, shape, marks=mark)
            for case in ("driven", "mixture", "links")
            for shape, mark in (("cpu", pytest.mark.exhaustive), ("gpu", pytest.mark.slow))
        ),
        ("3d", 2, "cpu"),
        pytest.param("3d", 2, "gpu", marks=pytest.mark.exhaustive),
    ],
)
def test_no_race_and_no_bad_access(case, ranks, shape):
    scene, settings = CASES[case]
    check_in_oclgrind(scene, {**settings, "steps": 3}, shape, ranks)


@pytest.mark.parametrize("shape", ["cpu", pytest.param("gpu", marks=pytest.mark.slow)])
def test_buffers_are_renewed_with_no_race(shape):
    """The flow is so fast that particles are made and removed at the second survey."""
    settings = {"spacing": 0.03, "steps": 12, "fluid.sound_speed": 4, "regions.0.velocity": [1, 0]}
    check_in_oclgrind(BASIN, {**settings, "inlets.0.speed": 1, "probes": None}, shape)


@pytest.mark.parametrize(
    ("counts", "shape"),
    [
        pytest.param((0, 0, 1000, 1), "cpu", marks=pytest.mark.exhaustive),
        pytest.param((100, 10, 890, 1), "cpu", marks=pytest.mark.exhaustive),
        pytest.param((2, 9, 0, 11), "gpu", marks=pytest.mark.slow),
    ],
)
def test_many_walls_fit_the_guaranteed_memory(counts, shape):
    scene = crowded(*counts)
    wet = scene["regions"][:: max(len(scene["regions"]) // 10, 1)] + scene["regions"][-1:]
    check_in_oclgrind({**scene, "regions": wet}, {"steps": 1}, shape)


@pytest.mark.parametrize(("case", "shape"), [("2d", "cpu"), ("3d", "gpu")])
def test_single_precision_needs_no_doubles(case, shape):
    features = {
        "steps": 1,
        "method": {"h_over_spacing": 1.5, "shifting": 0.1},
        "fluid.artificial_viscosity": {"a": 0.02, "b": 1},
        "central_force.angular_frequency": 1,
        "integrator.alpha": 0.5,
    }
    flags = ["--device=opencl", f"--kernel-shape={shape}"]
    defines = kernel_build(CASES[case][0], features, flags)
    compiler = ["clang", "-x", "cl", "-cl-std=CL1.2", "-target", "spir64", "-fsyntax-only"]
    warnings = ["-Werror", "-Wno-constant-logical-operand"]
    without = ["-Xclang", "-finclude-default-header", "-Xclang", "-cl-ext=-cl_khr_fp64"]
    command = [*compiler, *warnings, *without, *defines, "kernels.cl"]
    done = subprocess.run(command, text=True, capture_output=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr[:900]
