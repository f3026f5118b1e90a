"""Running the program as a user would."""

import json
import os
import struct
import subprocess
import zlib
from collections import defaultdict
from pathlib import Path

import numpy as np

from vsph_tools.bench.runner import launcher
from vsph_tools.results import PROGRAM, ROOT, Results, command_line, shipped

DATA = ROOT / "tests" / "data"
SHARED = Path(os.environ.get("VSPH_SHARED", ROOT.parent / "shared"))

# Under ASan no other library can be preloaded, and no limit put on memory.
SANITIZED = "sanitize" in PROGRAM.parent.name

REFERENCE = ["--device=cpu"]
SINGLE = ["--device=opencl", f"--kernel-shape={os.environ.get('VSPH_TEST_SHAPE', 'auto')}"]
DOUBLE = [*SINGLE, "--precision=double"]
GPU_SHAPE = ["--kernel-shape=gpu"]
BACKENDS = {"reference": REFERENCE, "double": DOUBLE, "single": SINGLE}


def box(low, high):
    return {"box": {"min": low, "max": high}}


TANK = {"name": "tank", **box([0, 0], [0.4, 0.4]), "container": True}
SMALL = {
    "dimensions": 2,
    "spacing": 0.01,
    "steps": 20,
    "regions": [box([0, 0], [0.1, 0.15])],
    "walls": [TANK],
}

# A body, a piston, an absorber, a periodic axis and every probe, with the water on the move.
EVERYTHING = {
    "dimensions": 2,
    "spacing": 0.01,
    "steps": 200,
    "periodic": {"x": [0, 0.503]},
    "fluid": {"viscosity": 1e-4},
    "regions": [{**box([0.25, 0], [0.5, 0.12]), "velocity": [0.5, 0]}],
    "walls": [
        {"name": "floor", **box([0, -0.1], [0.503, 0])},
        {"name": "piston", **box([0.2, 0], [0.25, 0.2]), "motion": {"x": "0.5 * t"}},
        {
            "name": "ball",
            "sphere": {"center": [0.372, 0.12], "radius": 0.04},
            "floating": {"density": 400},
        },
    ],
    "absorbers": [box([0.05, 0], [0.15, 0.3])],
    "probes": [
        {"name": "p", "type": "pressure", "at": [0.25, 0.03], "on": "piston"},
        {"name": "u", "type": "velocity", "at": [0.375, 0.04]},
        {"name": "level", "type": "level", "at": [0.45]},
        {"name": "push", "type": "force", "wall": "piston"},
        {"name": "front", "type": "front", "axis": "y"},
    ],
    "output": {"interval": 0.02, "formats": ["vtk", "csv"]},
}

# A shaken tank with a rim and a slope, a pulled block on its floor, a drop that is lost, and the
# probes that EVERYTHING lacks.
DRIVEN = {
    "dimensions": 2,
    "spacing": 0.01,
    "steps": 130,
    "fluid": {"sound_speed": 15},
    "integrator": {"alpha": 0, "dt": 0.0007},
    "acceleration": {"x": "3 * sin(20 * t)", "y": "5 * t"},
    "regions": [
        box([0, 0], [0.24, 0.1]),
        {**box([-0.13, -0.5], [-0.11, -0.38]), "velocity": [0, -1]},
    ],
    "walls": [
        {**TANK, **box([0, 0], [0.24, 0.12]), "open": ["+y"], "motion": {"angle": "20 * t^2"}},
        {"polygon": [[0.18, 0.06], [0.22, 0.05], [0.2, 0.09]]},
        {
            "name": "block",
            **box([0.04, 0], [0.12, 0.04]),
            "floating": {"density": 2000, "force": ["20 * t", 5], "torque": "0.1"},
        },
        {**box([-0.2, -0.3], [-0.05, 0]), "container": True, "open": ["-y"]},
    ],
    "probes": [
        {"name": "torque", "type": "torque", "wall": "tank", "at": [0, 0]},
        {"name": "lift", "type": "force", "wall": "block"},
        {"name": "level", "type": "level", "at": [0.14], "on": "tank"},
        {"name": "volume", "type": "volume", **box([-1, -1], [0.1234, 0.0678]), "on": "tank"},
        {"name": "flow", "type": "flow", **box([0.15, -1], [0.15, 1])},
        {"name": "p", "type": "pressure", "at": [0.19, 0.05]},
    ],
    "output": {"interval": 0.035, "sample_interval": 0.007, "report": False},
}


def strict_driver(**variables):
    """An environment with tests/support/strict_driver.c in front of the OpenCL driver."""
    added = {f"STRICT_DRIVER_{name.upper()}": str(value) for name, value in variables.items()}
    return {**os.environ, "LD_PRELOAD": str(ROOT / "build/tests/strict_driver.so"), **added}


def driver_log(path):
    """The numbers of each event that `strict_driver(log=path)` has noted."""
    events = defaultdict(list)
    for line in Path(path).read_text().splitlines():
        events[line.split()[0]].append(int(line.split()[1]))
    return events


def kernel_build(scene, settings=None, flags=SINGLE):
    """Leaves the kernels' source in kernels.cl, and gives the scene's -D options for it."""
    vsph(*arguments(scene, "out", settings, flags), env=strict_driver(dump=1))
    return [word for word in Path("options.txt").read_text().split() if word.startswith("-D")]


