"""Setting fields, loading bodies, steering walls and saving, through the Python package."""

import numpy as np
import pytest
from channels import SPOUTS
from harness import EVERYTHING, SMALL, TANK, assert_same_files, box
from linkages import block, every_link, in_the_air
from mixtures import every_material

import vsph

DEVICES = pytest.mark.parametrize("device", ["cpu", "opencl"])
CONTROLLED = {"controlled": {"max_speed": 1}}


def budget(simulation):
    terms = simulation.diagnostics
    return (
        terms["total_energy"]
        + terms["dissipated_energy"]
        + terms["lost_energy"]
        - terms["wall_work"]
    )


def stirred(motion, dimensions=2):
    def point(x, height, across):
        return [x, height] if dimensions == 2 else [x, across, height]

    return {
        "dimensions": dimensions,
        "spacing": 0.01,
        "steps": 60,
        "method": {"shifting": 0},
        "fluid": {"sound_speed": 20},
        "regions": [box(point(0, 0, 0), point(0.2, 0.06, 0.06))],
        "walls": [
            {**TANK, **box(point(0, 0, 0), point(0.2, 0.2, 0.06))},
            {
                "name": "paddle",
                **box(point(0.05, 0.03, 0.02), point(0.07, 0.1, 0.04)),
                "motion": motion,
            },
            {
                "name": "float",
                **box(point(0.12, 0.04, 0.02), point(0.16, 0.08, 0.04)),
                "floating": {"density": 500},
            },
        ],
        "probes": [{"name": "push", "type": "force", "wall": "paddle"}],
        "output": {"interval": 0.01, "report": False},
    }


@DEVICES
@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("velocity", lambda old: old + [0.1, -0.2]),
        ("position", lambda old: old + [0.001, 0.002]),
        ("pressure", lambda old: old + 300),
        ("density", lambda old: old + 2),
        ("mass", lambda old: old * 1.05),
    ],
)
def test_a_field_is_set_and_the_others_stay(device, name, change):
    simulation = vsph.Simulation(SMALL, device=device)
    simulation.step(30)
    before, kept = dict(simulation.particles), budget(simulation)
    wanted = before[name].copy()
    wanted[::3] = change(wanted[::3])
    simulation.particles[name] = wanted
    following = {"pressure": "density", "density": "pressure"}.get(name)
    for other, values in (before | {name: wanted}).items():
        scale = 1e-6 * (
            1000 * simulation.plan["sound_speed"] ** 2 if other == "pressure" else abs(values).max()
        )
        assert other == following or simulation.particles[other] == pytest.approx(values, abs=scale)
    assert simulation.diagnostics["wall_work"] != 0 and budget(simulation) == pytest.approx(
        kept, rel=1e-6
    )
    simulation.step(100)
    assert budget(simulation) == pytest.approx(kept, rel=2e-3)


@DEVICES
def test_water_that_is_moved_far_goes_on_as_if_it_had_started_there(device):
    free = {**SMALL, "gravity": [0, 0], "fluid": {"sound_speed": 20}, "walls": []}
    free["regions"] = [{**box([0, 0], [0.1, 0.1]), "initial": {"vx": "x", "vy": "-y"}}]
    moved, plain = (vsph.Simulation(free, device=device) for _ in range(2))
    moved.particles["position"] += [30, -7]
    moved.particles["velocity"] += [1, 0]
    for simulation in (moved, plain):
        simulation.step(50)
    expected = plain.particles["position"] + [30 + moved.time, -7]
    assert moved.particles["position"] == pytest.approx(expected, abs=2e-6)


def test_a_particle_of_a_new_fluid_keeps_its_volume():
    simulation = vsph.Simulation(every_material(2), device="cpu")
    particles = simulation.particles
    volumes, fluids = particles["mass"] / particles["density"], particles["fluid"]
    particles["fluid"] = np.where(fluids == 0, 1, fluids)
    assert (fluids == 0).any() and not (particles["fluid"] == 0).any()
    assert particles["mass"] / particles["density"] == pytest.approx(volumes, rel=1e-9)


@pytest.mark.parametrize(
    ("request_", "words"),
    [
        (lambda s: s.particles.__setitem__("velocity", [np.nan, 0]), "row 0: it is not finite"),
        (lambda s: s.particles.__setitem__("velocity", [0, 0, 1]), "has no z"),
        (lambda s: s.particles.__setitem__("velocity", [50, 0]), "faster than sound"),
        (lambda s: s.particles.__setitem__("position", [0.06, 0.05]), 'inside the wall "paddle"'),
        (lambda s: s.particles.__setitem__("position", [-0.005, 0.05]), 'wall "tank"'),
        (lambda s: s.particles.__setitem__("mass", 0), "above zero"),
        (lambda s: s.particles.__setitem__("mass", [1, 2]), "of the shape"),
        (lambda s: s.particles.__setitem__("pressure", -1e9), "too far from rest"),
        (lambda s: s.particles.__setitem__("id", 1), "only be read"),
        (lambda s: s.apply_load("paddle", [1, 0]), "no load moves it"),
        (lambda s: s.apply_load("flaot", [1, 0]), "those that do are paddle, float"),
        (lambda s: s.apply_load("float", [1, np.inf]), "not finite"),
        (lambda s: s.apply_load("float", torque=[1, 0, 0]), "leaves the plane"),
        (lambda s: s.move_wall("float", [1, 0]), "not left to a program"),
        (lambda s: s.move_wall("paddle", [0.9, 0], 10), "max_speed"),
        (lambda s: s.step(-1), "only goes forwards"),
    ],
)
def test_a_refused_request_changes_nothing(request_, words):
    refused, plain = (vsph.Simulation(stirred(CONTROLLED), device="cpu") for _ in range(2))
    with pytest.raises(vsph.InputError, match=words):
        request_(refused)
    refused.particles["pressure"] = refused.particles["pressure"]
    for simulation in (refused, plain):
        simulation.step(5)
    assert (refused.particles["position"] == plain.particles["position"]).all()


