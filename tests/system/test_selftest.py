"""What the program says of a device, and of a long set-up."""

import json
import os
import pty
import subprocess
from contextlib import suppress

import pytest
from harness import SMALL, arguments, strict_driver, vsph

from vsph_tools.results import PROGRAM


def selftest(*flags, env=None):
    command = [PROGRAM, "selftest", "--json", *flags]
    done = subprocess.run(command, capture_output=True, text=True, env=env)
    return done.returncode, json.loads(done.stdout)


@pytest.mark.slow
def test_json_holds_the_device_and_both_shapes():
    code, found = selftest()
    assert code == 0 and found["passed"] and found["device"]["name"] in vsph("devices")
    assert set(found["shapes"]) == {"cpu", "gpu"}
    for shape in found["shapes"].values():
        assert [0 < check["error"] < check["limit"] for check in shape["checks"]] == [True] * 3
        rate = shape["rate"]
        stages = rate["stage_seconds_per_step"]
        assert min(stages[name] for name in ("advance", "density", "force", "finish")) > 0
        assert sum(stages.values()) <= rate["particles"] / rate["particle_steps_per_second"]
        pairs = rate["pairs_per_particle"]
        assert 70 < pairs["in_reach"] < pairs["force"] < pairs["density"]


def test_json_says_why_a_device_failed():
    code, found = selftest(env=strict_driver(buffer_error=-5))
    assert code == 3 and not found["passed"]
    for shape in found["shapes"].values():
        assert not shape["passed"] and "clCreateBuffer" in shape["error"] and "rate" not in shape


@pytest.mark.parametrize("quiet", [False, True])
def test_a_terminal_is_shown_each_stage_of_the_set_up(quiet):
    pond = SMALL | {"regions": [{"box": {"min": [0, 0], "max": [0.4, 0.15]}}], "steps": 1}
    pond["walls"] = [*SMALL["walls"], {"sphere": {"center": [0.2, 0.05], "radius": 0.03}}]
    words = [word for word in arguments(pond, "out", None, ["--device=cpu"]) if word != "--quiet"]
    screen, terminal = pty.openpty()
    command = [PROGRAM, *map(str, words), *["--quiet"] * quiet]
    with subprocess.Popen(command, stderr=terminal, stdout=subprocess.DEVNULL) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # which is how a terminal ends
            while more := os.read(screen, 4096):
                shown += more
    os.close(screen)
    assert process.returncode == 0
    for stage in (b"placing particles", b"weighing the water", b"packing still water"):
        assert (b"Setting up: " + stage in shown) != quiet
