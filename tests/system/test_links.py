"""Springs, lines and joints against mechanics."""

import numpy as np
import pytest
from harness import REFERENCE, SINGLE, box, refusal, run
from linkages import block, every_link, in_the_air

from vsph_tools.validation.case import crossings

G = 9.81
BOTH = pytest.mark.parametrize("flags", [REFERENCE, SINGLE], ids=["reference", "single"])
ALPHAS = pytest.mark.parametrize("alpha", [0, 0.5])
CUBE = block("cube", [-0.1, -0.1], [0.1, 0.1], 4)
SPRING = {"name": "s", "type": "spring", "body": "cube", "at": [0, 0], "anchor": [-1, 0]}
BAR = block("bar", [0, -0.02], [0.5, 0.02], 2)
PIN = {"name": "pin", "type": "hinge", "body": "bar", "at": [0, 0]}


def period_of(time, values):
    zeros = crossings(time, values)
    assert len(zeros) >= 3
    return zeros[2] - zeros[0]


@BOTH
@ALPHAS
def test_a_damped_spring_follows_its_exact_solution(flags, alpha):
    spring = {**SPRING, "length": 0.9, "stiffness": 400, "damping": 8}
    found = run(in_the_air(2, [CUBE], [spring], 1), "out", {"integrator.alpha": alpha}, flags)
    time, frequency = found.links["time"], np.sqrt(100 - 1)
    stretch = (
        0.1 * np.exp(-time) * (np.cos(frequency * time) + np.sin(frequency * time) / frequency)
    )
    speed = -0.1 * 100 / frequency * np.exp(-time) * np.sin(frequency * time)
    assert found.links["s_stretch"] == pytest.approx(stretch, abs=2e-5)
    assert found.links["s_tension"] == pytest.approx(400 * stretch + 8 * speed, abs=0.02)
    assert found.links["s_force_x"] == pytest.approx(-found.links["s_tension"])
    assert found.links["s_power"] == pytest.approx(8 * speed**2, abs=0.005)
    assert found.links["s_absorbed"] == pytest.approx(2 - 200 * stretch**2 - 2 * speed**2, abs=1e-3)
    assert found.diagnostics["link_energy"] == pytest.approx(200 * stretch**2, abs=1e-3)
    assert found.links["s_peak"][-1] == pytest.approx(40, rel=1e-3)
    assert np.ptp(found.energy_budget) < 1e-3


@BOTH
def test_a_spring_of_no_length_acts_in_every_direction(flags):
    cube = block("cube", [-0.1, -0.1], [0.1, 0.1], 4, velocity=[0.3, 0.4])
    found = run(
        in_the_air(2, [cube], [{**SPRING, "anchor": [0, 0], "stiffness": 400}], 1), flags=flags
    )
    assert found.bodies["cube_y"] == pytest.approx(
        0.04 * np.sin(10 * found.bodies["time"]), abs=1e-5
    )


@ALPHAS
def test_a_stiff_spring_shortens_the_step_and_keeps_its_period(alpha):
    scene = in_the_air(2, [CUBE], [{**SPRING, "length": 0.9999, "stiffness": 4e8}], 0.002)
    found = run(scene, settings={"integrator.alpha": alpha, "output.sample_interval": 1e-9})
    period = period_of(found.links["time"], found.links["s_stretch"])
    assert period == pytest.approx(2 * np.pi / 1e4, rel=0.005)
    assert "links.0" in found.summary["notices"][0] and "shorter" in found.summary["notices"][0]


@BOTH
@pytest.mark.parametrize("alpha", [0, 0.5, 0.75])
def test_a_bar_swings_down_with_the_pull_that_theory_gives(flags, alpha):
    found = run(in_the_air(2, [BAR], [PIN], 1, G), "out", {"integrator.alpha": alpha}, flags)
    inertia = 2 * (0.5**2 + 0.04**2) / 12 + 2 * 0.25**2
    angle = np.radians(found.links["pin_angle"])
    spin_squared, turning = (
        -2 * G * 0.5 * np.sin(angle) / inertia,
        -G * 0.5 * np.cos(angle) / inertia,
    )
    lift = 2 * G + 0.5 * (turning * np.cos(angle) - spin_squared * np.sin(angle))
    assert np.degrees(angle.min()) == pytest.approx(-180, abs=0.3)
    assert found.links["pin_force_y"] == pytest.approx(lift, abs=0.01 * lift.max())
    assert np.hypot(found.bodies["bar_x"], found.bodies["bar_y"]) == pytest.approx(0.25, abs=1e-4)
    assert found.bodies["bar_angle"] == pytest.approx(found.links["pin_angle"], abs=0.01)


