"""Motion tables, added acceleration, loads on bodies, and the probes that measure them."""

from pathlib import Path

import meshio
import numpy as np
import pytest
from harness import (
    BACKENDS,
    DATA,
    DRIVEN,
    REFERENCE,
    SMALL,
    TANK,
    assert_agree,
    assert_same_files,
    assert_tables_close,
    box,
    refusal,
    run,
)

CASES = DATA / "cases"
DROP = {**SMALL, "gravity": [0, 0], "fluid": {"sound_speed": 10}, "integrator": {"alpha": 0}}
DROP |= {"regions": [box([-9, -9], [-8.98, -8.98])]}


def corners_of_walls(result):
    return np.array(
        [meshio.read(path).points for path in sorted(result.folder.glob("frames/walls*"))]
    )


def travel(text, end_time, **keys):
    """The times of 200 frames, and a wall's displacement along x in each."""
    Path("motion.csv").write_text(text)
    wall = {**box([0, 0], [1, 1]), "motion": {"file": "motion.csv", **keys}}
    settings = {"steps": None, "end_time": end_time, "output.interval": end_time / 200}
    result = run(
        {**DROP, "walls": [wall], "spacing": 0.02},
        settings=settings,
        flags=[*REFERENCE, "--overwrite"],
    )
    return result.frame_times, corners_of_walls(result)[:, :, 0].min(axis=1)


def test_a_table_is_as_smooth_as_its_formula():
    time, x = travel((CASES / "sway.csv").read_text(), 2.9)
    rate = 2 * np.pi / 1.5
    acceleration = np.diff(x, 2) / np.diff(time)[0] ** 2
    assert (
        abs(acceleration - 0.02 * rate**2 * np.cos(rate * time[1:-1])).max() < 0.04 * 0.02 * rate**2
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_table_never_overshoots_a_hold_or_a_stop(seed):
    random = np.random.default_rng(seed)
    times = np.cumsum(random.uniform(0.02, 0.3, 12))
    values = np.repeat(random.uniform(-1, 1, 6), 2)
    time, x = travel(
        "t,x\n" + "".join(f"{t},{v}\n" for t, v in zip(times, values, strict=True)), times[-1]
    )
    row = np.clip(np.searchsorted(times, time), 1, 11)
    assert (x >= np.minimum(values[row - 1], values[row]) - 1e-6).all()
    assert (x <= np.maximum(values[row - 1], values[row]) + 1e-6).all()


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("t,x\ns,mm\n0,0\n1,300\n", {}),
        ("Time [ms];X [cm]\n0;0\n500;15,0\n1000;30\n", {}),
        ("0 7 0\n1 7 0.3\n", {"columns": ["t", "skip", "x"]}),
        ("Run 12\nStroke (mm)\tZeit (s)\n0\t0\n300\t1\n", {"columns": ["x", "t"]}),
        ("t,x\n0,0\n1,0.3\n2,0.3\n", {"interpolation": "linear"}),
    ],
)
def test_tables_as_loggers_write_them(text, keys):
    time, x = travel(text, 1, **keys)
    np.testing.assert_allclose(x, 0.3 * time, atol=1e-6)


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("0,0\n1,1\n", {}, 'name them in "columns"'),
        ("0,0,0\n1,1,1\n", {"columns": ["t", "x"]}, "line 1: it has 3 fields, and 2 were expected"),
        ("t,x\ns,deg\n0,0\n1,1\n", {}, 'line 2: column "x": "deg" is not one of its units'),
        ("0,0\n1,1\n", {"columns": ["x", "y"]}, 'name exactly one of them "t"'),
    ],
)
def test_doubtful_tables_are_refused(text, keys, message):
    Path("motion.csv").write_text(text)
    assert message in refusal(
        {**SMALL, "walls": [{**TANK, "motion": {"file": "motion.csv", **keys}}]}
    )


