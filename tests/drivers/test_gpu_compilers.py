"""The kernels through NVIDIA's and AMD's compilers. Nothing here runs on a GPU."""

import itertools
import re
import shutil
from pathlib import Path

import pytest
from channels import SPOUTS, opening
from harness import DRIVEN, EVERYTHING, box, crowded, kernel_build
from linkages import every_link
from mixtures import every_material

from vsph_tools.bench import gpu_code
from vsph_tools.results import ROOT

ROCM_LIBRARIES = "/usr/lib/x86_64-linux-gnu/amdgcn/bitcode"

# Bytes of private arrays for one work-item. A GPU reserves them for every item that it can hold.
LARGEST_STACK = 1024

# These walk neighbours or sort in a step. They have no stack, which a GPU keeps off its chip.
WITHOUT_STACK = {
    *("advance", "density", "force", "make_lists", "read_gauges"),
    *("make_keys", "count_digits", "sum_counts", "scan_counts", "scatter_digits"),
    *("gather_particles", "gather_history", "copy_list_positions"),
}

# The value of a feature's option that turns it off, where that is not 0.
OFF = {"HISTORY": "1"}


def fewest_features(dimensions):
    """Summation is here, because it excludes density diffusion."""
    return {
        "dimensions": dimensions,
        "spacing": 0.01,
        "steps": 1,
        "fluid": {"viscosity": 0, "sound_damping": 0, "artificial_viscosity": {"a": 0, "b": 0}},
        "method": {"kernel": "wendland_c2", "density": "summation", "walls": "repulsive"},
        "integrator": {"alpha": 0},
        "regions": [box([0] * dimensions, [0.05] * dimensions)],
    }


def all_features(dimensions):
    """All but summation, with an inlet in the lid of the tank."""
    scene = every_material(dimensions)
    width = [[0], [0.005]] if dimensions == 3 else [[], []]
    low, high = [0.006, *width[0], 0.012], [0.012, *width[1], 0.012]
    scene["inlets"] = [opening(low, high, "-" + "xyz"[dimensions - 1], speed=0.1)]
    scene["fluid"] |= {"sound_damping": 1, "artificial_viscosity": {"a": 0.1, "b": 1}}
    scene["periodic"] = {"x": [0, 0.018]}
    return scene | {"steps": 1, "central_force": {"angular_frequency": 1}}


MOST_FEATURES = {
    "spacing": 0.05,
    "integrator.alpha": 0.5,
    "method": {"h_over_spacing": 1.5, "shifting": 0.1},
    "fluid.artificial_viscosity": {"a": 0.02, "b": 1},
    "central_force.angular_frequency": 1,
}
BUILDS = {
    "2d explicit": ("koshizuka", {"integrator.alpha": 0}, []),
    "2d repulsive walls": ("dam_break", {}, []),
    "2d with slopes and drives": (DRIVEN, {}, []),
    "2d periodic, with a body": (EVERYTHING, {}, []),
    "2d with 1000 walls": (crowded(100, 900, 0, 1000), {}, []),
    "3d explicit": (ROOT / "tools/benchmarks/dam_3d.json", {"spacing": 0.05}, []),
    "3d with most features": ("kramer", MOST_FEATURES, []),
    "3d with openings": (SPOUTS, {"steps": 1, "integrator.alpha": 0.5}, []),
    "3d with every material": (every_material(3), {"steps": 1}, []),
    "2d with every link": (every_link(2), {}, []),
    "3d with every link": (every_link(3), {}, []),
    "3d double with every link": (every_link(3), {}, ["--precision=double"]),
    "3d double": ("dam_break_3d", {"spacing": 0.08}, ["--precision=double"]),
}
EXTREMES = {
    f"{dimensions}d {precision}, {scene.__name__.replace('_', ' ')}": (
        scene(dimensions),
        {},
        [f"--precision={precision}"],
    )
    for dimensions in (2, 3)
    for precision in ("single", "double")
    for scene in (fewest_features, all_features)
}
BUILDS |= EXTREMES
AMD_IN_CI = ["2d with every link", "3d with most features", "3d with every material"]


