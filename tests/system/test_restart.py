"""Checkpoints."""

import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from harness import (
    BACKENDS,
    DOUBLE,
    EVERYTHING,
    REFERENCE,
    SMALL,
    arguments,
    assert_agree,
    assert_same_files,
    refusal,
    rewrite_checkpoint,
    run,
)

from vsph_tools.results import PROGRAM, Results

RESUME = [*REFERENCE, "--resume"]
LONG = {"steps": 1500, "output.checkpoint_interval": 0.01}


def start_and_wait(flags, settings=LONG):
    process = subprocess.Popen(
        [PROGRAM, *arguments(EVERYTHING, "out", settings, flags)], stderr=subprocess.DEVNULL
    )
    while not Path("out/frames/particles_000002.csv").exists():
        assert process.poll() is None
        time.sleep(0.002)
    return process


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("backend", "alpha"), [("reference", 0), ("reference", 0.5), ("single", 0), ("single", 0.5)]
)
def test_a_longer_run_goes_on_bit_for_bit(backend, alpha):
    flags, settings = BACKENDS[backend], {"integrator.alpha": alpha}
    for steps in (0, 37, 100, 200):
        pieces = run(EVERYTHING, "pieces", {**settings, "steps": steps}, [*flags, "--resume"])
    assert_same_files(run(EVERYTHING, "whole", settings, flags), pieces)


@pytest.mark.parametrize("backend", ["reference", pytest.param("single", marks=pytest.mark.slow)])
def test_shifting_goes_on_bit_for_bit(backend):
    settings = {
        "spacing": 0.05,
        "steps": 60,
        "output.interval": 0.1,
        "integrator.alpha": 0.5 * (backend == "single"),
    }
    run("taylor_green", "pieces", {**settings, "steps": 23}, BACKENDS[backend])
    pieces = run("taylor_green", "pieces", settings, [*BACKENDS[backend], "--resume"])
    assert_same_files(run("taylor_green", "whole", settings, BACKENDS[backend]), pieces)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_after_a_signal(number):
    flags = BACKENDS["single"]
    process = start_and_wait(flags)
    process.send_signal(number)
    assert process.wait() == (-number if number == signal.SIGKILL else 128 + number)
    assert Results(Path("out")).summary["status"] == "interrupted"
    assert_same_files(
        run(EVERYTHING, "whole", LONG, flags), run(EVERYTHING, "out", LONG, [*flags, "--resume"])
    )


def test_two_runs_cannot_share_a_folder():
    process = start_and_wait(REFERENCE, {"steps": 10**6})
    try:
        assert "another run is writing" in refusal(EVERYTHING, flags=["--overwrite"], code=5)
    finally:
        process.kill()
        process.wait()


def test_on_another_device():
    run(EVERYTHING, settings={"steps": 40})
    moved = run(EVERYTHING, settings={"steps": 100}, flags=[*DOUBLE, "--resume"])
    assert_agree(moved, run(EVERYTHING, "whole", {"steps": 100}), 1e-8)


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "damage",
    [lambda b: b[:-9], lambda b: b[:10], lambda b: b[:-99] + bytes([b[-99] ^ 1]) + b[-98:]],
)
def test_a_damaged_checkpoint_is_refused(damage):
    run(SMALL)
    path = Path("out/checkpoint.bin")
    path.write_bytes(damage(path.read_bytes()))
    assert "out/checkpoint.bin is damaged" in refusal(SMALL, flags=RESUME)


@pytest.mark.sanitize
def test_another_scenes_checkpoint_is_refused():
    run(SMALL)
    message = refusal(SMALL, {"fluid.viscosity": 1e-3}, RESUME)
    assert "out/checkpoint.bin" in message and "fluid.viscosity" in message


@pytest.mark.sanitize
def test_a_checkpoints_parts_are_found_by_name():
    def as_another_release_might(header, arrays):
        del header["ledger"]["added_particles"], header["last_record"]["sliding_power"]
        header["ledger"] = {"newer": 7, **dict(reversed(header["ledger"].items()))}
        header["bodies"][0] = {"newer": [1, 2], **header["bodies"][0]}
        header["record_sums"]["loads"].reverse()
        shuffled = {"newer": arrays["mass"], **dict(reversed(arrays.items()))}
        arrays.clear()
        arrays.update(shuffled)

    run(EVERYTHING, settings={"steps": 37})
    rewrite_checkpoint(as_another_release_might)
    assert_same_files(run(EVERYTHING, flags=RESUME), run(EVERYTHING, "whole"))


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("change", "version", "words"),
    [
        (lambda header, arrays: arrays.pop("momentum.y"), 2, "damaged"),
        (lambda header, arrays: header.pop("ledger"), 2, "damaged"),
        (lambda header, arrays: header["bodies"].clear(), 2, "damaged"),
        (lambda header, arrays: header["bodies"][0]["orientation"].pop(), 2, "damaged"),
        (lambda header, arrays: header.update(particles=10**15), 2, "damaged"),
        (lambda header, arrays: None, 1, "damaged"),
        (lambda header, arrays: None, 3, "upgrade"),
    ],
)
def test_a_checkpoint_that_lacks_its_state_is_refused(change, version, words):
    run(EVERYTHING, settings={"steps": 2})
    rewrite_checkpoint(change, version)
    assert words in refusal(EVERYTHING, flags=RESUME)


def test_a_resumed_run_keeps_the_origin_that_it_was_stored_with():
    def move_origin(header, arrays):
        header["origin"][0] += 3 * 0.01
        arrays["position.x.whole"] = (np.frombuffer(arrays["position.x.whole"]) - 3).tobytes()

    run(SMALL, settings={"steps": 10})
    rewrite_checkpoint(move_origin)
    assert_agree(run(SMALL, flags=RESUME), run(SMALL, "whole"), 1e-10)