@DEVICES
@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_load_holds_until_it_is_replaced(device, dimensions):
    cube = block("cube", [-0.1] * dimensions, [0.1] * dimensions, 4)
    simulation = vsph.Simulation(in_the_air(dimensions, [cube], [], 1), device=device)
    force, torque = (
        np.array([8, -4, 2][:dimensions]),
        0.2 if dimensions == 2 else np.array([0, 0.2, 0]),
    )
    simulation.apply_load("cube", force, torque)
    simulation.step(100)
    time = simulation.time
    simulation.apply_load("cube")
    simulation.step(50)
    cube = simulation.body("cube")
    assert cube.velocity == pytest.approx(force / 4 * time, rel=1e-4)
    assert cube.angular_velocity == pytest.approx(
        torque / (4 * 0.08 / 12) * time, rel=1e-4, abs=1e-9
    )
    assert simulation.diagnostics["wall_work"] == pytest.approx(
        simulation.diagnostics["kinetic_energy"], rel=1e-3
    )


@DEVICES
@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_steered_wall_does_what_a_formula_would(device, dimensions):
    axis = {"axis": "y", "y": "0"} if dimensions == 3 else {}
    formula = stirred({"x": "0.3 * t", "angle": "2 * t * 180 / pi", **axis}, dimensions)
    given, steered = (
        vsph.Simulation(scene, device=device)
        for scene in (formula, stirred(CONTROLLED, dimensions))
    )
    for _ in range(3):
        steered.move_wall("paddle", [0.3, 0, 0], [0, 2, 0] if axis else 2)
        for simulation in (given, steered):
            simulation.step(15)
    assert steered.body("paddle").rotation == pytest.approx(given.body("paddle").rotation)
    assert steered.body("paddle").displacement[0] == pytest.approx(0.3 * given.time)
    assert steered.particles["position"] == pytest.approx(given.particles["position"], abs=1e-5)
    assert steered.probes == pytest.approx(given.probes, rel=0.01, abs=1e-3)
    assert steered.diagnostics["wall_work"] == pytest.approx(
        given.diagnostics["wall_work"], rel=0.01
    )


def test_a_look_at_the_probes_does_not_reset_their_means():
    watched, plain = (vsph.Simulation(EVERYTHING, device="cpu") for _ in range(2))
    watched.step(20)
    early = watched.probes
    watched.step(20)
    plain.step(40)
    assert watched.read_probes() == plain.read_probes() != early
    assert watched.probes["push_x"] == watched.body("piston").force[0]


def control(simulation):
    simulation.move_wall("paddle", [-0.001 * simulation.probes["push_x"] + 0.2, 0], 1)
    simulation.apply_load("float", [0, -3 * simulation.time], 0.01)


@DEVICES
@pytest.mark.parametrize(
    "scene",
    [stirred(CONTROLLED), every_link(2), pytest.param(SPOUTS, marks=pytest.mark.exhaustive)],
    ids=["driven", "links", "openings"],
)
def test_a_saved_simulation_goes_on_bit_for_bit(device, scene):
    whole = vsph.Simulation(scene, device=device)
    whole.step(10)
    if "paddle" in whole.bodies:
        control(whole)
    whole.step(7)
    whole.save("saved.bin")
    loaded = vsph.Simulation(scene, device=device, checkpoint="saved.bin")
    assert (loaded.steps, loaded.particles.count) == (17, whole.particles.count)
    for simulation in (whole, loaded):
        simulation.step(10)
    for name in ("particles", "probes", "diagnostics"):
        np.testing.assert_equal(dict(getattr(loaded, name)), dict(getattr(whole, name)))
    with pytest.raises(vsph.InputError, match="different scene"):
        vsph.Simulation(scene, device=device, checkpoint="saved.bin", fluid={"viscosity": 0.1})


@DEVICES
def test_a_controlled_run_resumes_bit_for_bit(device):
    options = {"control": control, "control_interval": 0.002, "device": device, "resume": True}
    whole = vsph.run(stirred(CONTROLLED), "whole", **options)
    for steps in (0, 12, 31, 60):
        parts = vsph.run(stirred(CONTROLLED), "parts", steps=steps, **options)
    assert_same_files(whole, parts)
    assert whole.diagnostics["wall_work"].iloc[-1] > 0.01


def test_a_controllers_exception_leaves_a_checkpoint():
    def fail(simulation):
        if simulation.steps == 9:
            raise ZeroDivisionError

    with pytest.raises(ZeroDivisionError):
        vsph.run(SMALL, "out", control=fail, device="cpu")
    assert vsph.Simulation(SMALL, device="cpu", checkpoint="out/checkpoint.bin").steps == 9


def test_a_controlled_wall_with_no_controller_is_told_of():
    with pytest.warns(vsph.Notice, match="nothing steers it"):
        vsph.run(stirred(CONTROLLED), steps=1, device="cpu")
