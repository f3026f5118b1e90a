"""Inlets and outlets: what they let through, and the accounts of it."""

import numpy as np
import pytest
from channels import BASIN, DUCT, QUIET, SPOUTS, disc, opening, tank
from harness import SINGLE, box, rewrite_checkpoint, run

GRAVITY = 9.81


def until(time, **settings):
    return {"steps": None, "end_time": time, **settings}


def late_mean(table, column):
    return table[column][len(table[column]) // 2 :].mean()


def net_inflow(found, quantity):
    columns = [
        sign * found.openings[f"{each['name']}_{quantity}"]
        for key, sign in (("inlets", 1), ("outlets", -1))
        for each in found.scene.get(key, [])
    ]
    return np.sum(columns, axis=0)


@pytest.mark.sanitize
@pytest.mark.parametrize("alpha", [0, 0.3, 0.5, 1])
def test_mass_momentum_and_energy_add_up(alpha):
    found = run(BASIN, settings={"integrator.alpha": alpha})
    rows, probes = found.diagnostics, found.probes
    passed = found.openings["river_mass"][-1]
    assert passed > 5 and found.summary["particles_lost"] == 0
    gained = rows["mass"] - rows["mass"][0]
    assert abs(gained - net_inflow(found, "mass")).max() < 1e-6 * passed
    assert abs(1000 * probes["volume"] - rows["mass"]).max() < 1e-6 * passed

    on_walls = (probes["tank_x"] + probes["pier_x"]) * np.diff(rows["time"], prepend=0)
    gained = rows["momentum_x"] - rows["momentum_x"][0]
    error = gained + np.cumsum(on_walls) - net_inflow(found, "momentum_x")
    assert abs(error).max() < 0.005 * found.openings["river_momentum_x"][-1]

    assert abs(rows["lost_energy"] + net_inflow(found, "energy")).max() < 1e-6
    assert np.ptp(found.energy_budget) < 0.02 * found.openings["river_energy"][-1]


def test_a_uniform_flow_passes_unchanged_and_no_id_is_used_twice():
    found = run(DUCT, settings=until(3, **{"output.interval": 0.1}))
    gone, last = set(), set()
    for time in found.frame_times:
        frame = found.frame(time)
        ids = set(frame["id"])
        assert len(ids) == len(frame["id"]) and not ids & gone and 390 <= len(ids) <= 410
        gone, last = gone | (last - ids), ids
        assert abs(frame["velocity"] - [0.3, 0, 0]).max() < 0.003
        assert abs(frame["pressure"]).max() < 0.1 * 1000 * 0.3**2
        assert frame["position"][:, 0].min() >= 0 and frame["position"][:, 0].max() <= 0.4
    assert len(gone) > 850
    for name in ("in", "out"):
        assert late_mean(found.openings, f"{name}_flow") == pytest.approx(0.03, rel=0.002)
        assert found.openings[f"{name}_volume"][-1] == pytest.approx(0.09, abs=0.001)
    assert found.summary["most_particles"] <= 410 and found.summary["notices"] == []


def test_flow_reverses_at_both_ends():
    settings = until(2, **{"inlets.0.speed": "0.3 * cos(pi * t)", "fluid.sound_speed": 10})
    found = run(DUCT, settings=settings)
    rows = found.openings
    expected = 0.03 * np.cos(np.pi * rows["time"])
    assert abs(rows["in_flow"] - expected).max() < 0.001
    assert abs(rows["out_flow"] - expected).max() < 0.003
    assert abs(found.diagnostics["particles"] - 400).max() <= 16


@pytest.mark.slow
def test_two_pressures_drive_poiseuille_flow():
    ends = [
        opening([0, 0], [0, 0.1], "-x", name="high", pressure=130),
        opening([0.4, 0], [0.4, 0.1], "+x", name="low", pressure=2),
    ]
    settings = {"inlets": None, "outlets": ends, "walls.0.slip": "none", "fluid.viscosity": 0.004}
    found = run(
        DUCT,
        settings=until(6, spacing=0.005, **settings, **{"regions.0.velocity": None}),
        flags=SINGLE,
    )
    expected = 128 / 0.4 * 0.1**3 / (12 * 4)
    assert late_mean(found.openings, "low_flow") == pytest.approx(expected, rel=0.05)
    assert late_mean(found.openings, "high_flow") == pytest.approx(-expected, rel=0.05)


@pytest.mark.parametrize("kept", [("inlets", "outlets"), ("inlets",), ("outlets",)])
def test_sound_leaves(kept):
    """With no damper, it would ring between closed ends for hundreds of crossings."""
    settings = {
        "regions.0": {**box([0, 0], [2, 0.1]), "initial": {"pressure": "50 * exp(-9 * (x - 1)^2)"}},
        "walls.0.box.max": [2, 0.1],
        "inlets.0.speed": 0,
        "outlets.0.box": {"min": [2, 0], "max": [2, 0.1]},
        "fluid": {"sound_speed": 4, "viscosity": 0, "sound_damping": 0},
        **{key: None for key in ("inlets", "outlets") if key not in kept},
    }
    found = run(DUCT, settings=until(2, **settings))
    rows = found.diagnostics
    late = rows["time"] > 1.5  # three crossings
    assert rows["kinetic_energy"][late].max() < 0.1 * rows["kinetic_energy"].max()


@pytest.mark.parametrize("on_wall", [False, True])
@pytest.mark.parametrize("shape", ["disc", "box"])
def test_a_jet_at_an_angle_follows_a_parabola(shape, on_wall):
    """From the air, or from the lip of a wall, which must not hold it back."""
    way = np.array([0.8, 0.6])
    if shape == "disc":
        inlet = disc([0, 0], 0.025, way.tolist(), speed=2)
        wall = {"cylinder": {"from": [0, 0], "to": (-0.03 * way).tolist(), "radius": 0.1}}
    else:
        inlet = opening([0, -0.025], [0, 0.025], way.tolist(), speed=2)
        wall = box([-0.03, -0.1], [0, 0.1])
    scene = {"dimensions": 2, "spacing": 0.01, "end_time": 0.25, "inlets": [inlet], "output": QUIET}
    found = run({**scene, "walls": [wall] if on_wall else []})
    frame = found.frame()
    far = frame["position"][:, 0] > 0.1
    flight = frame["position"][far, 0] / 1.6
    assert frame["velocity"][far, 0].mean() == pytest.approx(1.6, rel=0.03)
    assert abs(np.mean(frame["position"][far, 1] - flight * (1.2 - GRAVITY / 2 * flight))) < 0.01
    width = 0.05 * (1 if shape == "disc" else 0.8)
    assert frame["mass"].sum() == pytest.approx(1000 * 2 * width * 0.25, rel=0.015)


def test_round_and_slanting_inlets_give_their_flow_in_3d():
    rows = run(SPOUTS).openings
    assert late_mean(rows, "hole_flow") == pytest.approx(0.9 * np.pi * 0.022**2, rel=0.01)
    squareness = 1 / np.linalg.norm([0.3, 0.1, 1])
    assert late_mean(rows, "jet_flow") == pytest.approx(0.8 * squareness * 0.03 * 0.04, rel=0.01)
    assert rows["drain_volume"][-1] > 0


def test_a_level_outside_fills_an_empty_basin():
    scene = {
        "dimensions": 2,
        "spacing": 0.01,
        "end_time": 3.5,
        "fluid": {"viscosity": 2e-3},
        "integrator": {"alpha": 0},
        "walls": [tank([0, 0], [0.2, 0.3], open=["+y"], slip="none")],
        "outlets": [opening([0.2, -5], [0.2, 5], "+x", name="sea", level="min(0.05 * t, 0.1)")],
        "probes": [{"name": "level", "type": "level", "at": 0.1}],
        "output": QUIET,
    }
    found = run(scene, flags=SINGLE)
    assert found.probes["level"][-1] == pytest.approx(0.1, abs=0.005)
    assert found.openings["sea_volume"][-1] == pytest.approx(-0.02, rel=0.05)


def test_a_stream_that_repeats_sideways_keeps_its_level_between_plain_solids():
    """In 3D. Its floor ends at the openings, and its outlet is drawn far too large."""
    scene = {
        "dimensions": 3,
        "spacing": 0.01,
        "end_time": 0.2,
        "integrator": {"alpha": 0},
        "periodic": {"y": [0, 0.07]},
        "regions": [{**box([0, 0, 0], [0.12, 0.07, 0.06]), "velocity": [0.4, 0, 0]}],
        "walls": [{**box([0, 0, -0.05], [0.12, 0.07, 0]), "slip": "free"}],
        "inlets": [opening([0, 0, 0], [0, 0.07, 0.06], "+x", speed=0.4)],
        "outlets": [opening([0.12, -1, -0.05], [0.12, 1, 0.5], "+x", level=0.06)],
        "output": QUIET,
    }
    found = run(scene)
    frame = found.frame()
    assert found.scene["fluid"]["sound_speed"] < 12 and found.summary["notices"] == []
    assert abs(frame["velocity"] - [0.4, 0, 0]).max() < 0.04
    assert frame["position"][:, 2].max() == pytest.approx(0.055, abs=0.002)


@pytest.mark.slow
def test_a_bare_outlet_in_a_floor_is_a_sharp_slot():
    """Its jet contracts. One that ran full would pass a quarter more."""
    scene = {
        "dimensions": 2,
        "spacing": 0.003,
        "end_time": 0.5,
        "integrator": {"alpha": 0},
        "regions": [box([0, 0], [0.24, 0.24])],
        "walls": [tank([0, 0], [0.24, 0.3], open=["+y"])],
        "outlets": [opening([0.102, 0], [0.138, 0], "-y", name="slot")],
        "output": QUIET,
    }
    rows = run(scene, flags=SINGLE).openings
    late = rows["time"] > 0.15
    fall = -np.polyfit(rows["time"][late], np.sqrt(0.24 - rows["slot_volume"][late] / 0.24), 1)[0]
    expected = np.pi / (np.pi + 2) * 0.036 / 0.24 * np.sqrt(GRAVITY / 2)
    assert fall == pytest.approx(expected, rel=0.05)


def test_water_that_drops_behind_an_outlet_is_removed():
    """It crosses so slowly that it never gets a buffer's depth past the plane."""
    scene = {
        "dimensions": 2,
        "spacing": 0.01,
        "end_time": 0.5,
        "fluid": {"sound_speed": 10},
        "regions": [{**box([-0.01, 0.9], [0, 0.93]), "velocity": [0.05, 0]}],
        "outlets": [opening([0, 0.7], [0, 1], "+x", name="out")],
        "output": QUIET,
    }
    assert run(scene).openings["out_mass"][-1] == pytest.approx(0.3)
    left = []
    rewrite_checkpoint(lambda header, arrays: left.append(header["particles"]))
    assert left == [0]


def test_an_inlet_under_water_adds_to_its_volume():
    """Without a pipe round it, it would draw the pool in at its back."""
    scene = {
        "dimensions": 2,
        "spacing": 0.01,
        "end_time": 1,
        "integrator": {"alpha": 0},
        "regions": [box([0, 0], [0.4, 0.15])],
        "walls": [tank([0, 0], [0.4, 0.4], open=["+y"])],
        "inlets": [disc([0.2, 0.06], 0.02, "+x", flow_rate=0.012)],
        "output": QUIET,
    }
    found = run(scene, flags=SINGLE)
    first, last = (found.frame(time) for time in (0, 1))
    assert last["mass"].sum() - first["mass"].sum() == pytest.approx(12, rel=0.02)

    def moment(frame):
        return np.dot(frame["mass"], frame["position"][:, 1])

    assert moment(last) - moment(first) == pytest.approx(12 * (0.15 + 0.015), rel=0.1)
    assert len(found.scene["walls"]) == 1


def test_a_pool_that_a_thin_jet_fills_does_not_swell():
    scene = {
        "dimensions": 2,
        "spacing": 0.005,
        "end_time": 2.5,
        "fluid": {"viscosity": 2e-4},
        "integrator": {"alpha": 0},
        "walls": [tank([0, 0], [0.1, 0.25], open=["+y"])],
        "inlets": [disc([0.05, 0.2], 0.01, "-y", flow_rate="0.01 * step(1.5 - t)")],
        "output": QUIET,
    }
    frame = run(scene, flags=SINGLE).frame()
    depth = 2 * np.average(frame["position"][:, 1], weights=frame["mass"])
    assert depth == pytest.approx(0.15, rel=0.015)


def largest_void(frame, center, radius):
    """In spacings: the farthest that any point behind the cylinder is from a particle."""
    x, y = np.meshgrid(np.arange(0, 0.2, 0.003), np.arange(-0.05, 0.05, 0.003))
    outside = np.hypot(x, y) > radius + 0.003
    points = np.c_[x[outside], y[outside]] + center
    gaps = points[:, None] - frame["position"][None, :, :2]
    return np.linalg.norm(gaps, axis=2).min(axis=1).max() / 0.0075


@pytest.mark.parametrize(
    "kind", ["openings", pytest.param("periodic", marks=pytest.mark.exhaustive)]
)
def test_a_wake_under_a_free_surface_opens_no_void(kind):
    ends = {
        "inlets": [opening([0, 0], [0, 0.27], "+x", speed=2)],
        "outlets": [opening([0.6, 0], [0.6, 0.6], "+x", level=0.27)],
    }
    scene = {
        "dimensions": 2,
        "spacing": 0.0075,
        "end_time": 0.2,
        "integrator": {"alpha": 0},
        "regions": [{**box([0, 0], [0.6, 0.27]), "velocity": [2, 0]}],
        "walls": [
            tank([0, 0], [0.6, 0.6], open=["+y"], slip="free"),
            {"sphere": {"center": [0.2, 0.12], "radius": 0.035}, "slip": "none"},
        ],
        **(ends if kind == "openings" else {"periodic": {"x": [0, 0.6]}}),
        "output": QUIET,
    }
    shifted = run(scene, "a", flags=SINGLE).frame()
    unshifted = run(scene, "b", {"method.shifting": 0}, SINGLE).frame()
    assert largest_void(shifted, [0.2, 0.12], 0.035) < 1.2
    assert largest_void(unshifted, [0.2, 0.12], 0.035) > 1.5
    assert shifted["position"][:, 1].max() < unshifted["position"][:, 1].max() + 0.0075


def test_shifting_leaves_still_water_and_its_surface_alone():
    scene = {
        "dimensions": 2,
        "spacing": 0.01,
        "end_time": 0.5,
        "method": {"shifting": 0.6},
        "regions": [box([0, 0], [0.2, 0.15])],
        "walls": [tank([0, 0], [0.2, 0.3], open=["+y"])],
        "output": QUIET,
    }
    found = run(scene)
    assert abs(found.frame()["position"] - found.frame(0)["position"]).max() < 0.001


def test_shifting_spares_the_water_that_a_gate_lays_bare():
    """It is far under the old surface, and so could be taken for the rim of a void."""
    scene = {
        "dimensions": 2,
        "spacing": 0.01,
        "end_time": 0.3,
        "integrator": {"alpha": 0},
        "regions": [box([0, 0], [0.3, 0.3])],
        "walls": [
            tank([0, 0], [0.7, 0.5], open=["+y"]),
            {**box([0.3, 0], [0.33, 0.45]), "motion": {"y": "min(0.3 * t, 0.06)"}},
        ],
        "outlets": [opening([0.7, 0], [0.7, 0.3], "+x")],
        "output": QUIET,
    }
    assert run(scene, flags=SINGLE).summary["max_compression"] < 0.06
