"""No file is removed or replaced unless vsph-cl wrote it, and no input ever is."""

import json
import os
import random
import shutil
import signal
import subprocess
from pathlib import Path

import pytest
from harness import DATA, EVERYTHING, REFERENCE, SMALL, arguments, refusal, run, vsph
from test_restart import start_and_wait

import vsph as package
from vsph_tools.results import PROGRAM

CASES = DATA / "cases/files"
TINY = json.loads((CASES / "tiny.json").read_text()) | {"steps": 6}
TINY["output"] = {"formats": ["vtk", "csv"], "interval": 0.003}
LIST = "vsph-files.txt"
STORED = [DATA / "format_1", *sorted(DATA.glob("release_*/*/stored"))]

OF_RUN = """probes.csv bodies.csv links.csv openings.csv diagnostics.csv frames.csv summary.json
scene.json report.html checkpoint.bin particles.pvd walls.pvd links.pvd vsph-files.txt frames
frames/particles_000001.csv frames/particles_000001.vtu frames/particles_000900.pvtu
frames/particles_000001.3.vtu frames/walls_000000.vtu frames/links_000002.vtu""".split()  # noqa: SIM905
OF_SWEEP = ["sweep.json", "sweep.csv", "report.html", LIST, "run_0001"]
HARMLESS = """notes.txt probes.csv.partial scene.json.partial Probes.csv .claim_0 inputs/a.csv
frames/walls_20240101.csv frames/particles_000001.csv.partial frames/particles_000001_old.vtu
frames/particles_000001.bak.vtu frames/mine.vtu run_0007/probes.csv""".split()  # noqa: SIM905

# Some are as like ours as a user's own could be.
CONTENTS = {
    ".csv": ["time,p\n0,1\n0.5,2\n", "id,x,y\n0,0.1,0.1\n", "t;x\r\n0;1\r\n", "run,a\n1,2\n"],
    ".json": [json.dumps(TINY, indent=2) + "\n", '{\n  "status": "finished"\n}\n', "[1"],
    ".html": ["<!DOCTYPE html>\n<title>vsph-cl report</title>\n<p>Mine</p>\n</html>\n"],
    ".pvd": ['<?xml version="1.0"?>\n<VTKFile type="Collection" version="1.0">\n<Collection>\n'],
}


def snapshot(folder="out"):
    """Folders too, and links as links."""
    return {
        path: os.readlink(path) if path.is_symlink() else path.is_file() and path.read_bytes()
        for path in Path(folder).rglob("*")
    }


def attempt(*words):
    done = subprocess.run([PROGRAM, *map(str, words)], capture_output=True, text=True, timeout=120)
    assert done.returncode in (0, 2), done.stderr
    return done.returncode, done.stderr


def plant(path, rng):
    """Gives whether it could."""
    if path.is_dir() or any(parent.is_file() for parent in path.parents):
        return False
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.exists() and path.name not in ("checkpoint.bin", LIST) and rng.random() < 0.4:
        path.write_bytes(path.read_bytes() + b"my remark\n")
        return True
    path.unlink(missing_ok=True)
    content = rng.choice(CONTENTS.get(path.suffix, ["mine"]))
    if rng.random() < 0.2:
        target = Path(f"elsewhere/{rng.random()}").resolve()
        target.write_text(content)
        path.symlink_to(target)
    else:
        path.write_text(content)
    return True


