"""The wheel, built from a git URL and installed in a new environment; its examples and tutorial."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import meshio
import numpy as np
import pytest
from harness import DATA, SMALL, box, run
from mixtures import every_material

from vsph_tools.results import ROOT, Results

pytestmark = pytest.mark.slow


def output(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


@pytest.fixture(scope="module")
def bare(tmp_path_factory):
    """The variables of a shell in which it is active, with no extras and with its source gone."""
    folder = tmp_path_factory.mktemp("wheel")
    source, pip = folder / "source", [folder / "venv/bin/pip", "--quiet"]
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".git", "build*", "out", "tests"))
    author = ["-c", "user.name=test", "-c", "user.email=test@localhost"]
    for words in (["init"], ["add", "."], [*author, "commit", "--message=copy"]):
        output("git", *words, cwd=source)
    output(sys.executable, "-m", "venv", folder / "venv")
    output(*pip, "wheel", "--no-deps", "--wheel-dir", folder, f"git+{source.as_uri()}")
    shutil.rmtree(source)
    output(*pip, "install", "--no-compile", next(folder.glob("vsph-*.whl")))
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    return variables | {"PATH": f"{folder}/venv/bin:{os.environ['PATH']}", "MPLBACKEND": "agg"}


@pytest.fixture(scope="module")
def environment(bare, tmp_path_factory):
    """The same with the extras, which go in a folder of their own to keep that one bare."""
    extras = tmp_path_factory.mktemp("extras")
    groups = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]
    wanted = [name for names in groups.values() for name in names]
    output("pip", "--quiet", "install", "--no-compile", "--prefix", extras, *wanted, env=bare)
    return bare | {"PYTHONPATH": str(next(extras.glob("lib/*/site-packages")))}


@pytest.mark.parametrize(
    ("page", "made"), [("README.md", "pier.gif"), ("docs/python.md", "power.png")]
)
def test_the_manuals_examples_run_twice_as_written_with_no_warning(bare, page, made):
    (code,) = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text(), re.S)
    for _ in range(2):
        assert "Warning" not in output("python", "-Wdefault", "-c", code, env=bare)
    assert Path(made).stat().st_size > 500


def commands_in(page, program):
    return re.findall(rf"^    ({program} .*)", (ROOT / page).read_text(), re.M)


def test_the_readmes_commands_run_as_written(bare):
    """But for the program's name, since tools/run would build one."""
    Path("scenes").symlink_to(ROOT / "scenes")
    commands = commands_in("README.md", "tools/run")
    assert len(commands) > 5
    for command in commands:
        output("sh", "-ec", command.replace("tools/run", "vsph-cl"), env=bare)


def test_the_commands_for_pictures_run_as_written(bare):
    run("pier", "out/pier", {"steps": 2})
    commands = commands_in("docs/pictures.md", "vsph")
    assert len(commands) > 3
    for command in commands:
        output("sh", "-ec", command, env=bare)


def test_the_manuals_first_scene_runs_as_written(bare):
    page = (ROOT / "docs/scenes.md").read_text()
    Path("scene.json").write_text(re.search(r"```jsonc\n(.*?)```", page, re.S)[1])
    output("sh", "-ec", commands_in("docs/results.md", "vsph-cl")[0], env=bare)
    assert Results(Path("out/scene")).probes["p"].max() > 1000


def test_the_newest_pandas_reads_every_digit(bare):
    run(SMALL, settings={"output.formats": ["csv"]})
    script = """import vsph
path = "out/frames/particles_000001.csv"
exact = [[float(field) for field in line.split(",")] for line in list(open(path))[1:]]
assert vsph.read_table(path).to_numpy().tolist() == exact"""
    output("python", "-c", script, env=bare)


@pytest.mark.parametrize(
    ("example", "least", "most"),
    [
        ("first_run", 0.24, 0.28),  # s
        ("convergence", 1, 2),
        ("fit_viscosity", 0.0079, 0.0081),
        ("wave_absorber", 0, 0.05),
        ("moordyn_buoy", 0.02, 0.1),  # m; its station is 0.04 away
    ],
)
def test_example(environment, example, least, most):
    done = subprocess.run(
        ["python", ROOT / f"python/examples/{example}.py"],
        capture_output=True,
        text=True,
        env=environment,
    )
    assert done.returncode == 0 and "Notice" not in done.stderr, done.stderr
    own_lines = [line for line in done.stdout.splitlines() if line.startswith(("The ", "After "))]
    assert least < float(re.findall(r"\d+\.\d+", own_lines[-1])[-1]) < most