def test_turns_about_three_axes_are_made_in_order():
    motion = {
        "angle_x": "300 * t",
        "angle_y": "-200 * t",
        "angle_z": "500 * t",
        "center": [0, 0, 0],
    }
    scene = {**DROP, "dimensions": 3, "gravity": [0, 0, 0], "steps": 80}
    scene |= {
        "regions": [box([-9] * 3, [-8.98] * 3)],
        "walls": [{**box([0, 0, 0], [0.1, 0.05, 0.03]), "motion": motion}],
    }
    result = run(scene)
    expected, *_, last = corners_of_walls(result)
    for axis, rate in enumerate([300, -200, 500]):
        angle, (i, j) = np.radians(rate * result.frame_times[-1]), ((axis + 1) % 3, (axis + 2) % 3)
        expected[:, [i, j]] = expected[:, [i, j]] @ [
            [np.cos(angle), np.sin(angle)],
            [-np.sin(angle), np.cos(angle)],
        ]
    np.testing.assert_allclose(last, expected, atol=1e-6)


def test_a_constant_acceleration_is_a_change_of_gravity():
    settings = {
        "steps": 60,
        "fluid.sound_speed": 20,
        "walls": [{"polygon": [[0, 0], [0.4, 0], [0, 0.4]], "container": True}],
    }
    tilted = run(SMALL, "a", {**settings, "gravity": [2, -12]})
    added = run(SMALL, "b", {**settings, "gravity": [0, -10], "acceleration": {"x": 2, "y": "-2"}})
    assert_agree(tilted, added, 1e-9)


@pytest.mark.parametrize("alpha", [0, 0.5])
def test_a_body_in_space_follows_its_force_and_torque(alpha):
    floating = {"mass": 2, "inertia": 0.01, "force": {"x": "3 * t"}, "torque": "0.02"}
    scene = {**DROP, "walls": [{"name": "b", **box([0, 0], [0.1, 0.1]), "floating": floating}]}
    result = run(scene, settings={"steps": 300, "integrator.alpha": alpha, "acceleration.y": "t"})
    bodies, time = result.bodies, result.bodies["time"]
    np.testing.assert_allclose(bodies["b_vx"], 0.75 * time**2, atol=1e-6)
    np.testing.assert_allclose(bodies["b_vy"], 0.5 * time**2, atol=1e-6)
    np.testing.assert_allclose(np.radians(bodies["b_angle"]), time**2, atol=1e-6)
    assert np.ptp(result.energy_budget) < 1e-4 * result.diagnostics["wall_work"][-1]


@pytest.mark.parametrize(
    ("density", "pull", "lifts"), [(500, 0, True), (2000, 20, False), (2000, 28, True)]
)
def test_a_body_on_the_floor_has_its_buoyancy(density, pull, lifts):
    """The heavy one weighs 23.5 N/m under water."""
    floating = {"density": density, "force": [0, pull]}
    walls = [
        {**TANK, **box([0, 0], [0.16, 0.3])},
        {"name": "b", **box([0.05, 0], [0.11, 0.04]), "floating": floating},
    ]
    scene = {**SMALL, "regions": [box([0, 0], [0.16, 0.12])], "walls": walls}
    scene["probes"] = [{"name": "F", "type": "force", "wall": "tank"}]
    result = run(scene, settings={"steps": 300, "integrator.alpha": 0})
    assert (result.bodies["b_y"][-1] > 0.0205) == lifts
    if not lifts:
        weight = 9810 * (0.16 * 0.12 + 0.06 * 0.04)
        assert result.probes["F_y"][-20:].mean() == pytest.approx(pull - weight, rel=0.015)


def test_a_piston_starts_on_water_that_carries_it():
    result = run(CASES / "loaded_piston.json", settings={"end_time": 0.04})
    assert abs(result.bodies["piston_y"] - 0.35).max() < 3e-4
    np.testing.assert_allclose(result.probes["p"], 98100 + 2943, rtol=0.03)


def test_volume_flow_and_torque_of_known_water():
    probes = [
        {"name": "V", "type": "volume", **box([-1, 0.05], [0.1, 9])},
        {"name": "Q", "type": "flow", **box([0.103, 0], [0.103, 0.05]), "axis": "-x"},
        {"name": "M", "type": "torque", "wall": "tank", "at": [0, 0]},
        {"name": "N", "type": "torque", "wall": "tank"},
        {"name": "F", "type": "force", "wall": "tank"},
    ]
    water = [{**box([0, 0], [0.4, 0.1]), "velocity": [0.01, 0]}]
    found = run({**SMALL, "steps": 0, "regions": water, "probes": probes}).probes
    assert found["V"][0] == pytest.approx(0.005) and found["Q"][0] == pytest.approx(-0.0005)
    assert found["M"] - found["N"] == pytest.approx(0.2 * (found["F_y"] - found["F_x"]))
    assert abs(found["N"][0]) < 0.05 * abs(found["M"][0])


