"""A program or script that follows the manual of release 0.8.0 still compiles and runs."""

import inspect
import re
import subprocess

import harness
import pytest
from harness import DATA, SMALL

import vsph
from vsph_tools.results import PROGRAM, ROOT

HEADER = ROOT / "include/vsph/vsph.h"
RELEASED_HEADER = DATA / "interface_0.8/vsph.h"  # its manual calls this the whole C interface

# What that manual shows of the Python package: the attributes of each kind of object, and the
# parameters of each function.
ATTRIBUTES = {
    "package": "Error InputError DeviceError SimulationError FileError Notice Results Frame "
    "devices movie",
    "simulation": "step step_to time steps dt plan particles diagnostics bodies body links "
    "openings probes read_probes apply_load move_wall save",
    "results": "diagnostics probes bodies links openings summary scene status notices "
    "energy_budget frames",
    "frames": "at times",
    "frame": "to_pandas to_meshio to_pyvista walls links",
    "walls": "to_meshio to_pyvista",
}
SCENE_OPTIONS = "scene overrides device precision kernel_shape progress"
PARAMETERS = {
    vsph.Simulation: f"{SCENE_OPTIONS} checkpoint",
    vsph.check: f"{SCENE_OPTIONS} preview",
    vsph.run: f"{SCENE_OPTIONS} out overwrite resume control control_interval",
    vsph.sweep: f"{SCENE_OPTIONS} out jobs",
    vsph.load: "folder",
    vsph.surface: "frame spacing",
    vsph.Simulation.apply_load: "body force torque",
    vsph.Simulation.move_wall: "wall velocity angular_velocity",
}


def declarations(header):
    """The header without comments and preprocessor lines, and with single spaces."""
    return " ".join(
        re.sub(r"/\*.*?\*/|^#[^\n]*", "", header.read_text(), flags=re.S | re.M).split()
    )


def test_the_library_exports_its_header_and_nothing_else():
    library = PROGRAM.parent / "libvsph.so.1"
    command = ["nm", "--dynamic", "--defined-only", "--format=just-symbols", library]
    exported = set(subprocess.check_output(command, text=True).split())
    assert exported == set(re.findall(r"VSPH_API [^;(]*?(\w+)\(", declarations(HEADER)))


def test_the_version_macros_are_the_programs_version():
    parts = re.findall(r"#define VSPH_VERSION_(?:MAJOR|MINOR|PATCH) (\d+)", HEADER.read_text())
    assert harness.vsph("--version") == f"vsph-cl {'.'.join(parts)}\n"


def test_released_c_functions_keep_their_signatures():
    pattern = r"(?:VSPH_API|typedef) [^;{]*;"
    released = set(re.findall(pattern, declarations(RELEASED_HEADER)))
    assert len(released) > 50
    assert released - set(re.findall(pattern, declarations(HEADER))) == set()


def test_released_c_types_grow_only_at_their_ends():
    """Members keep their order, since a program may initialise a struct without naming them."""
    pattern = r"typedef (?:struct|enum) \{ (.*?) \} (\w+);"
    today = {name: body for body, name in re.findall(pattern, declarations(HEADER))}
    released = re.findall(pattern, declarations(RELEASED_HEADER))
    assert len(released) > 20
    assert [name for body, name in released if not today[name].startswith(body)] == []


def test_released_python_attributes_exist():
    results = vsph.run(SMALL, "out", device="cpu", steps=1)
    objects = {
        "package": vsph,
        "simulation": vsph.Simulation(SMALL, device="cpu"),
        "results": results,
        "frames": results.frames,
        "frame": results.frames[0],
        "walls": results.frames[0].walls,
    }
    for kind, names in ATTRIBUTES.items():
        assert set(names.split()) - set(dir(objects[kind])) == set(), kind


@pytest.mark.parametrize("function", PARAMETERS, ids=lambda function: function.__name__)
def test_released_python_parameters_exist(function):
    assert set(PARAMETERS[function].split()) - set(inspect.signature(function).parameters) == set()
