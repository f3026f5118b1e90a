"""The neighbour lists, the walls' index and the reductions, where each has to work hardest."""

import os
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import SINGLE, TANK, assert_agree, assert_tables_close, box, kernel_build, run

OPENCL = ["--device=opencl"]
EXACT = [*OPENCL, "--precision=double"]
SHAPES = [
    pytest.param("cpu", "8", id="cpu"),
    pytest.param("cpu", "16", id="wide", marks=pytest.mark.exhaustive),
    pytest.param("gpu", "", id="gpu", marks=pytest.mark.slow),
]
QUIET = {"output": {"interval": 1, "report": False}, "integrator": {"alpha": 0}}

# Several chunks, strips and beams, sheared so that packs mix and lists are made again.
SHEARED = {
    "dimensions": 3,
    "spacing": 0.01,
    "steps": 12,
    "fluid": {"sound_speed": 15},
    "regions": [
        {**box([0, 0, 0], [0.38, 0.08, 0.2]), "initial": {"vx": "9 * z", "vy": "sin(40 * x)"}}
    ],
    "walls": [{"name": "tank", **box([0, -0.02, 0], [0.5, 0.1, 0.3]), "container": True}],
    "probes": [{"name": "load", "type": "force", "wall": "tank"}],
    **QUIET,
}


def assert_exact(scene, shape, width, tables=()):
    environment = {**os.environ, "VSPH_VECTOR_WIDTH": width}
    found = run(scene, "a", flags=[*EXACT, f"--kernel-shape={shape}"], env=environment)
    expected = run(scene, "b", flags=["--device=cpu"])
    assert_agree(expected, found, 1e-8)
    energies = [name for name in expected.diagnostics if name.endswith("_energy")]
    assert "dissipated_energy" in energies
    assert_tables_close(*({k: r.diagnostics[k] for k in energies} for r in (expected, found)), 1e-6)
    for table in tables:
        assert_tables_close(getattr(expected, table), getattr(found, table), 1e-6)
    return found


@pytest.mark.parametrize(("shape", "width"), SHAPES)
@pytest.mark.parametrize("h", [1.15, 1.7], ids=["usual", "several lists a cluster"])
def test_every_pair_is_taken_once(shape, width, h):
    scene = SHEARED | {"method": {"kernel": "gaussian", "h_over_spacing": h}}
    assert_exact(scene, shape, width, ("probes",))


@pytest.mark.parametrize(("shape", "width"), SHAPES)
@pytest.mark.parametrize("speeds", [(1, -1), (3, 0), (4, 2), (-1, -3)])
def test_lists_are_made_again_before_two_drops_meet(shape, width, speeds):
    """They start just out of each other's lists, and may also drift together."""
    regions = [
        {**box([left, 0], [left + 0.05, 0.05]), "velocity": [speed, 0.5 * speed]}
        for left, speed in zip((0, 0.081), speeds, strict=True)
    ]
    scene = {"dimensions": 2, "spacing": 0.01, "steps": 50, "gravity": [0, 0], "regions": regions}
    found = assert_exact(scene | QUIET | {"fluid": {"sound_speed": 40}}, shape, width)
    kinetic = found.diagnostics["kinetic_energy"]
    assert kinetic[-1] < 0.995 * kinetic[0], "they never met"


@pytest.mark.parametrize(("shape", "width"), SHAPES)
def test_walls_are_met_wherever_they_move_and_however_far_apart(shape, width):
    """The index repeats every 1024 spacings. The blade turns, and the sled crosses many slabs."""
    drops = [box([x, 0], [x + 0.06, 0.04]) for x in (0.1, 10.34, 20.58)]
    specks = [box([5 + 0.1 * k, 0.2], [5.02 + 0.1 * k, 0.22]) for k in range(70)]
    blade = {**box([10.3, 0.07], [10.44, 0.09]), "motion": {"angle": "1500 * t"}}
    sled = {**box([20.42, 0], [20.46, 0.06]), "motion": {"x": "4 * t"}}
    scene = {
        "dimensions": 2,
        "spacing": 0.01,
        "steps": 160,
        "fluid": {"sound_speed": 40},
        "regions": drops,
        "walls": [{**TANK, **box([0, 0], [21, 0.4])}, *specks, {"name": "blade", **blade}]
        + [{"name": "sled", **sled}],
        "probes": [{"name": name, "type": "force", "wall": name} for name in ("blade", "sled")],
        **QUIET,
    }
    found = assert_exact(scene, shape, width, ("probes",))
    assert abs(found.probes["blade_y"][-1]) > 0.1 and abs(found.probes["sled_x"][-1]) > 0.1