def test_a_level_follows_gravity():
    assert run(CASES / "level_y_up.json", settings={"steps": 0}).probes["level"][
        0
    ] == pytest.approx(0.1, abs=0.002)


def test_a_gauge_on_a_tank_reads_the_depth_in_it():
    probes = [
        {"name": "on", "type": "level", "at": [0.1], "on": "tank"},
        {"name": "off", "type": "level", "at": [0.1]},
    ]
    tank = {**TANK, **box([0, 0], [0.2, 0.2]), "motion": {"y": "0.5 * t"}}
    water = [{**box([0, 0], [0.2, 0.08]), "velocity": [0, 0.5]}]
    found = run({**SMALL, "steps": 100, "walls": [tank], "regions": water, "probes": probes}).probes
    np.testing.assert_allclose(found["on"], 0.08, atol=0.001)
    np.testing.assert_allclose(found["off"], 0.08 + 0.5 * found["time"], atol=0.001)


def test_a_spilt_drop_is_removed_and_blanks_no_gauge():
    result = run(CASES / "spilt_drop.json", settings={"end_time": 0.5})
    assert result.summary["particles_lost"] == 1
    assert "first lost at t = 0.3" in result.summary["notices"][0]
    np.testing.assert_allclose(result.probes["level"], 0.1, atol=0.001)


def test_removing_particles_does_not_kick_those_that_stay():
    """A column falls past a ledge, and is cut off at the bottom every hundred steps."""
    scene = {
        **SMALL,
        "steps": 400,
        "integrator": {"alpha": 0},
        "walls": [box([0.2, 0], [0.25, 0.05])],
    }
    result = run({**scene, "regions": [{**box([0, -0.1], [0.06, 0.5]), "pressure": "zero"}]})
    assert 20 < result.summary["particles_lost"] < 300
    np.testing.assert_allclose(
        result.diagnostics["max_speed"], 9.81 * result.diagnostics["time"], atol=0.01
    )
    assert np.ptp(result.energy_budget) < 1e-3 * result.diagnostics["kinetic_energy"].max()


@pytest.mark.parametrize(
    ("backend", "alpha", "spacings"),
    [
        ("double", 0, 1e-7),
        *(
            pytest.param(*row, marks=pytest.mark.slow)
            for row in [("double", 0.5, 1e-7), ("single", 0, 1e-2)]
        ),
    ],
)
def test_every_drive_agrees_with_the_reference(backend, alpha, spacings):
    settings = {"integrator.alpha": alpha}
    expected, found = run(DRIVEN, "a", settings), run(DRIVEN, "b", settings, BACKENDS[backend])
    assert expected.summary["particles_lost"] > 0
    assert_agree(expected, found, spacings)
    for table in ("probes", "bodies"):
        assert_tables_close(getattr(expected, table), getattr(found, table), 10 * spacings)
    np.testing.assert_allclose(
        found.diagnostics["wall_work"], expected.diagnostics["wall_work"], atol=spacings
    )


@pytest.mark.parametrize(
    ("backend", "ranks"),
    [
        pytest.param("reference", 1, marks=pytest.mark.sanitize),
        ("double", 1),
        pytest.param("reference", 3, marks=pytest.mark.ranks),
        pytest.param("double", 2, marks=[pytest.mark.ranks, pytest.mark.slow]),
    ],
)
def test_every_drive_goes_on_across_a_resume(backend, ranks):
    flags = BACKENDS[backend]
    whole = run(DRIVEN, "whole", flags=flags, ranks=ranks)
    run(DRIVEN, "parts", {"steps": 105}, flags, ranks=ranks)
    parts = run(DRIVEN, "parts", flags=[*flags, "--resume"], ranks=ranks)
    assert_same_files(whole, parts)
    assert whole.summary["notices"] == parts.summary["notices"]
    assert whole.summary["max_compression"] == parts.summary["max_compression"]
    if ranks > 1:
        alone = run(DRIVEN, "alone")
        assert_agree(alone, whole, 1e-7)
        assert_tables_close(alone.probes, whole.probes, 1e-6)
        assert alone.summary["notices"] == whole.summary["notices"]