def test_the_tutorial_goes_from_a_cad_file_to_a_force_plot(bare):
    page = (ROOT / "docs/tutorial.md").read_text()
    for language, code in re.findall(r"```(sh|python)\n(.*?)```", page, re.S):
        output(*(["sh", "-ec"] if language == "sh" else ["python", "-c"]), code, env=bare)
    assert re.search(r"```json\n(.*?)```", page, re.S)[1] == Path("pier.json").read_text()
    assert 10 < Results(Path("out/pier")).probes["load_x"].max() < 100
    for name in ("force.png", "pier.html", "out/pier/movie.gif", "out/pier/surfaces/water.pvd"):
        assert Path(name).stat().st_size > 500


@pytest.mark.parametrize("missing", ["OCL_ICD_VENDORS", "LD_LIBRARY_PATH"])
def test_with_no_driver_or_no_opencl_at_all_it_runs_and_says_how_to_be_fast(environment, missing):
    Path("none").mkdir()
    Path("none/libOpenCL.so.1").touch()  # which cannot be loaded
    lacking = environment | {missing: str(Path("none").resolve())}
    script = "import vsph; s = vsph.Simulation('dam_break'); s.step(3); print(s.device['type'])"
    said = output("python", "-c", script, env=lacking)
    assert said.startswith("reference") and "For the fast path" in said
    output("vsph", "scenes", "dam_break", env=lacking)
    assert "For the fast path" in output("vsph-cl", "dam_break.json", "--set=steps=3", env=lacking)


def test_it_brings_what_few_machines_have(environment):
    folder = Path(
        output("python", "-c", "import vsph; print(*vsph.__path__)", env=environment).strip()
    )
    assert (folder / "py.typed").exists()
    for name in ("libvsph.so", "vsph-cl"):
        needed = output("ldd", folder / "native" / name)
        assert "OpenCL" not in needed and str(folder) in re.search(r"libcjson.*", needed)[0]


def test_frames_become_pyvista_objects(environment):
    script = """import sys, vsph
frame = vsph.load(sys.argv[1]).frames[-1]
cloud = frame.to_pyvista()
assert (cloud.points == frame["position"]).all() and (cloud["velocity"] == frame["velocity"]).all()
print(cloud.n_cells, frame.walls.to_pyvista().n_cells)"""
    stored = DATA / "release_0.1/3d_implicit/stored"
    assert output("python", "-c", script, stored, env=environment).split() == ["80", "10"]


def enclosed_volume(mesh):
    triangles = mesh.cells_dict["triangle"]
    edges = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2))
    assert (np.unique(edges, axis=0, return_counts=True)[1] == 2).all()
    first, second, third = (mesh.points[corner] - mesh.points.min(axis=0) for corner in triangles.T)
    return np.sum(first * np.cross(second, third)) / 6


@pytest.mark.parametrize("kind", ["vtu", "ply", "obj", "stl"])
def test_a_surface_is_closed_and_holds_the_water(environment, kind):
    found = run("dam_break_3d", settings={"spacing": 0.04, "steps": 1, "output.report": False})
    output("vsph", "surface", "out", f"--format={kind}", "--time=0", env=environment)
    mesh = meshio.read(f"out/surfaces/water_000000.{kind}")
    assert enclosed_volume(mesh) == pytest.approx(found.frame(0)["mass"].sum() / 1000, rel=0.03)
    assert Path(f"out/surfaces/walls_000000.{kind}").exists() == (kind != "vtu")
    assert (
        kind != "vtu" or mesh.point_data["pressure"].max() > 0.8 * found.frame(0)["pressure"].max()
    )


def test_an_stl_in_map_coordinates_keeps_its_shape_and_says_where_it_is(bare):
    corner = np.array([512345.0, 5412345.0, 0])
    scene = {"dimensions": 3, "spacing": 0.02, "steps": 1}
    scene["regions"] = [box(list(corner), list(corner + 0.3))]
    scene["walls"] = [box(list(corner), list(corner + 0.4)) | {"container": True}]
    run(scene)
    for _ in range(2):
        assert "origin.txt" in output("vsph", "surface", "out", "--format=stl", env=bare)
    origin = np.loadtxt("out/surfaces/origin.txt")
    water, walls = (meshio.read(f"out/surfaces/{stem}_000001.stl") for stem in ("water", "walls"))
    assert enclosed_volume(water) == pytest.approx(0.3**3, rel=0.03)
    assert origin + water.points.min(axis=0) - corner == pytest.approx([0] * 3, abs=0.01)
    assert origin + walls.points.max(axis=0) - corner == pytest.approx([0.4] * 3, abs=1e-5)


def test_each_liquid_of_a_2d_run_has_its_surface(environment):
    found = run(every_material(2), settings={"steps": 1})
    output("vsph", "surface", "out", env=environment)
    assert len(list(Path("out/surfaces").glob("*.pvd"))) == len(
        found.scene["fluids"]
    )  # all but the gas
    assert enclosed_volume(meshio.read(next(Path("out/surfaces").glob("0_*_000001.vtu")))) > 0
