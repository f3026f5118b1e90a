"""Bad input and bad luck: the right exit code, a message that helps, and nothing lost."""

import json
import os
import resource
from pathlib import Path

import numpy as np
import pytest
from harness import (
    BACKENDS,
    SANITIZED,
    SMALL,
    TANK,
    arguments,
    assert_same_files,
    box,
    refusal,
    run,
    vsph,
)

from vsph_tools.results import Results

pytestmark = pytest.mark.sanitize

BODY = box([0.2, 0.1], [0.3, 0.2])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"integrator.alpah": 0}, ["integrator.alpah", '"alpha"']),
        ({"spacing": "fine"}, ["spacing", "number"]),
        ({"integrator.alpha": 2}, ["integrator.alpha", "1"]),
        ({"gravity": [0, 0, -9]}, ["gravity", "2"]),
        ({"method.kernel": "gauss"}, ["method.kernel", "gaussian"]),
        ({"version": 2}, ["version"]),
        ({"regions": []}, ["regions", "no fluid"]),
        ({"regions.0": box([1, 1], [1.001, 2])}, ["regions", "no fluid"]),
        ({"spacing": 1e-7}, ["spacing", "GB"]),
        ({"gravity": [0, 0]}, ["fluid.sound_speed"]),
        ({"regions.0": {"file": "absent.csv"}}, ["regions.0", "absent.csv"]),
        ({"walls.0.motion": {"x": "1 +"}}, ["walls.0", "motion", "character"]),
        ({"walls.0.motion": {"x": "sqrt(-1 - t)"}}, ["walls.0", "motion", "finite"]),
        ({"probes": [{"name": "f", "type": "force", "wall": "tnak"}]}, ["probes.0", '"tank"']),
        ({"probes": [{"name": "p", "type": "pressure"}]}, ["probes.0", "at"]),
        ({"probes": [{"name": "time", "type": "front"}]}, ["probes.0", "rename"]),
        ({"periodic.x": [0, 0.02]}, ["periodic.x", "twice"]),
        ({"walls": [TANK, {**BODY, "floating": {}}]}, ["walls.1", "mass"]),
        ({"walls": [TANK, {**BODY, "floating": {"mass": 0}}]}, ["walls.1.floating.mass"]),
        (
            {"walls": [TANK, {**box([0.2, -0.05], [0.3, 0.1]), "floating": {"mass": 1}}]},
            ["walls.1", "inside"],
        ),
        (
            {"walls": [TANK, {**BODY, "motion": {"wave": {"height": 0.1, "period": 0.3}}}]},
            ["walls.1", "too steep"],
        ),
    ],
)
def test_bad_settings_are_named(settings, words):
    message = refusal(SMALL, settings)
    assert all(word in message for word in ["input.json", *words]), message
    assert not Path("out").exists()


def test_a_syntax_error_is_located():
    Path("bad.json").write_text('{\n  "dimensions": 2\n  "spacing": 1\n}')
    assert "bad.json: line 3, column 3" in vsph("bad.json", code=2)


def test_a_motion_table_must_go_forward():
    Path("m.csv").write_text("t,x\n0,0\n2,1\n1,2\n")
    assert "line 4" in refusal(SMALL, {"walls.0.motion": {"file": "m.csv"}})


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["--devcie", "gpu"],
        ["a.json", "b.json"],
        ["compare", "a"],
        ["a.json", "--precision=half"],
        ["a.json", "--over"],
        ["a.json", "--overwrite=yes"],
        ["a.json", "--out"],
        ["a.json", "-x"],
        ["report", "a", "--resume"],
    ],
)
def test_bad_command_lines(words):
    assert "--help" in vsph(*words, code=2)


@pytest.mark.parametrize("backend", ["reference", "single"])
@pytest.mark.parametrize(
    ("integrator", "cause"),
    [
        ({"alpha": 0, "cfl": 2, "max_halvings": 0}, "blew up"),
        ({"cfl": 3, "max_iterations": 2, "max_halvings": 0}, "did not converge"),
    ],
)
def test_a_failed_run_says_why_and_keeps_its_results(backend, integrator, cause):
    message = refusal(SMALL, {"integrator": integrator, "steps": 500}, BACKENDS[backend], code=4)
    assert all(words in message for words in (cause, "at t = ", "Shorten the step"))
    kept = Results(Path("out"))
    assert kept.summary["status"] == "failed" and np.isfinite(kept.frame()["position"]).all()
    assert Path("out/report.html").exists()