@pytest.mark.sanitize
@pytest.mark.parametrize("seed", range(12))
def test_any_folder_and_flags_keep_the_users_files(seed):
    rng = random.Random(seed)
    Path("elsewhere").mkdir()
    outcomes = set()
    for _ in range(25):
        shutil.rmtree("out", ignore_errors=True)
        is_sweep = rng.random() < 0.4
        command = arguments(TINY, "out")
        command = ["sweep", *command, "--vary=fluid.density=1000,900"] if is_sweep else command
        history = rng.choice(["none", "listed", "unlisted"])
        if history != "none":
            vsph(*command)
        for path in Path("out").rglob(LIST) if history == "unlisted" else []:
            path.unlink()

        names = [*OF_SWEEP, *(f"run_0000/{name}" for name in OF_RUN)] if is_sweep else OF_RUN
        in_the_way = rng.sample(names, rng.choice([0, 0, 1, 1, 2]))
        if history == "unlisted":  # with no list, a VTK frame is known by its start alone
            in_the_way = [name for name in in_the_way if not name.endswith("vtu")]
        in_the_way = [name for name in in_the_way if plant(Path("out", name), rng)]
        beside = [name for name in rng.sample(HARMLESS, 3) if plant(Path("out", name), rng)]
        flags = rng.choice([[], ["--overwrite"], ["--resume", "--set=steps=9"]])
        before, others = snapshot(), snapshot("elsewhere")
        code, message = attempt(*command, *flags)

        story = (history, in_the_way, beside, flags, message)
        after = snapshot()
        assert snapshot("elsewhere") == others, story
        assert code == (2 if in_the_way or (history != "none" and not flags) else 0), story
        assert code == 0 or after == before, story
        assert all(after[Path("out", name)] == before[Path("out", name)] for name in beside), story
        assert not in_the_way or any(Path(name).name in message for name in in_the_way), story
        outcomes.add(code)
    assert outcomes == {0, 2}


@pytest.mark.parametrize("name", ["probes.csv", "frames/particles_000001.csv", "scene.json"])
def test_a_result_with_one_digit_changed_is_the_users(name):
    run(TINY)
    path = Path("out", name)
    head, _, tail = path.read_text().rpartition("1")
    path.write_text(f"{head}2{tail}")
    assert f"out/{name} was not written by" in refusal(TINY, flags=["--overwrite"])
    path.unlink()
    run(TINY, flags=[*REFERENCE, "--overwrite"])


@pytest.mark.parametrize("stored", STORED, ids=lambda path: str(path.relative_to(DATA)))
def test_a_releases_folder_is_replaced_but_for_what_its_user_changed(stored):
    shutil.copytree(stored, "out")
    scene = Path("out/scene.json").read_text()
    changes = {
        "scene.json": scene.replace('"spacing": 0', '"spacing": 1'),
        "probes.csv": "time,p\n0,1\n",
        "frames/particles_000002.csv": Path("out/frames/particles_000001.csv").read_text(),
        "diagnostics.csv": Path("out/diagnostics.csv").read_text().replace("\n", "\r\n"),
    }
    for name, content in changes.items():
        Path("out", name).write_text(content)
        before = snapshot()
        assert "move it away" in refusal(SMALL, flags=["--overwrite"]) and snapshot() == before
        Path("out", name).unlink()
        shutil.copytree(stored, "out", dirs_exist_ok=True)
    found = run(SMALL, flags=[*REFERENCE, "--overwrite"])
    assert found.summary["particles"] == 150 and not list(Path("out/frames").glob("*.csv"))


def test_a_releases_sweep_goes_on_with_the_same_files_and_is_replaced():
    shutil.copytree(DATA / "release_0.8/2d_sweep", ".", dirs_exist_ok=True)
    command = ["sweep", "input.json", "--vary=fluid.density=1000,900", "--out=sweep", *REFERENCE]
    table = Path("shake.csv").read_text()
    Path("shake.csv").write_text(table + "0.2,0\n")
    assert "shake.csv. Restore it" in vsph(*command, "--resume", code=2)
    Path("shake.csv").write_text(table)
    shutil.copytree("sweep", "other")
    vsph(*command, "--resume", "--set=steps=20")
    assert package.load("sweep/run_0001").bodies.shape == (4, 6)  # with its own columns
    Path("other/run_0001/notes.txt").write_text("mine")
    vsph("sweep", "input.json", "--vary=steps=1", "--out=other", *REFERENCE, "--overwrite")
    assert snapshot("other/run_0001") == {Path("other/run_0001/notes.txt"): b"mine"}