@BOTH
def test_a_hinges_spring_counts_whole_turns(flags):
    """The bar is given a spin alone, which is then about the hinge."""
    bar = block("bar", [0, -0.02], [0.5, 0.02], 2, angular_velocity=1000)
    inertia = 2 * (0.5**2 + 0.04**2) / 12 + 2 * 0.25**2
    found = run(in_the_air(2, [bar], [{**PIN, "stiffness": 4 * inertia}], 1.5), flags=flags)
    assert found.links["pin_angle"] == pytest.approx(500 * np.sin(2 * found.links["time"]), abs=0.5)
    assert found.summary["notices"] == []


@BOTH
@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_block_slides_down_a_slope_without_turning(flags, dimensions):
    axis = np.array([3, -4] if dimensions == 2 else [1.8, 2.4, -4]) / 5
    cube = block("cube", [-0.1] * dimensions, [0.1] * dimensions, 4)
    guide = {
        "name": "g",
        "type": "slider",
        "body": "cube",
        "at": [0.1] * dimensions,
        "axis": list(axis),
    }
    found = run(in_the_air(dimensions, [cube], [guide], 0.4, G), flags=flags)
    shift = 0.8 * G * found.links["time"] ** 2 / 2
    assert found.links["g_shift"] == pytest.approx(shift, abs=1e-4)
    assert found.bodies["cube_x"] == pytest.approx(axis[0] * shift, abs=1e-4)
    assert found.links["g_tension"][5:] == pytest.approx(0.6 * 4 * G, rel=0.002)
    assert abs(found.bodies["cube_angle" if dimensions == 2 else "cube_angle_y"]).max() < 0.002


@BOTH
def test_two_hinges_on_one_axis_share_a_doors_weight(flags):
    door = block("door", [0, -0.02, 0], [0.4, 0.02, 0.8], 10, angular_velocity=[0, 0, 90])
    hinges = [
        {"name": name, "type": "hinge", "body": "door", "at": [0, 0, z], "axis": "z"}
        for name, z in (("low", 0.1), ("high", 0.7))
    ]
    found = run(in_the_air(3, [door], hinges, 0.5, G), flags=flags)
    assert found.links["low_angle"] == pytest.approx(90 * found.links["time"], abs=0.02)
    for name in ("low", "high"):
        assert found.links[f"{name}_force_z"] == pytest.approx(5 * G, rel=0.02)


@BOTH
@ALPHAS
@pytest.mark.parametrize("kind", ["hinge", "slider"])
def test_two_joined_bodies_tumble_and_keep_their_momenta_and_energy(flags, alpha, kind):
    walls = [
        block("a", [0, 0, 0], [0.3, 0.1, 0.06], 2, angular_velocity=[200, -100, 300]),
        block("b", [0.6, 0.1, 0], [0.8, 0.3, 0.1], 5, velocity=[0, 0.5, -0.2]),
    ]
    joint = {"type": kind, "body": "a", "to": "b", "at": [0.45, 0.1, 0], "axis": [1, 2, 3]}
    scene = in_the_air(3, walls, [{**joint, "stiffness": 3}], 0.6)
    converged = {"integrator.tolerance": 1e-8} if flags == REFERENCE else {}
    found = run(scene, "out", {"integrator.alpha": alpha, **converged}, flags)
    rows = found.diagnostics
    assert [rows[f"momentum_{axis}"][0] for axis in "xyz"] == pytest.approx([0, 2.5, -1], abs=1e-6)
    for name in (f"{kind}momentum_{axis}" for kind in ("", "angular_") for axis in "xyz"):
        assert np.ptp(rows[name]) < (1e-10 if flags == REFERENCE else 2e-5), name
    assert np.ptp(rows["link_energy"]) > 1e-3 * rows["total_energy"][0]
    assert np.ptp(rows["total_energy"]) < 1e-4 * rows["total_energy"][0]
    assert any("do not allow" in notice for notice in found.summary["notices"])


@BOTH
@pytest.mark.parametrize("rods", [1, 2])
def test_light_rods_carry_a_load_a_thousand_times_their_mass(flags, rods):
    """Two of them make a loop through the ground."""
    walls, links = [block("load", [0.25, -0.4], [0.35, -0.25], 1000)], []
    for k in range(rods):
        start, end = [0, -0.1 * k], [0.3, -0.1 * k]
        walls.append(block(f"rod{k}", [0.02, start[1] - 0.01], [0.2, start[1] + 0.01], 1))
        links.append({"type": "hinge", "body": f"rod{k}", "at": start})
        links.append({"type": "hinge", "body": "load", "to": f"rod{k}", "at": end})
    found = run(in_the_air(2, walls, links, 0.2, G), flags=flags)
    rows = found.diagnostics
    assert np.ptp(rows["total_energy"]) < 1e-3 * rows["kinetic_energy"].max()
    assert found.summary["notices"] == []