@pytest.mark.parametrize(("iterations", "warned"), [(4, True), (50, False)])
def test_a_run_that_halves_many_steps_says_so(iterations, warned):
    settings = {"integrator": {"cfl": 2, "max_iterations": iterations}, "steps": 60}
    assert ("had to be halved" in vsph(*arguments(SMALL, "out", settings))) == warned


@pytest.mark.parametrize("backend", ["reference", "single"])
def test_two_particles_at_one_point(backend):
    Path("p.csv").write_text("x,y\n0.1,0.1\n0.1,0.1\n0.11,0.1\n")
    frame = run(SMALL, settings={"regions": [{"file": "p.csv"}]}, flags=BACKENDS[backend]).frame()
    assert all(np.isfinite(values).all() for values in frame.values())


@pytest.mark.parametrize("backend", ["reference", "single"])
@pytest.mark.parametrize("staying", [0, 1])
def test_particles_that_leave_are_counted(backend, staying):
    regions = [box([0.6, 0], [0.63, 0.02]), box([0, 0], [0.4, 0.02])][: 1 + staying]
    settings = {
        "regions": regions,
        "steps": 600,
        "fluid.sound_speed": 20,
        "walls.0.container": bool(staying),
    }
    settings |= {"walls": [box([-0.1, -0.1], [0.5, 0])], "periodic": None}
    message = refusal(SMALL, settings, BACKENDS[backend], code=0)
    found = Results(Path("out"))
    assert "6 of" in message and found.summary["particles_lost"] == 6
    assert len(found.frame()["position"]) == 80 * staying


def test_a_full_disk_is_an_error_and_the_run_resumes():
    def fill_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (40_000, 40_000))

    settings = {
        "steps": 400,
        "output": {"sample_interval": 1e-9, "checkpoint_interval": 0.02, "interval": 0.1},
    }
    assert "free some space" in refusal(SMALL, settings, code=5, preexec_fn=fill_disk)
    assert len(Results(Path("out")).diagnostics["time"]) > 1
    assert_same_files(
        run(SMALL, "whole", settings), run(SMALL, "out", settings, ["--device=cpu", "--resume"])
    )


@pytest.mark.skipif(SANITIZED, reason="ASan cannot run under a limit on memory")
def test_running_out_of_host_memory_is_not_the_devices_fault():
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_AS, (200 << 20, 200 << 20))

    # The particles alone would just fit, so the run is not refused beforehand.
    message = refusal(SMALL, {"spacing": 0.000305}, code=5, preexec_fn=limit_memory)
    assert "host ran out of memory" in message and "larger spacing" in message


def test_options_and_operands_come_in_any_order():
    Path("-a.json").write_text(json.dumps(SMALL))
    vsph("--set", "steps=2", "--device=cpu", "--out", "--b", "--", "-a.json")
    assert Results(Path("--b")).summary["steps"] == 2


def test_earlier_results_are_kept():
    run(SMALL)
    before = Path("out/summary.json").read_text()
    assert "--overwrite" in refusal(SMALL)
    refusal(SMALL, {"spacing": -1}, ["--overwrite"])
    assert Path("out/summary.json").read_text() == before


def test_with_no_opencl_platform():
    Path("vendors").mkdir()
    bare = {"env": {**os.environ, "OCL_ICD_VENDORS": str(Path("vendors").resolve())}}
    assert "no OpenCL GPU" in refusal(SMALL, flags=["--device=gpu"], code=0, **bare)
    assert json.loads(Path("out/summary.json").read_text())["device"]["type"] == "reference"
    for flags in (["--device=gpu", "--strict-device"], ["--device=opencl"], ["--device=opencl:0"]):
        assert "OpenCL" in refusal(SMALL, flags=[*flags, "--overwrite"], code=3, **bare)


@pytest.mark.parametrize(
    ("row", "words"),
    [("", "missing"), ("7,nan,0,0,0,1000,0\n", "NaN"), ("7,1,1,0,0,1000,0\n", "differ")],
)
def test_compare_notices(row, words):
    for out in "ab":
        run(SMALL, out, {"output.formats": ["csv"]})
    vsph("compare", "a", "b", "--tolerance=0")
    frame = Path("b/frames/particles_000003.csv")
    lines = frame.read_text().splitlines(keepends=True)
    frame.write_text("".join([*lines[:8], row, *lines[9:]]))
    assert words in vsph("compare", "a", "b", code=1)