def test_a_killed_run_is_replaced_with_what_it_left_half_written():
    process = start_and_wait(REFERENCE, {"steps": 10**6})
    process.send_signal(signal.SIGKILL)
    process.wait()
    Path("out/frames/particles_000900.vtu.vsph-partial").touch()
    assert not Path("out", LIST).exists()
    run(EVERYTHING, settings={"steps": 1}, flags=[*REFERENCE, "--overwrite"])
    assert not list(Path("out").rglob("*partial"))


@pytest.mark.parametrize("command", [[], ["sweep", "--vary=fluid.density=1000"]])
@pytest.mark.parametrize("flag", ["--overwrite", "--resume"])
def test_a_frame_that_the_scene_reads_is_kept(command, flag):
    vsph(*command, *arguments(TINY, "out"))
    frame = next(Path("out").rglob("particles_000001.csv"))
    Path("link.csv").symlink_to(frame)
    before, again = snapshot(), TINY | {"regions": [{"file": "link.csv"}]}
    message = vsph(*command, *arguments(again, "out"), flag, code=2)
    assert f"{frame} is an input" in message and snapshot() == before


def test_a_run_goes_on_from_its_own_scene_and_leaves_it_alone():
    run(TINY)
    own = Path("out/scene.json")
    assert "out/scene.json is an input" in refusal(own, flags=["--overwrite"])
    vsph(*arguments(own, "out", {"steps": 7}, [*REFERENCE, "--resume"]))
    run(TINY, flags=[*REFERENCE, "--overwrite"])  # since it is still as it was written
    edited = "// longer\n" + own.read_text().replace('"steps": 6', '"steps": 9')
    own.write_text(edited)
    vsph(*arguments(own, "out", flags=[*REFERENCE, "--resume"]))
    assert json.loads(Path("out/summary.json").read_text())["steps"] == 9
    assert "out/scene.json was not" in refusal(TINY, flags=["--overwrite"])
    assert own.read_text() == edited


def test_a_sweep_may_share_its_folder_with_its_scene():
    Path("scene.json").write_text(json.dumps(TINY))
    for flags in ([], ["--overwrite"], ["--resume"]):
        vsph("sweep", "scene.json", "--vary=steps=1,2", "--out=.", *REFERENCE, *flags)
    assert json.loads(Path("scene.json").read_text()) == TINY
    header = Path("sweep.csv").read_text().splitlines()[0].split(",")
    assert len(set(header)) == len(header) and "steps_taken" in header


@pytest.mark.parametrize("is_preview", [False, True])
def test_a_page_replaces_only_an_unchanged_page(is_preview):
    run(TINY)
    page = Path("page.html" if is_preview else "out/report.html")
    command = ["check", "input.json", *REFERENCE, "--preview", page]
    command = command if is_preview else ["report", "out"]
    vsph(*command)
    vsph(*command)
    ours = page.read_text()
    for content in ("<p>Mine", ours.replace("<main>", "<main>Figure 3")):
        page.write_text(content)
        assert f"{page} was not written by" in vsph(*command, code=2)
        assert page.read_text() == content
    page.write_text(ours.replace(ours.splitlines(keepends=True)[1], ""))  # as release 0.8 has it
    vsph(*command)


def gate_sweep(*flags, code=0):
    return vsph(
        "sweep", "gate.json", "--vary=steps=2,3", "--out=out", *REFERENCE, *flags, code=code
    )


