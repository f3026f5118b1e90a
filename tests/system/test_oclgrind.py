"""The kernels in a simulator that checks every access, and in a compiler with no doubles."""

import re
import subprocess
from pathlib import Path

import pytest
from harness import EVERYTHING, assert_agree, box, run

from vsph_tools.results import ROOT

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
}


@pytest.mark.parametrize(
    ("case", "ranks", "shape"),
    [
        *((case, 1, shape) for case in CASES for shape in ("cpu", "gpu")),
        ("3d", 2, "cpu"),
        pytest.param("3d", 2, "gpu", marks=pytest.mark.slow),
    ],
)
def test_no_race_and_no_bad_access(case, ranks, shape):
    scene, settings = CASES[case]
    settings = {**settings, "steps": 3, "output.interval": 1, "output.sample_interval": 1}
    checker = ["sh", "-c", 'exec oclgrind --data-races --check-api --log "log.$$" "$@"', "sh"]
    found = run(
        scene,
        "a",
        settings,
        ["--device=opencl", f"--kernel-shape={shape}"],
        prefix=checker,
        ranks=ranks,
    )
    assert "Oclgrind" in found.summary["device"]["name"]
    logs = [path.read_text() for path in Path().glob("log.*")]
    assert len(logs) == ranks and not any(logs), max(logs)[:600]
    assert_agree(found, run(scene, "b", settings), 1e-3)


@pytest.mark.parametrize(("dimensions", "tiled"), [(2, 0), (3, 1)])
def test_single_precision_needs_no_doubles(dimensions, tiled):
    names = re.search(
        r"embed\(kernel_source kernels([^)]*)", (ROOT / "CMakeLists.txt").read_text()
    )[1].split()
    source = "".join((ROOT / "kernels" / name).read_text() for name in names)
    options = re.findall(r'define\([&\w]+, "(\w+)"', (ROOT / "host/opencl/program.c").read_text())
    values = dict.fromkeys(options, 1) | {
        "DOUBLE": 0,
        "DIMENSIONS": dimensions,
        "TILED": tiled,
        "HISTORY": 4,
    }
    values |= {"WIDTH": 1, "CLUSTER": 32, "GROUP": 64} if tiled else {"WIDTH": 8, "CLUSTER": 8}
    compiler = [
        "clang",
        "-x",
        "cl",
        "-cl-std=CL1.2",
        "-target",
        "spir64",
        "-fsyntax-only",
        "-Werror",
        "-Wno-constant-logical-operand",
    ]
    without = ["-Xclang", "-finclude-default-header", "-Xclang", "-cl-ext=-cl_khr_fp64"]
    defines = [f"-D{name}={value}" for name, value in values.items()]
    done = subprocess.run(
        [*compiler, *without, *defines, "-"], input=source, text=True, capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, ""), done.stderr[:900]