def crowded(bodies, moving, fixed, probes):
    """That many walls, each with four particles falling on it."""

    def cell(k, low, high):
        x, y = 0.08 * (k % 40), 0.08 * (k // 40)
        return box([x, y + low], [x + 0.02, y + high])

    count = bodies + moving + fixed
    walls = [{"name": f"w{k}", **cell(k, 0, 0.02)} for k in range(count)]
    for k, wall in enumerate(walls[: bodies + moving]):
        wall |= {"floating": {"density": 900}} if k < bodies else {"motion": {"y": "0.2 * t"}}
    regions = [{**cell(k, 0.02, 0.04), "velocity": [0.1, -0.1 - k / count]} for k in range(count)]
    loaded = [{"type": "force", "wall": f"w{k}"} for k in range(bodies + moving)]
    gauges = [{"type": "pressure", "at": region["box"]["min"]} for region in regions]
    mixed = [*loaded[::2], *gauges][:probes]
    return {
        "dimensions": 2,
        "spacing": 0.01,
        "steps": 5,
        "fluid": {"sound_speed": 20},
        "integrator": {"alpha": 0},
        "regions": regions,
        "walls": walls,
        "probes": [{"name": f"p{k}", **probe} for k, probe in enumerate(mixed)],
        "output": {"interval": 1, "report": False},
    }


def vsph(*arguments, code=0, ranks=1, prefix=(), **options):
    """Gives what it printed."""
    command = [*launcher(ranks), *prefix, PROGRAM, *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, errors="replace", timeout=300, **options
    )
    assert done.returncode == code, done.stdout + done.stderr
    return done.stdout + done.stderr


def arguments(scene, out, settings=None, flags=REFERENCE):
    """`scene` is a shipped one's name, a path or a dictionary."""
    if isinstance(scene, dict):
        Path("input.json").write_text(json.dumps(scene))
        scene = Path("input.json")
    path = shipped(scene) if isinstance(scene, str) else scene
    return command_line(path, Path(out), settings or {}, flags)[1:]


def run(scene, out="out", settings=None, flags=REFERENCE, **options):
    vsph(*arguments(scene, out, settings, flags), **options)
    return Results(Path(out))


def first_steps(scene):
    """Settings for a shipped scene's first 100 steps, at its own dt, coarsened if it is large."""
    given = json.loads(shipped(scene).read_text())
    plan = dict(line.split()[:2] for line in vsph("check", shipped(scene), *REFERENCE).splitlines())
    most_particles = 2500 if given["dimensions"] == 2 else 1000
    factor = max(1, int(plan["particles"]) / most_particles) ** (1 / given["dimensions"])
    return {
        "steps": 15 if "rheology" in given.get("fluid", {}) else 100,  # each of many iterations
        "spacing": given["spacing"] * factor,
        "integrator.dt": float(plan["dt"]),
        "output.interval": 1e3,
        "output.report": False,
    }


def refusal(scene, settings=None, flags=REFERENCE, code=2, **options):
    return vsph(*arguments(scene, "out", settings, flags), code=code, **options)


def rewrite_checkpoint(change, version=None):
    """`change` edits the header, and a dictionary of the arrays' bytes. It is of format 2 or 3."""
    path = Path("out/checkpoint.bin")
    content = path.read_bytes()
    magic, stored_version, length = struct.unpack("<8sQQ", content[:24])
    assert magic == b"VSPHCKPT" and stored_version in (2, 3)
    version = version or stored_version
    header, data = json.loads(content[24 : 24 + length]), content[24 + length : -8]
    size = 8 * header["particles"]
    arrays = {name: data[k * size : (k + 1) * size] for k, name in enumerate(header["arrays"])}
    change(header, arrays)
    text = json.dumps(header | {"arrays": list(arrays)}).encode()
    content = struct.pack("<8sQQ", magic, version, len(text)) + text + b"".join(arrays.values())
    path.write_bytes(content + struct.pack("<Q", zlib.crc32(content)))


def assert_agree(a, b, spacings):
    vsph("compare", a.folder, b.folder, "--tolerance", spacings)


def assert_tables_close(a, b, share):
    """Each column to a share of its largest value. A blank matches only a blank."""
    assert a.keys() == b.keys()
    for name, column in a.items():
        assert np.isfinite(column).any(), name
        np.testing.assert_allclose(
            b[name], column, rtol=0, atol=share * np.nanmax(abs(column)), err_msg=name
        )


def assert_same_files(a, b):
    """All but those that hold times by the clock."""

    def contents(run):
        files = [
            path
            for path in run.folder.rglob("*")
            if path.suffix[1:] in ("csv", "vtu", "pvd", "pvtu")
        ]
        return {path.relative_to(run.folder): path.read_bytes() for path in files}

    first, second = contents(a), contents(b)
    assert first and first.keys() == second.keys()
    assert [name for name in first if first[name] != second[name]] == []


def assert_resumes(scene, settings, flags, stops, ranks=1):
    whole = run(scene, "whole", settings, flags, ranks=ranks)
    for steps in (*stops, scene["steps"]):
        parts = run(scene, "parts", {**settings, "steps": steps}, [*flags, "--resume"], ranks=ranks)
    assert_same_files(whole, parts)
