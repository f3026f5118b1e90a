"""Water at rest stays at rest in any vessel, and edges do not stir what runs over them."""

import numpy as np
import pytest
from harness import DATA, REFERENCE, SINGLE, SMALL, TANK, assert_agree, box, run
from tanks import FLAT, KINDS, rms_speed, still_tank, stillness

CASES = DATA / "cases"


def family():
    for name, kind in KINDS.items():
        for seed in range(3 if kind in FLAT else 1):
            if (name, seed) in [("ditch", 1), ("obstacles", 0), ("round_tank", 2)]:
                yield name, seed
            elif seed == 0 and (kind in FLAT or name in ("rotated_box", "bowl")):
                yield pytest.param(name, seed, marks=pytest.mark.slow)
            else:
                yield pytest.param(name, seed, marks=pytest.mark.exhaustive)


@pytest.mark.parametrize(("name", "seed"), family())
def test_water_is_still_from_the_first_step(name, seed):
    scene, level = still_tank(name, seed)
    result = run(scene, flags=SINGLE)
    speed, pressure = stillness(result, level)
    assert pressure < 0.01
    assert speed < 0.02
    assert rms_speed(result, level) < 0.004  # These vessels give 0.001 to 0.0032.


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "particles", "depth", "weight"),
    [
        ("mesh_corners", 2700, 0.24, 211.9),
        ("open_top_tank", 1800, 0.16, 141.3),
        ("open_tray", 1125, 0.1, 88.3),
    ],
)
def test_a_mesh_tank_holds_its_water_still(case, particles, depth, weight):
    result = run(CASES / f"{case}.json", flags=SINGLE)
    assert (result.summary["particles"], result.summary["notices"]) == (particles, [])
    assert result.diagnostics["max_speed"].max() < 0.02 * np.sqrt(9.81 * depth)
    np.testing.assert_allclose(result.probes["F_z"], -weight, rtol=0.01)


def test_a_surface_between_two_rows_of_cells_is_where_the_scene_puts_it():
    probes = [
        {"name": "p", "type": "pressure", "at": [0.2, 0]},
        {"name": "h", "type": "level", "at": [0.2]},
    ]
    scene = {**SMALL, "regions": [box([0, 0], [0.4, 0.1236])], "probes": probes}
    result = run(scene, settings={"steps": 200, "integrator.alpha": 0})
    np.testing.assert_allclose(result.probes["p"], 9810 * 0.1236, rtol=0.01)
    np.testing.assert_allclose(result.probes["h"], 0.1236, atol=0.001)


def test_a_level_surface_under_tilted_gravity_is_still():
    water = {"polygon": [[0, 0], [0.4, 0], [0.4, 0.2], [0, 0.1]]}
    up = np.array([-0.25, 1]) / np.hypot(0.25, 1)
    levels = [{"name": f"h{k}", "type": "level", "at": [x, 0.1]} for k, x in enumerate([0.1, 0.3])]
    scene = {**SMALL, "regions": [water], "gravity": list(-9.81 * up), "probes": levels}
    result = run(scene, settings={"steps": 300, "integrator.alpha": 0})
    assert result.diagnostics["max_speed"].max() < 0.02 * np.sqrt(9.81 * 0.2)
    for column in ("h0", "h1"):
        np.testing.assert_allclose(result.probes[column], 0.1 * up[1], atol=0.002)


def test_a_full_tank_is_still():
    disc = {"sphere": {"center": [0.003, 0], "radius": 0.123}}
    scene = {**SMALL, "regions": [disc], "walls": [{**disc, "container": True}]}
    result = run(scene, settings={"steps": 400, "integrator.alpha": 0})
    assert result.diagnostics["max_speed"].max() < 0.02 * np.sqrt(9.81 * 0.246)


@pytest.mark.parametrize(
    "shaking",
    [
        {"acceleration": {"x": "3 * sin(6 * t)"}},
        {"walls.0.motion": {"x": "t / 2 - sin(6 * t) / 12"}},
    ],
    ids=["acceleration", "motion"],
)
def test_a_full_tank_is_not_stirred_by_shaking(shaking):
    scene = {**SMALL, "regions": [box([0, 0], [0.4, 0.4])], "integrator": {"alpha": 0}}
    result = run(scene, settings={"steps": 1000, **shaking}, flags=SINGLE)
    velocity = result.frame()["velocity"]
    assert abs(velocity - velocity.mean(axis=0)).max() < 0.02 * np.sqrt(9.81 * 0.4)
    assert result.summary["notices"] == []


@pytest.mark.slow
def test_the_start_follows_water_under_a_roof():
    result = run(CASES / "culvert.json", settings={"end_time": 0.1})
    assert result.probes["p"][0] == pytest.approx(4905, rel=1e-3)
    np.testing.assert_allclose(result.probes["p"], 4905, rtol=0.02)


def test_between_unequal_surfaces_the_head_is_between_theirs():
    result = run(CASES / "culvert.json", settings={"steps": 0, "regions.2.box.max": [0.5, 0.3]})
    assert result.probes["p"][0] == pytest.approx(9810 * 0.4, rel=0.01)


def test_a_pool_on_a_shelf_does_not_weigh_on_the_one_below():
    walls = [TANK, box([0, 0.1], [0.4, 0.12])]
    water = [box([0, 0], [0.4, 0.08]), box([0, 0.12], [0.4, 0.2])]
    frame = run({**SMALL, "steps": 0, "regions": water, "walls": walls}).frame()
    assert frame["pressure"].max() == pytest.approx(9810 * 0.075, rel=0.02)


@pytest.mark.slow
def test_the_open_end_of_a_floor_is_as_quiet_as_a_step():
    def roughness(out, settings):
        settings |= {"end_time": 0.5, "fluid.sound_speed": 24.3}
        result = run(CASES / "overfall.json", out, settings, SINGLE)
        pressure = result.probes["p"][result.probes["time"] > 0.25]
        assert result.diagnostics["max_speed"].max() < 4.1
        assert pressure.min() > 400 and pressure.max() < 1200
        return np.diff(pressure).std()

    step = [{**TANK, **box([0, -0.6], [1.6, 0.5])}, box([-0.1, -0.7], [0.6, 0])]
    assert roughness("open", {}) < 1.3 * roughness("step", {"walls": step})


def test_packing_does_not_depend_on_size_or_place():
    def packed(out, scale, shift):
        ditch = [[0.003, 0], [0.3, 0.3], [-0.21, 0.3]]
        water = box(*(scale * np.array([[-0.3, 0], [0.3, 0.174]]) + shift).tolist())
        tank = {"polygon": (scale * np.array(ditch) + shift).tolist(), "container": True}
        scene = {**SMALL, "spacing": 0.01 * scale, "steps": 0, "regions": [water], "walls": [tank]}
        return (run(scene, out).frame()["position"][:, :2] - shift) / (0.01 * scale)

    assert abs(packed("a", 1, [0, 0]) - packed("b", 37, [1234.5, -77.7])).max() < 1e-4


@pytest.mark.ranks
def test_ranks_pack_alike():
    scene, _ = still_tank("obstacles", 0)
    settings = {"steps": 30}
    assert_agree(run(scene, "a", settings), run(scene, "b", settings, REFERENCE, ranks=2), 1e-9)
