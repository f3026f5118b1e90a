"""The promises of each release: its interface stays, and what it stored still opens."""

import hashlib
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import BACKENDS, DATA, REFERENCE, assert_tables_close, run, vsph

from vsph_tools.results import PROGRAM, ROOT, Results, read_table

RELEASE = DATA / "release_0.1"
SECOND_RELEASE = DATA / "release_0.2"
THIRD_RELEASE = DATA / "release_0.3"
FIFTH_RELEASE = DATA / "release_0.5"
SIXTH_RELEASE = DATA / "release_0.6"
SEVENTH_RELEASE = DATA / "release_0.7"
RUNS = ["2d_body", "3d_implicit", "two_ranks", "2d_shifting_single"]
STORED_STEPS, CONTINUED_STEPS = 15, 40
exhaustive = pytest.mark.exhaustive  # on a device, each stored run has its own kernels to compile
RUNS_ON_BACKENDS = [
    *((name, "reference") for name in RUNS[:3]),
    *(pytest.param(name, "double", marks=exhaustive) for name in RUNS[:2]),
    ("two_ranks", "double"),
]


def header_code(folder):
    """Without comments and preprocessor lines, and with single spaces."""
    text = (folder / "include/vsph/vsph.h").read_text()
    return " ".join(re.sub(r"/\*.*?\*/|^#[^\n]*", "", text, flags=re.S | re.M).split())


@pytest.mark.parametrize(
    ("release", "files"),
    [
        (RELEASE, 80),
        (SECOND_RELEASE, 25),
        (THIRD_RELEASE, 20),
        (FIFTH_RELEASE, 20),
        (SIXTH_RELEASE, 10),
        (SEVENTH_RELEASE, 10),
        (DATA / "release_0.8", 20),
    ],
)
def test_the_stored_files_keep_their_bytes(release, files):
    sums = dict(line.split()[::-1] for line in (release / "SHA256SUMS").read_text().splitlines())
    assert len(sums) > files
    found = {name: hashlib.sha256((DATA / name).read_bytes()).hexdigest() for name in sums}
    assert found == sums


def test_every_released_declaration_is_unchanged():
    """So no struct has grown, and no function or constant has changed."""
    pattern = r"(?:typedef )?(?:struct|enum) \{.*?\}[^;]*;|VSPH_API [^;]*;"
    released = re.findall(pattern, header_code(RELEASE))
    assert len(released) > 40
    assert [text for text in released if text not in header_code(ROOT)] == []


def test_the_library_exports_its_header_and_nothing_else():
    library = PROGRAM.parent / "libvsph.so.0"
    command = ["nm", "--dynamic", "--defined-only", "--format=just-symbols", library]
    exported = set(subprocess.check_output(command, text=True).split())
    assert exported == set(re.findall(r"VSPH_API [^;(]*?(\w+)\(", header_code(ROOT)))
    assert exported >= set((RELEASE / "symbols.txt").read_text().split())


def test_the_version_macros_are_the_programs_version():
    header = (ROOT / "include/vsph/vsph.h").read_text()
    parts = re.findall(r"#define VSPH_VERSION_(?:MAJOR|MINOR|PATCH) (\d+)", header)
    assert vsph("--version") == f"vsph-cl {'.'.join(parts)}\n"


def resume(name, steps, backend, ranks=1, release=RELEASE):
    """From the scene as its user wrote it, so that a changed default shows."""
    if not Path("out").exists():
        shutil.copytree(release / name / "stored", "out")
    flags = [*BACKENDS[backend], "--resume"]
    return run(release / name / "input.json", "out", {"steps": steps}, flags, ranks=ranks)


def last_frame(folder):
    return read_table(max((folder / "frames").glob("particles_*.csv")))


def assert_holds(found, expected, share):
    """Every released column, in its place; later releases may add more after them."""
    assert list(found)[: len(expected)] == list(expected)
    assert_tables_close(expected, {name: found[name] for name in expected}, share)


def assert_tables_hold(folder, expected_folder, share):
    for name in ("diagnostics.csv", "probes.csv", "bodies.csv", "openings.csv"):
        if (expected_folder / name).exists():
            expected = read_table(expected_folder / name)
            expected.pop("residual", None)  # a difference of nearly equal numbers
            found = read_table(folder / name)
            found.pop("residual", None)
            assert_holds(found, expected, share)


@pytest.mark.sanitize
@pytest.mark.parametrize(("name", "backend"), RUNS_ON_BACKENDS)
def test_the_state_is_loaded_whole(name, backend):
    """With no further step, the last frame and rows are written again from the checkpoint."""
    stored = Results(RELEASE / name / "stored")
    loaded = resume(name, STORED_STEPS, backend)
    assert_holds(last_frame(loaded.folder), last_frame(stored.folder), 1e-10)
    assert_tables_hold(loaded.folder, stored.folder, 1e-9)
    for key in ("particles", "steps", "time", "force_evaluations", "halved_steps"):
        assert loaded.summary[key] == stored.summary[key]
    assert loaded.summary["seconds"]["stepping"] >= stored.summary["seconds"]["stepping"]