@pytest.mark.parametrize(("shape", "width"), SHAPES)
def test_more_rows_than_one_work_group_reduces(shape, width):
    scene = {
        "dimensions": 2,
        "spacing": 0.002,
        "steps": 2,
        "regions": [{**box([0, 0], [0.4, 0.35]), "initial": {"vx": "y"}}],
        "walls": [{**TANK, **box([0, 0], [0.5, 0.4])}]
        + [{**box([0.2, 0.34], [0.24, 0.37]), "floating": {"density": 500}}],
        "probes": [{"name": "load", "type": "force", "wall": "tank"}],
        "output": {"interval": 1, "report": False},
    }
    assert_exact(scene, shape, width, ("probes", "bodies"))


def test_the_number_of_threads_changes_no_bit():
    frames = set()
    for threads in (1, 2, 5):
        environment = {**os.environ, "POCL_MAX_PTHREAD_COUNT": str(threads)}
        run(SHEARED, f"out{threads}", flags=[*OPENCL, "--kernel-shape=cpu"], env=environment)
        last = sorted(Path(f"out{threads}/frames").glob("particles*"))[-1]
        frames.add(last.read_bytes() + Path(f"out{threads}/diagnostics.csv").read_bytes())
    assert len(frames) == 1


def test_more_particles_than_cross_at_once_keep_their_own_values():
    scene = {
        "dimensions": 2,
        "spacing": 0.01,
        "steps": 2,
        "gravity": [0, 0],
        "regions": [{**box([0, 0], [3, 2.5]), "initial": {"vx": "y", "vy": "-x"}}],
        **QUIET,
    }
    whole = run(scene, "whole", flags=SINGLE)
    start = whole.frame(0)
    assert len(np.unique(start["position"], axis=0)) == 75000
    assert np.allclose(start["velocity"][:, :2], start["position"][:, 1::-1] * [1, -1], atol=1e-5)
    assert_agree(run(scene, "reference"), whole, 1e-4)
    run(scene, "parts", {"steps": 1}, flags=SINGLE)
    assert_agree(run(scene, "parts", flags=[*SINGLE, "--resume"]), whole, 0)


@pytest.mark.exhaustive
def test_the_census_counts_the_pairs_in_reach():
    """A GPU's lanes take each pair from both sides, and a particle with itself."""
    scene = SHEARED | {"regions": [{**SHEARED["regions"][0], **box([0, 0, 0], [0.12, 0.08, 0.1])}]}
    found = run(scene, "a", flags=[*OPENCL, "--kernel-shape=gpu", "--profile"])
    x = found.frame()["position"] / 0.01
    in_reach = np.count_nonzero(np.linalg.norm(x[:, None] - x, axis=-1) < 3.45)
    pairs = found.summary["pairs"]
    assert pairs["in_reach"] == pytest.approx(in_reach, abs=4)
    assert pairs["in_reach"] < pairs["force"] < pairs["density"] < 2 * in_reach
    assert "pairs" not in run(scene, "b", flags=SINGLE).summary


def test_the_widest_vectors_compile_for_avx512():
    """The intrinsics of that branch are otherwise seen only on such a processor."""
    defines = kernel_build(SHEARED, flags=[*OPENCL, "--kernel-shape=cpu"])
    defines = [word if word != "-DWIDTH=8" else "-DWIDTH=16" for word in defines]
    compiler = ["clang", "-x", "cl", "-cl-std=CL1.2", "-target", "x86_64-linux-gnu", "-w"]
    options = ["-march=skylake-avx512", "-Xclang", "-finclude-default-header", "-S", "-emit-llvm"]
    subprocess.run([*compiler, *options, *defines, "kernels.cl"], check=True)
    assert "avx512.rcp14.ps.512" in Path("kernels.ll").read_text()
