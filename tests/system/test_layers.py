"""The layout that docs/development.md describes."""

import graphlib
import re
import subprocess

import pytest
from harness import kernel_build
from mixtures import every_material

from vsph_tools.results import PROGRAM, ROOT

HOST, KERNELS = ROOT / "host", ROOT / "kernels"
GROUND = {"base", "geometry", "parallel", "model"}

# What each folder may include, directly or through other headers: whole folders, or single files.
# Any may include kernels/shared.
MAY_USE = {
    "base": set(),
    "geometry": {"base"},
    "parallel": {"base"},
    "scene": {"base", "geometry"},
    "model": {"base", "geometry"},
    "boundary": {"base", "geometry", "model"},
    "setup": {"base", "geometry", "scene", "model", "boundary"},
    "backend": GROUND,
    "opencl": GROUND | {"backend"},
    "reference": GROUND | {"backend"},
    "solver": GROUND
    | {"setup/setup.h", "setup/walls/poses.h", "setup/openings/openings.h"}
    | {"backend", "opencl/backend.h", "reference/backend.h"},
    "output": GROUND | {"backend/fields.h"},
    "report": GROUND | {"backend/fields.h", "output"},
    "run": GROUND | {"scene", "setup", "backend", "solver", "output", "report"},
    "study": GROUND
    | {"scene", "setup", "backend", "output"}
    | {"solver/device/device_choice.h", "solver/device/memory_fit.h", "run/columns.h"},
    "mpi": set(),
    "cli": {"mpi/module.h"},
}


def included_by(path):
    direct = set(re.findall(r'#include "(\w+/[\w./]+)"', path.read_text()))
    direct = {name for name in direct if not name.startswith(("shared/", "common/"))}
    return direct.union(*(included_by(HOST / name) for name in direct))


def sources(folder):
    return sorted((HOST / folder).rglob("*.[ch]"))


def test_every_folder_has_a_place():
    assert {path.name for path in HOST.iterdir()} == set(MAY_USE)


@pytest.mark.parametrize("folder", MAY_USE)
def test_a_folder_uses_only_what_is_below_it(folder):
    allowed = MAY_USE[folder] | {folder}
    strays = [
        (path.name, header)
        for path in sources(folder)
        for header in included_by(path)
        if header not in allowed and header.split("/")[0] not in allowed
    ]
    assert sources(folder) and strays == []


@pytest.mark.parametrize("folder", ["output", "report"])
def test_writers_do_not_reach_a_simulation_through_the_public_header(folder):
    assert [path.name for path in sources(folder) if "vsph_simulation" in path.read_text()] == []


def test_the_library_names_no_flag_and_no_command():
    texts = re.findall(rb"[ -~]{8,}", (PROGRAM.parent / "libvsph.so").read_bytes())
    flags = re.findall(r'\{"(--[\w-]+)"', (HOST / "cli/arguments.c").read_text())
    assert len(flags) > 10
    words = [word.encode() for word in (*flags, "vsph-cl devices", "vsph-cl schema")]
    assert [text for text in texts if any(word in text for word in words)] == []


def symbols(path):
    """Those that an object file defines, and those that it uses."""
    rows = [
        line.split()[-2:]
        for line in subprocess.check_output(["nm", "-g", path], text=True).splitlines()
    ]
    return {name for kind, name in rows if kind != "U"}, {
        name for kind, name in rows if kind == "U"
    }


def test_no_files_call_each_other_in_a_circle():
    objects = ROOT / "build/CMakeFiles/vsph_core.dir"
    library = [path for folder in MAY_USE.keys() - {"cli", "mpi"} for path in sources(folder)]
    names = [str(path.relative_to(ROOT)) for path in library if path.suffix == ".c"]
    found = {name: symbols(objects / f"{name}.o") for name in names}
    home = {symbol: name for name, (defined, _) in found.items() for symbol in defined}
    calls = {
        name: {home[symbol] for symbol in used & home.keys()} for name, (_, used) in found.items()
    }
    assert "host/base/error.c" in calls["host/base/file.c"]
    graphlib.TopologicalSorter(calls).prepare()  # its error lists a circle


@pytest.mark.parametrize("shape", ["cpu", "gpu"])
def test_each_kernel_file_includes_what_it_needs(shape):
    flags = ["--device=opencl", f"--kernel-shape={shape}"]
    built = kernel_build(every_material(3), {"steps": 1}, flags)
    features = ("OPENINGS", "SHIFTING", "FREE_SURFACE", "FLOATING", "LINKS")
    turned_on = [f"-D{name}=1" for name in features]
    files = sorted(KERNELS.rglob("*.cl"))
    assert len(files) > 30
    compiler = ["clang", "-x", "cl", "-cl-std=CL1.2", "-fsyntax-only", "-w", f"-I{KERNELS}"]
    subprocess.run([*compiler, *built, *turned_on, *files], check=True)


def test_one_kernel_file_knows_how_particles_are_stored():
    knowing = [
        path.name for path in KERNELS.rglob("*.cl") if re.search(r"(\.|->)row\b", path.read_text())
    ]
    assert knowing == ["storage.cl"]