def builds(in_ci):
    """A test of each build, which is exhaustive unless it is among these."""
    marks = {name: [] if name in in_ci else pytest.mark.exhaustive for name in BUILDS}
    return pytest.mark.parametrize("build", [pytest.param(n, marks=marks[n]) for n in BUILDS])


def save_kernels(build, shape="gpu"):
    """Leaves kernels.cl and options.txt, and gives the -D options."""
    scene, settings, flags = BUILDS[build]
    return kernel_build(scene, settings, ["--device=opencl", f"--kernel-shape={shape}", *flags])


def may_spill(build):
    """With every feature at once in double precision, `finish` outgrows a work-item's registers."""
    return {"finish"} if build == "3d double, all features" else set()


def assert_stacks_are_small(stacks):
    pattern = r"^(?:\w+_KERNEL|__kernel void) (\w+)\("
    kernels = set(re.findall(pattern, Path("kernels.cl").read_text(), re.M))
    assert WITHOUT_STACK < kernels <= stacks.keys()
    assert {name: size for name, size in stacks.items() if size > LARGEST_STACK} == {}


@pytest.mark.parametrize("precision", ["single", "double"])
@pytest.mark.parametrize("dimensions", [2, 3])
def test_every_feature_is_built_on_and_off(dimensions, precision):
    source = (ROOT / "host/opencl/program.c").read_text()
    features = set(re.findall(r'define\(options, "(\w+)"', source)) - {"DIMENSIONS"}
    assert {"IMPLICIT", "PRESSURE_WALLS"} < features
    seen = set()
    for build in (name for name in EXTREMES if name.startswith(f"{dimensions}d {precision}")):
        shutil.rmtree("out", ignore_errors=True)
        options = dict(word[2:].split("=") for word in save_kernels(build))
        assert options["DIMENSIONS"] == str(dimensions)
        assert options["DOUBLE"] == str(int(precision == "double"))
        seen |= {(name, options[name] != OFF.get(name, "0")) for name in features}
    assert set(itertools.product(features, [False, True])) - seen == set()


@builds(in_ci=BUILDS)
def test_nvidia(build):
    save_kernels(build)
    kernels = gpu_code.compile_for_nvidia(Path())
    assert_stacks_are_small({name: kernel.stack for name, kernel in kernels.items()})
    off_chip = {name: kernels[name].stack + kernels[name].spills for name in WITHOUT_STACK}
    assert {name: size for name, size in off_chip.items() if size} == {}
    assert {name for name, kernel in kernels.items() if kernel.spills} <= may_spill(build)
    if build not in EXTREMES and "double" not in build and "material" not in build:
        assert kernels["density"].pair_loop() < kernels["force"].pair_loop() < 110
        assert min(kernels[name].resident_warps(64) for name in ("density", "force")) >= 32


@builds(in_ci=EXTREMES)
def test_nvidia_takes_the_cpu_shape(build, monkeypatch):
    monkeypatch.setenv("VSPH_VECTOR_WIDTH", "8")  # which the host would choose for a GPU
    save_kernels(build, "cpu")
    gpu_code.to_ptx(Path())
    assert ".entry force(" in Path("kernels.ptx").read_text()


@builds(in_ci=AMD_IN_CI)
def test_amd(build):
    target = ["-target", "amdgcn-amd-amdhsa", "-mcpu=gfx1030"]
    target.append(f"--rocm-device-lib-path={ROCM_LIBRARIES}")
    language = ["-x", "cl", "-cl-std=CL1.2", "-cl-denorms-are-zero", "-O3", "-w"]
    files = ["-S", "kernels.cl", "-o", "kernels.s"]
    gpu_code.output_of(Path(), "clang-15", *language, *target, *save_kernels(build), *files)
    assembly = Path("kernels.s").read_text()

    def by_kernel(key):
        found = re.findall(rf"^    \.name: +(\w+)$.*?\.{key}: +(\d+)", assembly, re.M | re.S)
        return {name: int(value) for name, value in found}

    stacks, spills = by_kernel("private_segment_fixed_size"), by_kernel("vgpr_spill_count")
    assert_stacks_are_small(stacks)
    assert spills.keys() == stacks.keys()
    assert {name for name, count in spills.items() if count} <= may_spill(build)
