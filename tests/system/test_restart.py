"""Checkpoints."""

import os
import re
import shutil
import signal
import subprocess
import time
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest
from channels import SPOUTS
from harness import (
    BACKENDS,
    DATA,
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
from linkages import every_link
from mixtures import every_material

import vsph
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
        (lambda header, arrays: arrays.pop("mass"), 3, 'no usable "mass"'),
        (lambda header, arrays: arrays.popitem(), 3, 'no usable "cache.'),
        (lambda header, arrays: header.pop("ledger"), 3, "damaged"),
        (lambda header, arrays: header["bodies"].clear(), 3, 'no usable "bodies"'),
        (lambda header, arrays: header["bodies"][0]["orientation"].pop(), 3, "orientation"),
        (lambda header, arrays: header["units"].update(speed=1), 3, 'no usable "units"'),
        (lambda header, arrays: header.update(particles=10**15), 3, "damaged"),
        (lambda header, arrays: None, 1, "damaged"),
        (lambda header, arrays: None, 2, "damaged"),
        (lambda header, arrays: None, 4, "upgrade"),
    ],
)
def test_a_checkpoint_that_lacks_its_state_is_refused(change, version, words):
    run(EVERYTHING, settings={"steps": 2})
    rewrite_checkpoint(change, version)
    assert words in refusal(EVERYTHING, flags=RESUME)


def named_parts(part, path=()):
    """The path of each named part, going into the first entry of each list."""
    for key, value in part.items():
        yield (*path, key)
        if isinstance(value, dict):
            yield from named_parts(value, (*path, key))
        elif isinstance(value, list) and value and isinstance(value[0], dict):
            yield from named_parts(value[0], (*path, key, 0))


@pytest.mark.parametrize(
    ("scene", "parts"),
    [
        (EVERYTHING, ""),
        (every_link(2), "link_"),
        (DATA / "release_0.8/2d_saved/input.json", "courses"),
        (DATA / "release_0.6/2d_openings/input.json", "lanes|buffer|usual"),
    ],
    ids=["all", "links", "courses", "openings"],
)
def test_no_missing_name_is_read_as_zero(scene, parts):
    def remove(header, arrays):
        del reduce(getitem, path[:-1], header)[path[-1]]

    run(scene, settings={"steps": 2})
    whole, header = Path("out/checkpoint.bin").read_bytes(), {}
    rewrite_checkpoint(lambda found, arrays: header.update(found))
    # A resume in the same release needs no time or budget.
    unread = {"scene", "arrays", "time", "budget"}
    paths = [
        path
        for path in named_parts(header)
        if path[0] not in unread
        and re.search(parts, path[0])
        and (reduce(getitem, path, header) != [] or path == ("notices",))
    ]
    assert len(paths) > 5
    for path in paths:
        Path("out/checkpoint.bin").write_bytes(whole)
        rewrite_checkpoint(remove)
        assert "checkpoint.bin" in refusal(scene, {"steps": 2}, RESUME), path


def as_another_release(header, arrays):
    """Its cache would mean nothing to this one."""
    header["release"] = "0.0.1"
    del header["cache"]
    for name in [name for name in arrays if name.startswith("cache.")]:
        del arrays[name]


@pytest.mark.parametrize(
    ("scene", "backend", "ranks"),
    [
        pytest.param(EVERYTHING, "reference", 1, marks=pytest.mark.sanitize),
        (EVERYTHING, "double", 1),
        (every_link(3), "reference", 1),
        (every_material(2), "reference", 1),
        (SPOUTS, "reference", 1),
        pytest.param(EVERYTHING, "reference", 2, marks=pytest.mark.ranks),
    ],
    ids=["all", "device", "links", "fluids", "jets", "ranks"],
)
def test_another_releases_run_goes_on_from_its_physical_state(scene, backend, ranks):
    def to_step(steps, out="out"):
        flags = [*BACKENDS[backend], "--resume"]
        return run(scene, out, {"steps": steps, "output.interval": 1}, flags, ranks=ranks)

    to_step(20)
    shutil.copytree("out", "same")
    stored = Results(Path("same"))
    rewrite_checkpoint(as_another_release)
    loaded = to_step(20)
    (notice,) = set(loaded.summary["notices"]) - set(stored.summary["notices"])
    assert "stored by release 0.0.1" in notice and "omits" not in notice
    for name in ("id", "position", "velocity", "density", "mass"):
        np.testing.assert_allclose(loaded.frame()[name], stored.frame()[name], 1e-8, 1e-14)
    if "bodies.csv" in os.listdir("out"):
        for name, column in stored.bodies.items():
            np.testing.assert_allclose(loaded.bodies[name], column, 1e-10, 1e-12, err_msg=name)
    assert loaded.energy_budget[-1] == pytest.approx(stored.energy_budget[-1], 1e-10)
    resumed, unbroken = to_step(30), to_step(30, "same")
    assert_agree(resumed, unbroken, 0.02)
    assert (resumed.diagnostics["time"] == unbroken.diagnostics["time"]).all()


