"""Adds the field of the developers' guide to a copy of the source, and checks how it evolves."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import meshio
import numpy as np
import pytest
from harness import DATA, box

from vsph_tools.bench.runner import launcher
from vsph_tools.results import ROOT, read_table

SPACING, DT, GRAVITY = 0.01, 2e-4, 9.81
FALLING = {
    "dimensions": 2,
    "spacing": SPACING,
    "steps": 1,
    "fluid": {"sound_speed": 20, "density_diffusion": 0},
    "integrator": {"dt": DT},
    "regions": [{**box([0, 0], [0.1, 0.15]), "initial": {"pressure": "0"}}],
    "output": {"formats": ["vtk", "csv"], "interval": 1, "report": False},
}


def follow_the_guide():
    """Each new line goes before the one that follows it in the guide. Gives the files changed."""
    patch = re.search(r"```diff\n(.*?)```", (ROOT / "docs/development.md").read_text(), re.S)[1]
    edits = re.findall(r"^--- (\S+)\n((?:\+.*\n)+) (.*)\n", patch, re.M)
    for name, added, place in edits:
        text = Path(name).read_text()
        assert text.count(place) == 1
        Path(name).write_text(text.replace(place, re.sub(r"^\+", "", added, flags=re.M) + place))
    return {name for name, _, _ in edits}


def resume(scene, steps, device, ranks=1):
    flags = ["--out=out", "--resume", f"--set=steps={steps}", f"--device={device}"]
    subprocess.run([*launcher(ranks), "build/vsph-cl", scene, *flags], check=True)
    return read_table(max(Path("out/frames").glob("particles_*.csv")))


@pytest.mark.slow
def test_a_field_that_evolves_takes_three_files():
    for name in ("host", "kernels", "include", "tools", "docs"):
        shutil.copytree(ROOT / name, name)
    for name in ("CMakeLists.txt", "LICENSE"):
        shutil.copy(ROOT / name, name)
    assert len(follow_the_guide()) == 3
    subprocess.run(["cmake", "-B", "build", "-DCMAKE_BUILD_TYPE=Debug"], check=True)
    subprocess.run(["cmake", "--build", "build", "--target", "vsph-cl"], check=True)

    # An implicit step is evaluated at least twice, so a field that moved each time would double.
    Path("input.json").write_text(json.dumps(FALLING))
    for steps, device, ranks in ((20, "opencl", 2), (40, "cpu", 3), (60, "opencl", 1)):
        fallen = GRAVITY * (steps * DT) ** 2 / 2 / SPACING
        table = resume("input.json", steps, device, ranks)
        np.testing.assert_allclose(table["path_length"], np.full(150, fallen), rtol=1e-3)
    frame = meshio.read(max(Path("out/frames").glob("particles_*.vtu"))).point_data
    np.testing.assert_allclose(frame["path_length"], fallen, rtol=1e-3)

    # A run that was stored before the field existed goes on, with the field from 0.
    shutil.rmtree("out")
    shutil.copytree(DATA / "release_0.1/2d_body/stored", "out")
    assert not resume(DATA / "release_0.1/2d_body/input.json", 15, "cpu")["path_length"].any()
