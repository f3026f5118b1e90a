"""The rows and columns of a run's tables."""

import csv
import random
from pathlib import Path

import numpy as np
import pytest
from harness import BACKENDS, EVERYTHING, REFERENCE, SMALL, TANK, box, refusal, run, vsph
from linkages import every_link

import vsph as package

TIMED = {key: value for key, value in EVERYTHING.items() if key not in ("steps", "output")}
TIMED["output"] = {"formats": [], "report": False}


def assert_even(found):
    """Gives the interval."""
    times = found.probes["time"]
    gaps = np.diff(times)
    assert len(gaps) > 2 and gaps == pytest.approx(gaps[0], rel=1e-9)
    assert list(found.bodies["time"]) == list(times)
    assert found.summary["time"] - times[-1] < gaps[0] * (1 - 1e-9)
    return gaps[0]


@pytest.mark.parametrize("seed", range(12))
def test_rows_are_even_whatever_the_intervals_and_across_a_resume(seed):
    rng = random.Random(seed)
    choices = {
        "output.interval": rng.uniform(0.002, 0.02),
        "output.sample_interval": rng.uniform(0.001, 0.006),
        "integrator.dt": rng.uniform(2e-4, 4e-4),
    }
    settings = {key: value for key, value in choices.items() if rng.random() < 0.5}
    for end in (rng.uniform(0.03, 0.05), rng.uniform(0.06, 0.08)):
        found = run(TIMED, settings=settings | {"end_time": end}, flags=[*REFERENCE, "--resume"])
        interval, wanted = assert_even(found), found.scene["output"]["sample_interval"]
        assert abs(interval - wanted) <= found.scene["integrator"]["dt"] / 2
        is_told = any("sample_interval" in notice for notice in found.summary["notices"])
        assert is_told == (abs(interval / wanted - 1) > 1e-3)


@pytest.mark.parametrize("backend", ["reference", "single"])
def test_rows_are_even_across_halved_steps(backend):
    settings = {"end_time": 0.1, "integrator": {"cfl": 2, "max_iterations": 4}}
    found = run(TIMED, settings=settings, flags=BACKENDS[backend])
    assert found.summary["halved_steps"] > 5 and assert_even(found) > 0


@pytest.mark.parametrize("output", [{}, {"interval": 0.05}, {"sample_interval": 0.005}])
@pytest.mark.parametrize("end", [0.1, 0.35])
def test_the_end_has_a_row_and_a_round_interval_is_met(output, end):
    found = run(TIMED | {"output": TIMED["output"] | output}, settings={"end_time": end})
    assert assert_even(found) == pytest.approx(found.scene["output"]["sample_interval"], rel=1e-9)
    assert found.probes["time"][-1] == pytest.approx(end, rel=1e-9)


def test_a_sweep_has_the_probes_at_an_end_that_falls_between_rows():
    vary = {"output.sample_interval": [0.001, 0.004]}
    table = package.sweep(TIMED, vary, device="cpu", end_time=0.01, integrator__dt=2.5e-4)
    assert package.load(table["folder"][1]).probes["time"].iloc[-1] == pytest.approx(0.008)
    assert table["final_front"][1] == table["final_front"][0] > 0


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("backend", ["reference", "single"])
def test_bodies_have_their_angular_velocity(dimensions, backend):
    """A ball in the air, under a steady torque."""
    torque = [3.0] if dimensions == 2 else [1.0, -2.0, 3.0]
    ball = {"name": "ball", "sphere": {"center": [1] * dimensions, "radius": 0.1}}
    inertia = 0.5 if dimensions == 2 else [0.5] * 3
    scene = {
        "dimensions": dimensions,
        "spacing": 0.04,
        "steps": 40,
        "regions": [box([0] * dimensions, [0.12] * dimensions)],
        "walls": [ball | {"floating": {"mass": 20, "inertia": inertia, "torque": torque}}],
    }
    bodies = run(scene, flags=BACKENDS[backend]).bodies
    suffixes = [""] if dimensions == 2 else ["_x", "_y", "_z"]
    for suffix, each in zip(suffixes, torque, strict=True):
        exact = np.degrees(each / 0.5 * bodies["time"])
        assert bodies[f"ball_angular_velocity{suffix}"] == pytest.approx(exact, rel=1e-4, abs=1e-6)


def two_lines():
    scene = every_link(2)
    line = next(link for link in scene["links"] if link["type"] == "line")
    return scene | {"links": [line | {"name": "m"}, line | {"name": "m_anchor"}]}


def two_bodies():
    bodies = [
        {"name": name, **box([x, 0.2], [x + 0.05, 0.25]), "floating": {"density": 500}}
        for name, x in (("a", 0.2), ("a_angular_velocity", 0.3))
    ]
    scene = SMALL | {"dimensions": 3, "spacing": 0.025, "regions": [box([0] * 3, [0.1] * 3)]}
    for body in bodies:
        body["box"] = {"min": [*body["box"]["min"], 0], "max": [*body["box"]["max"], 0.05]}
    return scene | {"walls": bodies}


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("scene", "column"),
    [
        (two_lines(), "m_anchor_force_x"),
        (two_bodies(), "a_angular_velocity_x"),
        (SMALL | {"probes": [{"name": name, "type": "front"} for name in ("=a", "'=a")]}, "'=a"),
    ],
)
def test_two_columns_of_one_name_are_refused(scene, column):
    assert f'two columns "{column}"' in refusal(scene) and not Path("out").exists()
    assert column in vsph("check", "input.json", *REFERENCE, code=2)
    assert column in vsph("sweep", "input.json", "--vary=steps=1", *REFERENCE, code=2)


@pytest.mark.sanitize
def test_a_name_with_blanks_before_a_formula_is_guarded():
    names = [" =1+1", "\t@a", "\n-b", "\xa0+c", " a", "a", "-1"]
    probes = [{"name": name, "type": "front"} for name in names]
    run(SMALL, settings={"walls": [TANK], "probes": probes})
    with open("out/probes.csv", encoding="utf-8", newline="") as stream:
        assert next(csv.reader(stream))[1:] == [*("'" + name for name in names[:4]), *names[4:]]
    assert list(package.load("out").probes)[1:] == names
    run(SMALL, flags=[*REFERENCE, "--overwrite"])
