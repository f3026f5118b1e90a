"""The GPU shape of the kernels, compiled for NVIDIA and AMD. Nothing here runs on a GPU."""

import re
import subprocess
from pathlib import Path

import pytest
from harness import DRIVEN, EVERYTHING, crowded, kernel_build

from vsph_tools.results import ROOT

PTXAS = next((ROOT / "build/drivers").rglob("ptxas"), "ptxas")
LIBCLC = "/usr/lib/clc/nvptx64--nvidiacl.bc"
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
    "3d double": ("dam_break_3d", {"spacing": 0.08}, ["--precision=double"]),
}


def output_of(*command):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[:2000]
    return done.stdout + done.stderr


def compile_kernels(build, *target):
    """To assembly in kernels.s. Gives the names of the kernels."""
    scene, settings, flags = BUILDS[build]
    defines = kernel_build(scene, settings, ["--device=opencl", "--kernel-shape=gpu", *flags])
    language = ["-x", "cl", "-cl-std=CL1.2", "-cl-denorms-are-zero", "-O3", "-w"]
    output_of("clang-15", *language, *target, *defines, "-S", "kernels.cl", "-o", "kernels.s")
    pattern = r"^(?:GROUP_KERNEL|__kernel void) (\w+)\("
    names = set(re.findall(pattern, Path("kernels.cl").read_text(), re.M))
    assert {"density", "force", "finish"} < names
    return names


def assert_no_spills(kernels, spills, stacks):
    assert kernels <= spills.keys() and kernels <= stacks.keys()
    assert {name: count for name, count in spills.items() if count} == {}
    assert {name: size for name, size in stacks.items() if size > LARGEST_STACK} == {}


@pytest.mark.parametrize("build", BUILDS)
def test_nvidia(build):
    builtins = ["-Xclang", "-mlink-builtin-bitcode", "-Xclang", LIBCLC]
    kernels = compile_kernels(build, "-target", "nvptx64--nvidiacl", "-march=sm_75", *builtins)
    report = output_of(PTXAS, "-v", "-arch=sm_86", "kernels.s", "-o", "kernels.cubin")
    pattern = r"properties for (\w+)\s+(\d+) bytes stack frame, (\d+) bytes spill stores"
    found = re.findall(pattern, report)
    spills = {name: int(stores) for name, _, stores in found}
    assert_no_spills(kernels, spills, {name: int(stack) for name, stack, _ in found})


@pytest.mark.parametrize("build", BUILDS)
def test_amd(build):
    target = ["-target", "amdgcn-amd-amdhsa", "-mcpu=gfx1030"]
    kernels = compile_kernels(build, *target, f"--rocm-device-lib-path={ROCM_LIBRARIES}")
    assembly = Path("kernels.s").read_text()

    def by_kernel(key):
        found = re.findall(rf"^    \.name: +(\w+)$.*?\.{key}: +(\d+)", assembly, re.M | re.S)
        return {name: int(value) for name, value in found}

    assert_no_spills(
        kernels, by_kernel("vgpr_spill_count"), by_kernel("private_segment_fixed_size")
    )
