"""Openings that cannot work, and runs that outgrow what they have."""

import re
import resource
from pathlib import Path

import pytest
from channels import BASIN, DUCT, QUIET, disc, opening, tank
from harness import REFERENCE, SANITIZED, SINGLE, box, refusal, rewrite_checkpoint, run

from vsph_tools.results import Results

BLOCK = {"name": "block", **box([0.1, 0], [0.3, 0.1])}
MISTAKES = [
    ({"outlets": None}, "inlets.0", "closed tank that is already full", "Add an outlet"),
    ({"inlets.0.box.max": [0, 0.006]}, "inlets.0: box", "narrower than a spacing", "widen"),
    ({"inlets": [disc([0, 0.05], 0.004, "x", speed=1)]}, "inlets.0: disc", "narrower", "widen"),
    (
        {"walls": [*DUCT["walls"], BLOCK], "inlets": [disc([0.2, 0.05], 0.02, "x", speed=1)]},
        "inlets.0",
        'inside the solid "block"',
        "move it",
    ),
    (
        {"outlets": [disc([0.7, 0.05], 0.02, "x")]},
        "outlets.0",
        'outside the container "tank"',
        "move",
    ),
    ({"inlets.0.direction": "-x"}, "inlets.0: direction", 'faces into "tank"', "reverse"),
    ({"outlets.0.direction": "-x"}, "outlets.0: direction", 'faces into "tank"', "reverse"),
    ({"inlets.0.direction": "y"}, "inlets.0: direction", "along the box", "point it through"),
    ({"inlets.0.box.max": [0.1, 0.1]}, "inlets.0: box", "flat", "disc"),
    ({"inlets.0.box": None}, "inlets.0", "box or a disc", "give"),
    ({"inlets.0.flow_rate": 1}, "inlets.0", "speed or a flow_rate", "give"),
    ({"inlets.0.speed": None}, "inlets.0", "speed or a flow_rate", "give"),
    ({"inlets.0.speed": "2 * q"}, "inlets.0: speed", "character 5", "t, a coordinate"),
    ({"inlets.0.speed": "sqrt(y - 1)"}, "inlets.0: speed", "no finite value", "mend"),
    ({"inlets.0.fluid": "oil"}, "inlets.0: fluid", '"oil"', 'has "fluid"'),
    ({"outlets.0.level": 0.1}, "outlets.0: level", "without gravity", "give a pressure"),
    ({"outlets.0.level": 0.1, "gravity": None}, "outlets.0", "not both", "pressure or a level"),
    (
        {"inlets": [*DUCT["inlets"], disc([0, 0.05], 0.02, "x", speed=1)]},
        "inlets.0",
        "overlaps",
        "move",
    ),
    ({"outlets.0.name": "in"}, "outlets.0: name", 'also "in"', "rename"),
    ({"periodic.x": [0, 0.4]}, "inlets.0", "periodic.x", "remove"),
    ({"walls.0.motion.y": "0.01 * t"}, "inlets.0", "which moves", "acceleration"),
    ({"method.density": "summation"}, "inlets.0", "needs", "continuity"),
    (
        {"regions": None, "inlets": None, "outlets.0.pressure": None},
        "regions",
        "no fluid",
        "region",
    ),
    (
        {"walls": None, "inlets.0.box.max": [0, 1e9]},
        "inlets.0",
        "the limit is",
        "check its units",
    ),
]


@pytest.mark.sanitize
def test_each_mistake_is_named_with_its_remedy():
    for settings, *words in MISTAKES:
        message = refusal(DUCT, settings)
        assert all(word in message for word in ["input.json", *words]), message
        assert not Path("out").exists()


def test_a_closed_tank_that_fills_up_stops_the_run():
    scene = {
        "dimensions": 2,
        "spacing": 0.01,
        "end_time": 2,
        "integrator": {"alpha": 0},
        "walls": [tank([0, 0], [0.1, 0.1])],
        "inlets": [opening([0, 0], [0, 0.04], "+x", name="feed", speed=0.5)],
        "output": QUIET,
    }
    message = refusal(scene, code=4)
    assert '"feed" has nowhere to go' in message and "add an outlet" in message
    assert 0.5 < Results(Path("out")).summary["time"] < 0.6  # it is full at 0.5 s


def test_an_inlet_that_is_shut_off_from_the_outlet_stops_the_run():
    message = refusal(DUCT, {"walls": [*DUCT["walls"], BLOCK], "steps": 2000}, code=4)
    assert '"in" has nowhere to go' in message and "way to an outlet" in message


def test_an_inlet_that_outruns_its_buffer_stops_the_run():
    jet = {"regions": None, "walls": None, "outlets": None, "inlets.0.speed": "10 * t"}
    message = refusal(DUCT, jet, code=4)
    assert '"in" runs at 1.' in message and "Raise fluid.sound_speed" in message