@pytest.mark.parametrize("gone", [[], ["checkpoint.bin"], ["checkpoint.bin", "inputs"]])
def test_a_sweep_does_not_resume_with_a_changed_file(gone):
    """A release's summary has no checksum of the inputs."""
    shutil.copytree(CASES, ".", dirs_exist_ok=True)
    gate_sweep()
    shutil.rmtree("out/run_0001")
    summary = Path("out/run_0000/summary.json")
    if "inputs" in gone:
        summary.write_text(summary.read_text().replace('"inputs"', '"other"'))
    if "checkpoint.bin" in gone:
        summary.with_name("checkpoint.bin").unlink()
    Path("gate.csv").write_text("t,x\n0,0\n0.3,0.04\n")
    before, message = snapshot(), gate_sweep("--resume", code=2)
    assert ("nothing shows" if "inputs" in gone else "gate.csv. Restore it") in message
    assert snapshot() == before
    shutil.copy(CASES / "gate.csv", ".")
    gate_sweep("--resume", code=2 if "inputs" in gone else 0)


def test_a_file_that_changes_during_a_sweep_reaches_none_of_its_runs(monkeypatch):
    shutil.copytree(CASES, ".", dirs_exist_ok=True)
    Path("gate.csv").write_text("t,x,remark\n0,0,\n0.3,0.08,\n")  # whose notice is the moment

    def edit(_):
        Path("gate.csv").write_text("t,x\n0,0\n0.3,0.04\n")

    monkeypatch.setattr("vsph.calls.give_notice", edit)
    with pytest.warns(package.Notice, match="has changed"):
        table = package.sweep("gate.json", {"steps": [2, 3]}, "out", device="cpu")
    assert list(table["status"]) == ["finished", "failed"]


def test_python_leaves_nothing_behind_when_it_is_refused():
    particles = {"position": [[0.05, 0.05], [0.07, 0.05]]}
    Path("out").mkdir()
    Path("out/report.html").write_text("mine")
    for call in (package.run, lambda scene, **keys: package.sweep(scene, {"steps": [1]}, **keys)):
        with pytest.raises(package.InputError, match="out/report.html was not"):
            call(TINY, out="out", overwrite=True, device="cpu", particles=particles)
        assert snapshot() == {Path("out/report.html"): b"mine"}

    package.run(TINY, "other", device="cpu", particles=particles)
    kept = next(Path("other/inputs").iterdir())
    kept.write_text("x,y\n0.1,0.1\n")
    with pytest.raises(package.InputError, match=kept.name):
        package.run(TINY, "other", overwrite=True, device="cpu", particles=particles)
    assert kept.read_text() == "x,y\n0.1,0.1\n"


def test_a_saved_simulation_replaces_only_a_checkpoint():
    Path("scene.json").write_text(json.dumps(TINY))
    Path("state.bin").touch()
    simulation = package.Simulation("scene.json", device="cpu")
    simulation.save("state.bin")
    simulation.save("state.bin")
    with pytest.raises(package.InputError, match="scene.json was not"):
        simulation.save("scene.json")
    assert json.loads(Path("scene.json").read_text()) == TINY


def test_a_picture_replaces_only_an_unchanged_picture():
    results, path = package.run(TINY, device="cpu"), Path("a.png")
    for width in (100, 120):
        package.movie(results, path, width=width)
    annotated = path.read_bytes() + b"mine"
    path.write_bytes(annotated)
    with pytest.raises(package.InputError, match="a.png was not"):
        package.movie(results, path)
    assert path.read_bytes() == annotated

    Path("meshes").mkdir()
    Path("meshes/water_000001.obj").write_text("mine")
    with pytest.raises(package.InputError, match="water_000001.obj was not"):
        package.write_surfaces(results, "meshes", format="obj")
    assert snapshot("meshes") == {Path("meshes/water_000001.obj"): b"mine"}


@pytest.mark.ranks
def test_ranks_replace_their_own_pieces_and_no_others():
    for _ in range(2):
        run(TINY, flags=[*REFERENCE, "--overwrite"], ranks=2)
    Path("out/frames/particles_000001.1.vtu").write_text("mine")
    before = snapshot()
    assert "particles_000001.1.vtu was not" in refusal(TINY, flags=["--overwrite"], ranks=2)
    assert snapshot() == before