@BOTH
def test_a_small_bob_on_a_long_arm_keeps_its_period(flags):
    centre = [2 * np.sin(0.1), -2 * np.cos(0.1)]
    bob = {"name": "bar", "sphere": {"center": centre, "radius": 0.02}, "floating": {"mass": 1}}
    bodies = run(in_the_air(2, [bob], [PIN], 2.2, G), flags=flags).bodies
    half = np.diff(crossings(bodies["time"], bodies["bar_x"]))[0]
    assert half == pytest.approx(np.pi * np.sqrt(2 / G) * (1 + 0.1**2 / 16), rel=3e-4)


def shot_line(horizontal, lift, length, weight, stiffness):
    """Where a line ends, summed piece by piece from the top, which it pulls down by `lift`."""
    piece = length / 200_000
    vertical = np.maximum(lift - weight * piece * (np.arange(200_000) + 0.5), 0)
    tension = np.hypot(horizontal, vertical)
    stretched = piece * (1 + tension / stiffness)
    return np.sum(stretched * horizontal / tension), np.sum(stretched * vertical / tension)


@BOTH
@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_line_lifts_off_the_bed_and_pulls_taut(flags, dimensions):
    def point(across, height):
        return [across, height] if dimensions == 2 else [0.6 * across, 0.8 * across, height]

    middle = np.array(point(0.55, 0.4))
    buoy = block("buoy", list(middle - 0.05), list(middle + 0.05), 1, velocity=point(2, 0))
    buoy["floating"]["force"] = point(0, G + 1)
    line = {"name": "l", "type": "line", "body": "buoy", "at": list(middle), "anchor": point(0, 0)}
    line |= {"length": 1, "weight": 2, "axial_stiffness": 300}
    floor = box([-1] * dimensions, [2] * (dimensions - 1) + [0])
    found = run(in_the_air(dimensions, [buoy, floor], [line], 0.5, G), flags=flags)
    links, up = found.links, "xyz"[dimensions - 1]
    assert found.scene["links"][0]["bed"] == pytest.approx(0, abs=1e-9)
    assert links["l_on_bed"][0] == pytest.approx(0.6, abs=1e-3) and links["l_on_bed"].min() == 0
    assert links["l_tension"].max() > 20
    for row in np.flatnonzero(abs(links["l_force_x"]) > 1e-3)[::5]:
        share = 1 if dimensions == 2 else 0.6
        end = shot_line(-links["l_force_x"][row] / share, -links[f"l_force_{up}"][row], 1, 2, 300)
        assert end == pytest.approx(
            (found.bodies["buoy_x"][row] / share, found.bodies[f"buoy_{up}"][row]), abs=1e-4
        )
    assert np.ptp(found.energy_budget) < 2e-3 * np.ptp(found.diagnostics["link_energy"])


@BOTH
@pytest.mark.parametrize("line", [{"weight": 0}, {"weight": 3, "bed": -0.25}, {"weight": 3}])
def test_a_line_between_two_bodies_keeps_the_energy(flags, line):
    """Their weight is borne, and they drift apart until it snaps them back."""
    walls = [
        block(name, [x, y], [x + 0.1, y + 0.1], 2, velocity=[speed, 0], force=[0, 2 * G + 1])
        for name, x, y, speed in (("a", 0, 0, -0.5), ("b", 0.6, 0.1, 1))
    ]
    ends = {"body": "a", "at": [0.1, 0.02], "to": "b", "anchor": [0.6, 0.13]}
    link = {"name": "l", "type": "line", **ends, "length": 1, "axial_stiffness": 500, **line}
    found = run(in_the_air(2, walls, [link], 0.7, G), flags=flags)
    assert found.links["l_tension"].max() > 15 and (found.links["l_on_bed"][0] > 0) == (
        "bed" in line
    )
    assert np.ptp(found.energy_budget) < 2e-3 * np.ptp(found.diagnostics["link_energy"])
    assert np.ptp(found.diagnostics["momentum_x"]) < 1e-5


