"""The layout that docs/development.md describes."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest
from harness import DATA, SMALL

from vsph_tools.bench.runner import launcher
from vsph_tools.results import PROGRAM, ROOT, read_table

HOST = ROOT / "host"
GROUND = {"base", "geometry", "parallel"}
LINK_PHYSICS = {"setup/link_state.h"}

# What each folder may include, directly or through other headers: whole folders, or single files.
MAY_USE = {
    "base": set(),
    "geometry": {"base"},
    "parallel": {"base"},
    "scene": {"base", "geometry"},
    "setup": {"base", "geometry", "scene"},
    "backend": GROUND | {"setup/model.h"},
    "opencl": GROUND | {"setup/model.h", "backend"},
    "reference": GROUND
    | {"setup/model.h", "setup/profile.h", "setup/wall_effect.h", "backend"}
    | LINK_PHYSICS,
    "solver": GROUND
    | {"setup/model.h", "setup/setup.h", "setup/walls.h", "setup/wall_effect.h"}
    | {"setup/openings.h"}
    | LINK_PHYSICS
    | {"backend", "opencl/backend.h", "reference/backend.h"},
    "output": GROUND | {"setup/model.h", "backend/fields.h"},
    "report": GROUND | {"setup/model.h", "backend/fields.h", "output"},
    "run": GROUND | {"scene", "setup", "backend", "solver", "output", "report"},
    "study": GROUND
    | {"scene", "setup", "backend", "output"}
    | {"solver/device_choice.h", "solver/memory_fit.h", "run/columns.h"},
    "mpi": set(),
    "cli": {"mpi/module.h"},
}


def included_by(path):
    direct = set(re.findall(r'#include "(\w+/[\w.]+)"', path.read_text()))
    direct = {name for name in direct if not name.startswith("shared/")}
    return direct.union(*(included_by(HOST / name) for name in direct))


def sources(folder):
    return sorted((HOST / folder).glob("*.[ch]"))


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


def edit(path, old, new):
    assert path.read_text().count(old) == 1
    path.write_text(path.read_text().replace(old, new))


@pytest.mark.exhaustive
def test_a_new_field_takes_only_a_row_and_its_physics():
    """A copy of the source gains a dye, whose physics is that it starts as half the id."""
    for name in ("host", "kernels", "include", "tools", "docs"):
        shutil.copytree(ROOT / name, name)
    for name in ("CMakeLists.txt", "LICENSE"):
        shutil.copy(ROOT / name, name)
    row = 'FIELD(DYE, dye, SCALAR, NONE, ALWAYS, STORED, "dye") \\\n'
    edit(Path("kernels/shared/field_table.h"), "FIELD(ID,", row + "FIELD(ID,")
    start = "case FIELD_DYE: return particle->id / 2.0;\n"
    edit(Path("host/solver/particles.c"), "case FIELD_MASS:", start + "case FIELD_MASS:")
    subprocess.run(["cmake", "-B", "build", "-DCMAKE_BUILD_TYPE=Debug"], check=True)
    subprocess.run(["cmake", "--build", "build", "--target", "vsph-cl"], check=True)

    def resume(scene, steps, device, ranks=1):
        flags = ["--out=out", "--resume", f"--set=steps={steps}", f"--device={device}"]
        subprocess.run([*launcher(ranks), "build/vsph-cl", scene, *flags], check=True)
        return read_table(max(Path("out/frames").glob("particles_*.csv")))

    scene = {**SMALL, "output": {"formats": ["vtk", "csv"], "interval": 1}}
    Path("input.json").write_text(json.dumps(scene))
    for steps, device, ranks in ((20, "opencl", 2), (40, "cpu", 3), (60, "opencl", 1)):
        table = resume("input.json", steps, device, ranks)
        assert list(table)[-2:] == ["mass", "dye"] and (table["dye"] == np.arange(150) / 2).all()
    frame = meshio.read("out/frames/particles_000001.vtu").point_data
    assert (frame["dye"] == frame["id"] / 2).all()

    shutil.rmtree("out")
    shutil.copytree(DATA / "release_0.1/2d_body/stored", "out")
    assert not resume(DATA / "release_0.1/2d_body/input.json", 20, "cpu")["dye"].any()