def assert_goes_on(release, name, backend, ranks=1, share=1e-8):
    """As that release continued it. The second resume is from today's format."""
    resume(name, 27, backend, ranks, release)
    resumed = resume(name, CONTINUED_STEPS, backend, ranks, release)
    continued = release / name / "continued"
    assert_holds(last_frame(resumed.folder), read_table(continued / "particles.csv"), share)
    assert_tables_hold(resumed.folder, continued, 10 * share)
    return resumed


@pytest.mark.parametrize(("name", "backend"), RUNS_ON_BACKENDS)
def test_a_resumed_run_keeps_its_physics(name, backend):
    assert_goes_on(RELEASE, name, backend)


@pytest.mark.ranks
@pytest.mark.parametrize(("backend", "ranks"), [("double", 2), ("reference", 3)])
def test_a_run_resumed_over_ranks_keeps_its_physics(backend, ranks):
    assert_goes_on(RELEASE, "two_ranks", backend, ranks)


@pytest.mark.parametrize(("name", "share"), [("2d_table", 1e-8), ("3d_vessel", 1e-6)])
def test_a_run_of_release_0_2_keeps_its_walls_and_its_motion(name, share):
    """The vessel's run amplifies rounding: that release's own backends differ on it by 1e-6."""
    resumed = assert_goes_on(SECOND_RELEASE, name, "reference", share=share)
    assert resumed.summary["particles_lost"] == 0


@pytest.mark.parametrize(
    ("name", "backend"),
    [
        ("2d_defaults", "reference"),
        pytest.param("2d_defaults", "double", marks=exhaustive),
        ("3d_gaussian", "reference"),
    ],
)
def test_a_run_of_release_0_3_keeps_its_defaults(name, backend):
    resumed = assert_goes_on(THIRD_RELEASE, name, backend)
    assert resumed.scene["walls"][0]["slip"] == "fitted_law"


@pytest.mark.parametrize("backend", ["reference", pytest.param("double", marks=exhaustive)])
@pytest.mark.parametrize(
    ("release", "name"),
    [
        (FIFTH_RELEASE, "2d_defaults"),
        (FIFTH_RELEASE, "3d_vessel"),
        (SIXTH_RELEASE, "2d_openings"),
        (SEVENTH_RELEASE, "2d_fluids"),
    ],
)
def test_a_later_run_goes_on_as_it_would_have(release, name, backend):
    resumed = resume(name, CONTINUED_STEPS, backend, release=release)
    continued = release / name / "continued"
    assert_holds(last_frame(resumed.folder), read_table(continued / "particles.csv"), 1e-8)
    assert_tables_hold(resumed.folder, continued, 1e-7)


def test_the_manual_gives_the_defaults_of_release_0_3():
    manual = (ROOT / "docs/scenes.md").read_text()
    keys = json.loads("{" + re.search(r"Upgrading.*?```json\n(.*?)```", manual, re.S)[1] + "}")
    scene = {**json.loads((THIRD_RELEASE / "2d_defaults/input.json").read_text()), **keys}
    slips = {f"walls.{k}.slip": "fitted_law" for k in (0, 1)}
    again = run(scene, "out", slips, REFERENCE)
    assert_holds(last_frame(again.folder), last_frame(THIRD_RELEASE / "2d_defaults/stored"), 1e-10)


@pytest.mark.parametrize("backend", ["reference", pytest.param("single", marks=exhaustive)])
def test_a_single_precision_run_with_shifting_goes_on(backend):
    name = "2d_shifting_single"
    stored = last_frame(RELEASE / name / "stored")
    assert_holds(last_frame(resume(name, STORED_STEPS, backend).folder), stored, 1e-4)
    found = last_frame(resume(name, CONTINUED_STEPS, backend).folder)
    expected = read_table(RELEASE / name / "continued/particles.csv")
    gaps = np.hypot(found["x"] - expected["x"], found["y"] - expected["y"])
    assert gaps.max() / 0.1 < 1e-3  # spacings, as for any run in single precision


@pytest.mark.parametrize("name", RUNS)
def test_stored_results_are_compared_and_reported(name):
    shutil.copytree(RELEASE / name / "stored", "out")
    assert len(vsph("compare", "out", RELEASE / name / "stored").splitlines()) == 3
    vsph("report", "out")
    assert Path("out/report.html").read_text().count('"points":{') == 2


@pytest.mark.sanitize
def test_a_resolved_scene_of_format_1_resumes_its_run():
    shutil.copytree(DATA / "format_1", "out")
    resumed = run(Path("out/scene.json"), settings={"steps": 20}, flags=[*REFERENCE, "--resume"])
    whole = read_table(DATA / "format_1_at_step_20.csv")
    error = resumed.frame()["position"].T[:2] - [whole["x"], whole["y"]]
    assert abs(error).max() < 1e-9 * resumed.scene["spacing"]
    assert resumed.diagnostics["step"][-1] == 20 and Path("out/report.html").exists()