@BOTH
@pytest.mark.parametrize(
    "link", [{**SPRING, "stiffness": 400}, {**PIN, "body": "cube", "at": [-0.3, 0.2]}]
)
def test_a_moving_wall_does_work_through_a_link(flags, link):
    motion = {"x": "0.1 + 0.1 * (1 - cos(6 * t))", "angle": "30 + 20 * t^2"}
    tug = {"name": "tug", **box([-1.2, -0.1], [-1, 0.1]), "motion": motion}
    found = run(in_the_air(2, [CUBE, tug], [{**link, "to": "tug"}], 0.6), flags=flags)
    assert found.diagnostics["wall_work"].max() > 0.3 and found.links[f"{link['name']}_tension"][
        0
    ] == pytest.approx(0, abs=1e-3)
    assert np.ptp(found.energy_budget) < 0.01 * found.diagnostics["wall_work"].max()


def test_a_flap_on_the_floor_turns_freely_and_lands_on_it():
    flap = block("flap", [-0.03, 0], [0.03, 0.5], 2, angular_velocity=-60)
    hinge = {"name": "pin", "type": "hinge", "body": "flap", "at": [0, 0]}
    found = run(in_the_air(2, [flap, box([-1, -1], [1, 0])], [hinge], 1, G))
    angle = found.links["pin_angle"]
    falling = slice(0, np.argmax(angle < -55))
    assert falling.stop > 20 and np.ptp(found.diagnostics["total_energy"][falling]) < 1e-3
    assert -90 < angle.min() < -60  # where its side meets the floor, a thickness from the hinge


@pytest.mark.parametrize("alpha", [0, 0.5])
def test_links_in_water_are_in_the_budget(alpha):
    """The water starts still, since its impact on the tank has an error of its own."""
    settings = {"integrator.alpha": alpha, "steps": 600, "regions.0.velocity": [0, 0]}
    found = run(every_link(2), "out", settings, SINGLE)
    absorbed = sum(found.links[f"{name}_absorbed"][-1] for name in ("guide", "pin", "tether"))
    assert (
        np.ptp(found.energy_budget) < 0.01 * found.diagnostics["dissipated_energy"][-1] < absorbed
    )
    assert found.summary["notices"] == []


def test_a_joint_that_cannot_hold_is_told_of():
    bar = block("bar", [0, -0.02], [0.5, 0.02], 2, locked=["x", "y", "angle"])
    tug = {"name": "tug", **box([-1.2, -0.1], [-1, 0.1]), "motion": {"x": "t^2"}}
    found = run(in_the_air(2, [bar, tug], [{**PIN, "to": "tug"}], 0.2))
    assert any('"pin" has opened' in notice for notice in found.summary["notices"])


LINE = {**SPRING, "type": "line", "length": 2, "weight": 1, "axial_stiffness": 100}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"length": 0.5}, "starts stretched by 100 %"),
        ({"anchor": [-1.5, -0.4]}, "its anchor is outside"),
    ],
)
def test_a_doubtful_line_is_told_of(changes, words):
    tank = {**box([-1, -0.2], [6, 6]), "container": True}
    found = run(in_the_air(2, [CUBE, tank], [{**LINE, **changes}], 0.01, G))
    assert any("links.0" in notice and words in notice for notice in found.summary["notices"])


def test_a_given_step_that_is_too_long_is_told_of():
    scene = in_the_air(2, [CUBE], [{**SPRING, "stiffness": 4e6}], 0.01)
    assert "too stiff" in run(scene, settings={"integrator.dt": 1e-3}).summary["notices"][0]


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("link", "words"),
    [
        (SPRING, "needs a stiffness"),
        ({**SPRING, "body": "cub"}, 'body: no wall is named "cub"'),
        ({**SPRING, "body": "floor"}, "does not float"),
        ({**SPRING, "to": "cube"}, "its own body"),
        ({**SPRING, "to": "ship"}, 'to: no wall is named "ship"'),
        ({**SPRING, "anchor": None}, "anchor is missing"),
        ({**SPRING, "at": None}, "at is missing"),
        ({**SPRING, "stiffness": -1}, "stiffness: expected"),
        ({**SPRING, "axis": "x"}, "axis: a spring has none"),
        ({**SPRING, "type": "hinge"}, "start together"),
        ({**SPRING, "type": "slider"}, "axis is missing"),
        ({**LINE, "stiffness": 5}, "axial_stiffness, which is EA"),
        ({**LINE, "length": None}, "length: a line needs one"),
        ({**LINE, "weight": None}, "either a weight"),
        ({**LINE, "weight": None, "mass_per_length": 1, "diameter": 0.1}, "would float"),
        ({**LINE, "bed": 0.5}, "above an end"),
    ],
)
def test_a_bad_link_is_refused_by_its_key(link, words):
    link = {key: value for key, value in link.items() if value is not None}
    floor = {"name": "floor", **box([-2, -2], [2, -1])}
    message = refusal(in_the_air(2, [CUBE, floor], [link], 0.01, G))
    assert "links.0" in message and words in message
