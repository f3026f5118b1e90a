"""The GPU shape of the kernels, compiled for NVIDIA and AMD. Nothing here runs on a GPU."""

import re
from pathlib import Path

import pytest
from channels import SPOUTS
from harness import DRIVEN, EVERYTHING, crowded, kernel_build
from mixtures import every_material

from vsph_tools.bench import gpu_code
from vsph_tools.results import ROOT

ROCM_LIBRARIES = "/usr/lib/x86_64-linux-gnu/amdgcn/bitcode"

# Bytes of private arrays for one work-item. A GPU reserves them for every item that it can hold.
LARGEST_STACK = 1024

MOST_FEATURES = {
    "spacing": 0.05,
    "integrator.alpha": 0.5,
    "method": {"kernel": "gaussian", "shifting": 0.1},
    "fluid.artificial_viscosity.b": 1,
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
    "3d double": ("dam_break_3d", {"spacing": 0.08}, ["--precision=double"]),
}
IN_CI = ["2d periodic, with a body", "3d with most features", "3d with every material"]
each_build = pytest.mark.parametrize(
    "build",
    [pytest.param(name, marks=[] if name in IN_CI else pytest.mark.exhaustive) for name in BUILDS],
)


def save_kernels(build):
    """Gives their names."""
    scene, settings, flags = BUILDS[build]
    kernel_build(scene, settings, ["--device=opencl", "--kernel-shape=gpu", *flags])
    pattern = r"^(?:GROUP_KERNEL|__kernel void) (\w+)\("
    names = set(re.findall(pattern, Path("kernels.cl").read_text(), re.M))
    assert {"density", "force", "finish"} < names
    return names


def assert_no_spills(kernels, spills, stacks):
    assert kernels <= spills.keys() and kernels <= stacks.keys()
    assert {name: count for name, count in spills.items() if count} == {}
    assert {name: size for name, size in stacks.items() if size > LARGEST_STACK} == {}


@each_build
def test_nvidia(build):
    names, kernels = save_kernels(build), gpu_code.compile_for_nvidia(Path())
    assert_no_spills(
        names,
        {name: kernel.spills for name, kernel in kernels.items()},
        {name: kernel.stack for name, kernel in kernels.items()},
    )
    if "double" not in build and "material" not in build:
        assert kernels["density"].pair_loop() < kernels["force"].pair_loop() < 110
        assert min(kernels[name].occupancy(64) for name in ("density", "force")) >= 2 / 3


@each_build
def test_amd(build):
    target = ["-target", "amdgcn-amd-amdhsa", "-mcpu=gfx1030"]
    kernels = save_kernels(build)
    gpu_code.to_assembly(Path(), *target, f"--rocm-device-lib-path={ROCM_LIBRARIES}")
    assembly = Path("kernels.s").read_text()

    def by_kernel(key):
        found = re.findall(rf"^    \.name: +(\w+)$.*?\.{key}: +(\d+)", assembly, re.M | re.S)
        return {name: int(value) for name, value in found}

    assert_no_spills(
        kernels, by_kernel("vgpr_spill_count"), by_kernel("private_segment_fixed_size")
    )