def test_omitted_keys_may_resolve_differently_only_in_another_release():
    wendland = {"method.kernel": "wendland_c2", "integrator.alpha": 0}
    run(SMALL, settings=wendland)
    explicit = {"integrator.alpha": 0, "steps": 400}
    assert "method.kernel differs" in refusal(SMALL, explicit, RESUME)
    rewrite_checkpoint(as_another_release)
    assert "method.kernel differs" in refusal(
        SMALL, explicit | {"method.kernel": "gaussian"}, RESUME
    )
    resumed = run(SMALL, settings=explicit, flags=RESUME)
    assert "method.kernel from wendland_c2 to gaussian" in resumed.summary["notices"][0]
    assert resumed.scene["method"]["kernel"] == "gaussian"
    assert resumed.summary["max_compression"] < 0.03


def test_a_stored_step_that_is_now_too_long_is_taken_in_halves():
    explicit = {"integrator.alpha": 0, "steps": 400}
    stored = run(SMALL, settings=explicit | {"method.h_over_spacing": 2, "steps": 20}).scene
    rewrite_checkpoint(as_another_release)
    assert "max_halvings" in refusal(SMALL, explicit | {"integrator.max_halvings": 0}, RESUME)
    resumed = run(SMALL, settings=explicit, flags=RESUME)
    assert resumed.summary["time"] == pytest.approx(400 * stored["integrator"]["dt"], 1e-12)
    assert resumed.summary["halved_steps"] == 380 and resumed.summary["max_compression"] < 0.03
    budget = resumed.energy_budget
    assert np.ptp(budget) < 0.01 * budget[0]


@pytest.mark.parametrize("wall", [0, 1, 2], ids=["fixed", "moving", "floating"])
def test_a_wall_that_would_now_stand_elsewhere_is_refused(wall):
    def move_wall(header, arrays):
        as_another_release(header, arrays)
        samples = np.reshape(header["wall_distances"][wall]["samples"], (-1, 4))
        samples[:, 1] += 0.2 * EVERYTHING["spacing"]
        header["wall_distances"][wall]["samples"] = list(samples.flat)

    run(EVERYTHING, settings={"steps": 10})
    rewrite_checkpoint(move_wall)
    stored = Path("out/checkpoint.bin").read_bytes()
    message = refusal(EVERYTHING, flags=RESUME)
    assert f"would now stand elsewhere: walls.{wall} has moved by 0.2 spacings" in message
    assert Path("out/checkpoint.bin").read_bytes() == stored


@pytest.mark.parametrize(
    ("backend", "ranks"),
    [("reference", 1), ("single", 1), pytest.param("single", 2, marks=pytest.mark.ranks)],
)
def test_writing_checkpoints_changes_no_bit(backend, ranks):
    """An implicit step's neighbour lists are for its midpoint, and may not serve at its end."""
    often = {"output.checkpoint_interval": 1e-9}
    assert_same_files(
        run(EVERYTHING, "never", {}, BACKENDS[backend], ranks=ranks),
        run(EVERYTHING, "always", often, BACKENDS[backend], ranks=ranks),
    )


def test_a_checkpoints_densities_hold_where_the_neighbour_lists_are_stale():
    """They are at about one step in ten."""

    def compare(header, arrays):
        stored = np.frombuffer(arrays["density"])[np.argsort(np.frombuffer(arrays["id"]))]
        exact = simulation.particles["density"] / header["units"]["density"]
        np.testing.assert_allclose(1 + stored, exact, 1e-6, equal_nan=False)

    Path("out").mkdir()
    simulation = vsph.Simulation(EVERYTHING, device="opencl")
    for _ in range(200):
        simulation.step(1)
        simulation.save("out/checkpoint.bin")
        rewrite_checkpoint(compare)


def test_a_checkpoint_holds_the_state_of_the_last_frame():
    """By the manual's description alone."""
    frame, header, arrays = run(EVERYTHING, flags=BACKENDS["single"]).frame(), {}, {}
    rewrite_checkpoint(lambda *found: (header.update(found[0]), arrays.update(found[1])))
    order, units = np.argsort(np.frombuffer(arrays["id"])), header["units"]
    state = {name: np.frombuffer(values)[order] for name, values in arrays.items()}
    x = state["position.x.whole"] + state["position.x.fraction"]
    found = {
        "position": header["origin"][0] + units["length"] * x,
        "velocity": units["speed"] * state["velocity.x"],
        "density": units["density"] * (1 + state["density"]),
        "mass": units["density"] * units["length"] ** 2 * state["mass"],
    }
    for name, values in found.items():
        expected = frame[name] if frame[name].ndim == 1 else frame[name][:, 0]
        np.testing.assert_allclose(values, expected, 1e-6, err_msg=name)


def test_a_resumed_run_keeps_the_origin_that_it_was_stored_with():
    def move_origin(header, arrays):
        header["origin"][0] += 3 * 0.01
        arrays["position.x.whole"] = (np.frombuffer(arrays["position.x.whole"]) - 3).tobytes()

    run(SMALL, settings={"steps": 10})
    rewrite_checkpoint(move_origin)
    assert_agree(run(SMALL, flags=RESUME), run(SMALL, "whole"), 1e-10)