def test_an_inlet_that_walls_partly_cover_gets_a_notice():
    step = box([0, 0], [0.1, 0.05])
    notices = run(DUCT, settings={"walls": [*DUCT["walls"], step], "steps": 1}).summary["notices"]
    assert any('walls cover 50 % of "in"' in notice for notice in notices)


def test_water_behind_a_bare_inlet_gets_a_notice():
    nozzle = disc([0.2, 0.1], 0.02, "x", speed=0.3, housing="none")
    scene = {
        "dimensions": 2,
        "spacing": 0.01,
        "end_time": 0.2,
        "regions": [box([0, 0], [0.3, 0.2])],
        "walls": [tank([0, 0], [0.3, 0.3])],
        "output": QUIET,
    }
    notices = run(scene, settings={"inlets": [nozzle]}).summary["notices"]
    assert any('round the back of "inlet0"' in notice for notice in notices)
    assert run(scene, "b", {"inlets": [{**nozzle, "housing": "auto"}]}).summary["notices"] == []


def test_a_body_that_floats_into_an_outlet_gets_a_notice():
    ball = {"name": "ball", "sphere": {"center": [0.3, 0.05], "radius": 0.02}}
    ball["floating"] = {"density": 1000, "velocity": [0.3, 0]}
    settings = {"walls": [*DUCT["walls"], ball], "steps": 100}
    assert run(DUCT, "a", settings).summary["notices"] == []
    notices = run(DUCT, "b", {**settings, "steps": 200}).summary["notices"]
    assert any('"ball" has floated into the opening "out"' in notice for notice in notices)


def test_a_longer_run_keeps_the_housings_that_it_began_with():
    scene = {
        "dimensions": 2,
        "spacing": 0.01,
        "end_time": 0.02,
        "walls": [tank([0, 0], [0.2, 0.3], open=["+y"])],
        "inlets": [disc([0.1, 0.05], 0.015, "-y", flow_rate=0.03)],
        "output": QUIET,
    }
    assert run(scene, "long", {"end_time": 0.5}).scene["inlets"][0]["housing"] == "pipe"
    run(scene)
    resumed = run(scene, settings={"end_time": 0.5}, flags=[*REFERENCE, "--resume"])
    assert resumed.scene["inlets"][0]["housing"] == "none"


@pytest.mark.parametrize("flags", [REFERENCE, SINGLE])
def test_running_out_of_ids_is_a_clear_stop(flags):
    def near_the_end(header, arrays):
        used = 2**32 - 2000 - header["ledger"]["added_particles"]
        header["ledger"]["added_particles"] += used
        header["ledger"]["spent_particles"] += used

    run(BASIN, settings={"steps": 10}, flags=flags)
    rewrite_checkpoint(near_the_end)
    message = refusal(BASIN, {"steps": 10**5}, [*flags, "--resume"], code=4)
    assert "used up its 4294967295 particle ids" in message and "larger spacing" in message
    found = Results(Path("out"))
    ids = found.frame()["id"]
    assert len(set(ids)) == len(ids) and ids.max() > 2**32 - 2000 and found.summary["steps"] > 100


@pytest.mark.skipif(SANITIZED, reason="ASan cannot run under a limit on memory")
@pytest.mark.slow
def test_memory_that_would_run_out_stops_the_run_with_a_checkpoint():
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_AS, (170 << 20, 170 << 20))

    flood = {
        "dimensions": 2,
        "spacing": 0.01,
        "steps": 10**5,
        "gravity": [0, 0],
        "integrator": {"alpha": 0},
        "inlets": [opening([0, 0], [0, 8], "+x", speed=1)],
        "output": {**QUIET, "formats": []},
    }
    message = refusal(flood, code=5, preexec_fn=limit_memory)
    assert "memory would run out" in message and "--resume" in message
    stopped = Results(Path("out")).summary["steps"]
    assert stopped > 0 and int(re.search(r"with (\d+) particles", message)[1]) > 1000
    resumed = run(flood, settings={"steps": stopped + 2}, flags=[*REFERENCE, "--resume"])
    assert resumed.summary["steps"] == stopped + 2


@pytest.mark.sanitize
@pytest.mark.parametrize(
    "change",
    [
        lambda header, arrays: header["lanes"].pop(),
        lambda header, arrays: arrays.update(opening=arrays["id"]),
    ],
)
def test_a_checkpoint_with_wrong_buffers_is_refused(change):
    run(BASIN, settings={"steps": 2})
    rewrite_checkpoint(change)
    assert "damaged" in refusal(BASIN, flags=[*REFERENCE, "--resume"])
