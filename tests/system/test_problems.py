"""Problems as an engineer would set them, each with an answer that is known in advance.

Each gives what it measured, that answer, and the share of it that the spacing allows.
"""

from pathlib import Path

import numpy as np
import pytest
from harness import SINGLE, box, run
from meshes import cuboid, joined, loft, ring, write_obj

G, WEIGHT = 9.81, 9810
PROBLEMS = []


def problem(function):
    PROBLEMS.append(function)
    return function


def solve(end_time, regions, walls, probes=(), spacing=0.01, dimensions=2, **more):
    scene = {
        "dimensions": dimensions,
        "spacing": spacing,
        "end_time": end_time,
        "integrator": {"alpha": 0},
        "regions": regions,
        "walls": walls,
        "probes": list(probes),
        "output": {"report": False, "interval": end_time / 10},
    }
    return run(scene | more, flags=SINGLE)


def tank(low, high, **more):
    return {"name": "tank", **box(low, high), "container": True, **more}


def probe(name, kind, **keys):
    return {"name": name, "type": kind, **keys}


def late(table, column, share=0.3):
    """The mean over the last part of the run."""
    return table[column][table["time"] >= (1 - share) * table["time"][-1]].mean()


def period(time, values):
    values = values - values.mean()
    k = np.flatnonzero((values[:-1] < 0) != (values[1:] < 0))
    crossings = time[k] + (time[k + 1] - time[k]) * values[k] / (values[k] - values[k + 1])
    return np.mean(crossings[2:] - crossings[:-2])


def eased(amount, seconds):
    return f"{amount} * (1 - cos(pi * min(t / {seconds}, 1))) / 2"


def disc(center, radius):
    return {"sphere": {"center": center, "radius": radius}}


@problem
def u_tube_period():
    bend = {"difference": [disc([0, 0], 0.18), disc([0, 0], 0.1), box([-1, 0], [1, 1])]}
    tube = {"union": [bend, box([-0.18, 0], [-0.1, 0.4]), box([0.1, 0], [0.18, 0.4])]}
    water = [box([-0.2, -0.2], [0, 0.24]), box([0, -0.2], [0.2, 0.16])]
    walls = [{**tube, "container": True, "slip": "free"}]
    result = solve(3, water, walls, [probe("h", "level", at=[-0.14])])
    length = 0.4 + np.pi * 0.08 / np.log(0.18 / 0.1)  # of potential flow round the bend
    expected = 2 * np.pi * np.sqrt(length / (2 * G))
    return period(result.probes["time"], result.probes["h"]), expected, 0.03


@problem
def braking_tanker_slope():
    levels = [probe("front", "level", at=[0.35]), probe("back", "level", at=[0.05])]
    walls, water = [tank([0, 0], [0.4, 0.4])], [box([0, 0], [0.4, 0.2])]
    readings = solve(4, water, walls, levels, acceleration={"x": eased(2, 2)}).probes
    return (late(readings, "front") - late(readings, "back")) / 0.3, 2 / G, 0.05


@problem
def lift_from_a_record_in_g():
    Path("lift.csv").write_text("Time (ms);Ay\n;g\n0;0\n200;0\n700;-0,8\n2000;-0,8\n")
    walls, water = [tank([0, 0], [0.2, 0.4])], [box([0, 0], [0.2, 0.3])]
    floor = [probe("p", "pressure", at=[0.1, 0])]
    result = solve(1.2, water, walls, floor, acceleration={"file": "lift.csv"})
    return late(result.probes, "p"), 1.8 * WEIGHT * 0.3, 0.015


@problem
def overturning_moment_of_a_dam():
    walls = [tank([0, 0], [0.6, 0.5]), {"name": "dam", **box([0.3, 0], [0.4, 0.4])}]
    moment = [probe("M", "torque", wall="dam", at=[0.4, 0])]
    result = solve(0.5, [box([0, 0], [0.3, 0.3])], walls, moment)
    return late(result.probes, "M"), -WEIGHT * 0.3**3 / 6, 0.03


@problem
def uplift_on_a_radial_gate():
    gate = {"difference": [disc([0.5, 0.3], 0.32), box([0.5, -1], [1, 1])]}
    walls = [tank([0, 0], [0.6, 0.7]), {"name": "gate", **gate}]
    water = [{**box([0, 0], [0.6, 0.3]), "seed": [0.05, 0.1]}]
    result = solve(0.5, water, walls, [probe("F", "force", wall="gate")])
    toe = np.sqrt(0.32**2 - 0.3**2)
    displaced = (0.32**2 * np.arcsin(0.3 / 0.32) - 0.3 * toe) / 2
    return late(result.probes, "F_y"), WEIGHT * displaced, 0.03


@problem
def reservoir_on_a_map_grid():
    """Two valleys run north, and only the western one is filled."""
    east, north = 512300.0, 5404100.0
    across = 2 * (np.arange(41) + 0.5)
    heights = 310 + np.minimum(abs(across - 21), abs(across - 61)) * 0.6
    header = f"ncols 41\nnrows 12\nxllcorner {east}\nyllcorner {north}\ncellsize 2\n"
    Path("dem.asc").write_text(header + (" ".join(map(str, heights)) + "\n") * 12)
    low, high = [east, north + 4, 305], [east + 82, north + 14, 325]
    water = [{**box(low, [*high[:2], 319]), "seed": [east + 21, north + 9, 315]}]
    walls = [tank(low, high), {"name": "ground", "terrain": {"file": "dem.asc"}}]
    result = solve(2, water, walls, [probe("F", "force", wall="ground")], 1, 3)
    return -late(result.probes, "F_z"), WEIGHT * 9**2 / 0.6 * 10, 0.02


@problem
def pond_from_scattered_soundings():
    x, y = np.random.default_rng(3).uniform(-3, 3, (2, 3000))
    rows = "\n".join(
        f"{a:.3f}\t{b:.3f}\t{0.4 * (a * a + b * b):.4f}" for a, b in zip(x, y, strict=True)
    )
    Path("pond.xyz").write_text(rows)
    whole = box([-3, -3, -1], [3, 3, 1.5])
    result = solve(
        1, [whole], [{"terrain": {"file": "pond.xyz"}}], [probe("V", "volume", **whole)], 0.15, 3
    )
    return result.probes["V"][-1], np.pi * 1.5**2 / (2 * 0.4), 0.02


@problem
def flow_from_a_piston_pump():
    piston = {**box([-0.04, 0], [0, 0.08]), "motion": {"x": "0.1 * (t - (1 - exp(-5 * t)) / 5)"}}
    walls = [tank([-0.1, 0], [0.6, 0.4]), box([-0.1, 0.08], [0.4, 0.4]), piston]
    water = [box([0, 0], [0.4, 0.08]), box([0.4, 0], [0.6, 0.15])]
    result = solve(2, water, walls, [probe("Q", "flow", **box([0.3, 0], [0.3, 0.08]))])
    return late(result.probes, "Q", 0.4), 0.1 * 0.08, 0.03


@problem
def overflow_of_a_full_tank():
    """It keeps a film over its rim of up to a spacing, which is 6 % of what is displaced."""
    plunger = {**box([0.04, 0.3], [0.24, 0.6]), "motion": {"y": eased(-0.24, 3)}}
    walls = [
        tank([0, 0], [0.32, 0.3], open=["+y"]),
        {**box([-0.3, -0.3], [0.7, -0.1]), "container": True, "open": ["+y"]},
        plunger,
    ]
    caught = [probe("V", "volume", **box([-0.3, -0.3], [0.7, -0.1]))]
    result = solve(5, [box([0, 0], [0.32, 0.3])], walls, caught, 0.005)
    return result.probes["V"][-1], 0.2 * 0.24, 0.04


def pontoon(**floating):
    hull = {"name": "hull", **box([0.15, 0.15], [0.45, 0.25])}
    walls = [tank([0, 0], [0.6, 0.5]), {**hull, "floating": {"density": 500, **floating}}]
    return solve(5, [box([0, 0], [0.6, 0.2])], walls).bodies


@problem
def sinkage_of_a_loaded_pontoon():
    bodies = pontoon(force={"y": eased(-90, 2)})
    return 0.2 - late(bodies, "hull_y"), 90 / (WEIGHT * 0.3) * (1 - 0.3 / 0.6), 0.1


@problem
def heel_under_a_moment():
    angle = np.radians(8)
    radius = 0.3**2 / (12 * 0.05)
    lever = np.sin(angle) * (0.025 + radius - 0.05 + radius * np.tan(angle) ** 2 / 2)
    return late(pontoon(torque=eased(WEIGHT * 0.3 * 0.05 * lever, 2)), "hull_angle"), 8, 0.1


@problem
def hydraulic_press():
    push = {"mass": 1, "locked": ["x", "angle"], "force": [0, eased(-2000, 0.2)]}
    walls = [
        tank([0, 0], [0.5, 0.4]),
        box([0.1, 0.1], [0.2, 0.4]),
        {**box([0, 0.2], [0.1, 0.25]), "floating": push},
        {"name": "ram", **box([0.2, 0.2], [0.5, 0.25])},
    ]
    result = solve(0.5, [box([0, 0], [0.5, 0.2])], walls, [probe("F", "force", wall="ram")])
    return late(result.probes, "F_y"), 3 * (2000 + G), 0.03


def block_on_the_bed(end_time, shape, **floating):
    block = {"name": "block", **shape, "floating": floating}
    return solve(end_time, [box([0, 0], [0.32, 0.2])], [tank([0, 0], [0.32, 0.5]), block]).bodies


@problem
def pull_that_lifts_a_sunken_block():
    pull = {"y": "min(80 * t, 80) + 8 * max(t - 1, 0)"}
    bodies = block_on_the_bed(4, box([0.1, 0], [0.22, 0.06]), density=2400, force=pull)
    lifted = bodies["time"][np.argmax(bodies["block_y"] > 0.0305)]
    return 80 + 8 * (lifted - 1), 1.4 * WEIGHT * 0.12 * 0.06, 0.05


@problem
def draught_of_a_block_let_go_on_the_bed():
    """It has a pitched roof, since a flat deck would keep a film of water, and ride lower."""
    house = {"polygon": [[0.1, 0], [0.22, 0], [0.22, 0.06], [0.16, 0.09], [0.1, 0.06]]}
    bodies = block_on_the_bed(5, house, density=600, locked=["angle"])
    area = 0.12 * 0.075
    keel = 0.2 - 0.4 * area / 0.32 - 0.6 * area / 0.12
    return late(bodies, "block_y") - bodies["block_y"][0], keel, 0.025


@problem
def load_on_a_gate_that_has_shut():
    """It comes down in a level pool, and a piston then draws the water down behind it."""
    gate = {"name": "gate", **box([0.2, 0.05], [0.26, 0.4]), "motion": {"y": eased(-0.05, 1)}}
    piston = {**box([0.4, 0], [0.44, 0.4])}
    piston["motion"] = {"x": "0.07 * (1 - cos(pi * min(max(t - 1, 0) / 1.5, 1)))"}
    walls = [tank([0, 0], [0.6, 0.4]), gate, piston]
    result = solve(3.5, [box([0, 0], [0.4, 0.2])], walls, [probe("F", "force", wall="gate")])
    level = 0.2 + 0.06 * 0.05 / 0.34
    return late(result.probes, "F_x", 0.2), WEIGHT * (level**2 - (level / 2) ** 2) / 2, 0.04


@problem
def gauge_in_a_tank_that_rolls_and_pitches():
    motion = {"angle_x": eased(10, 1.5), "angle_y": eased(-8, 1.5), "center": [0, 0, 0]}
    walls = [tank([-0.15, -0.1, 0], [0.15, 0.1, 0.3], motion=motion)]
    gauge = [probe("h", "level", at=[0.1, 0.06], on="tank")]
    result = solve(2.5, [box([-0.15, -0.1, 0], [0.15, 0.1, 0.14])], walls, gauge, 0.02, 3)
    roll, pitch = np.radians([10, -8])
    expected = 0.14 + 0.1 * np.tan(pitch) / np.cos(roll) - 0.06 * np.tan(roll)
    return late(result.probes, "h"), expected, 0.04


@problem
def draught_of_a_hull_section():
    """A trapezium cut from a model in millimetres."""
    keel = [(-80, 0, 0), (80, 0, 0), (80, 900, 0), (-80, 900, 0)]
    deck = [(-160, 0, 120), (160, 0, 120), (160, 900, 120), (-160, 900, 120)]
    mesh = {**write_obj("hull.obj", *loft(keel, deck)), "scale": 0.001, "slice": {"y": 0.4}}
    mass = 1000 * 0.06 * (0.16 + 0.24) / 2
    floating = {"mass": mass, "center_of_mass": [0, 0.17]}
    hull = {"name": "hull", "mesh": {**mesh, "translate": [0, 0.14]}, "floating": floating}
    result = solve(2, [box([-0.3, 0], [0.3, 0.2])], [tank([-0.3, 0], [0.3, 0.4]), hull])
    return 0.2 - (late(result.bodies, "hull_y") - 0.03), 0.06, 0.05


@problem
def sloshing_after_a_logged_shove():
    rows = [
        f"{t:.2f} {5 * (1 - np.cos(np.pi * min(t / 0.4, 1))):.3f}" for t in np.arange(0, 0.8, 0.04)
    ]
    Path("shove.dat").write_text("s mm\n" + "\n".join(rows))
    walls = [tank([0, 0], [0.5, 0.4], motion={"file": "shove.dat", "columns": ["t", "x"]})]
    readings = solve(
        4, [box([0, 0], [0.5, 0.2])], walls, [probe("h", "level", at=[0.03], on="tank")]
    ).probes
    free = readings["time"] > 0.5
    number = np.pi / 0.5
    expected = 2 * np.pi / np.sqrt(G * number * np.tanh(number * 0.2))
    return period(readings["time"][free], readings["h"][free]), expected, 0.03


@problem
def pressure_in_a_sealed_sump():
    """It is joined to the tank by a pipe that goes down and up again."""
    pipe = [box([0.1, 0], [0.3, 0.06]), box([0.24, 0], [0.3, 0.16])]
    rooms = {
        "union": [box([0, 0], [0.12, 0.5]), *pipe, disc([0.32, 0.17], 0.08)],
        "container": True,
    }
    water = [box([0, 0], [0.12, 0.4]), box([0.12, 0], [0.4, 0.25])]
    readings = solve(0.5, water, [rooms], [probe("p", "pressure", at=[0.33, 0.2])]).probes
    return readings["p"].max(), WEIGHT * 0.2, 0.02


@problem
def thrust_of_a_jet_on_a_plate():
    """The plate is wide, since sheets that leave an edge cling round it and carry 8 % away."""
    jet = [{**box([-1.2, -0.04], [-0.02, 0.04]), "velocity": [5, 0]}]
    plate = [{"name": "plate", **box([0, -1.5], [0.05, 1.5]), "slip": "free"}]
    result = solve(0.2, jet, plate, [probe("F", "force", wall="plate")], 0.005, gravity=[0, 0])
    return late(result.probes, "F_x", 0.5), 1000 * 0.08 * 5**2, 0.05


@problem
def laminar_flow_in_an_endless_pipe():
    pipe = {"cylinder": {"from": [0, 0, 0], "to": [0.08, 0, 0], "radius": 0.06}}
    walls = [{**pipe, "container": True, "slip": "none"}]
    flow = [probe("Q", "flow", **box([0.04, -1, -1], [0.04, 1, 1]))]
    fluid = {"viscosity": 1e-3, "sound_speed": 1.5, "artificial_viscosity": {"b": 0}}
    fluid |= {"density_diffusion": 0.1, "sound_damping": 0}
    driven = {"periodic": {"x": [0, 0.08]}, "gravity": [0.1, 0, 0], "fluid": fluid}
    readings = solve(3, [pipe], walls, flow, 0.01, 3, **driven).probes
    return readings["Q"][-1], np.pi * 0.1 * 0.06**4 / (8 * 1e-3), 0.03


@problem
def bucket_drawn_with_y_up():
    mesh = loft(ring(24, 0.1, 0), ring(24, 0.16, 0.3), top=False)
    bucket = {"mesh": {**write_obj("bucket.obj", *mesh), "rotate": [-90, 0, 0]}, "container": True}
    water, level = [box([-0.3, -0.1, -0.3], [0.3, 0.21, 0.3])], [probe("h", "level", at=[0.03, 0])]
    result = solve(0.3, water, [bucket], level, 0.02, 3, gravity=[0, -G, 0])
    return late(result.probes, "h"), 0.21, 0.02


@problem
def buoyancy_of_an_assembly():
    """Three blocks in one file: two share a face, and the third runs into both."""
    parts = [([0, 0, 0], [1, 1, 1]), ([1, 0, 0], [2, 1, 1]), ([0.5, 0.2, 0.5], [1.5, 0.8, 1.5])]
    mesh = write_obj("parts.obj", *joined(*(cuboid(*part) for part in parts)))
    body = {"name": "body", "mesh": {**mesh, "scale": 0.1, "translate": [0.063, 0.065, 0.06]}}
    walls = [tank([0, 0, 0], [0.32, 0.24, 0.4]), body]
    result = solve(
        0.4,
        [box([0, 0, 0], [0.32, 0.24, 0.28])],
        walls,
        [probe("F", "force", wall="body")],
        0.02,
        3,
    )
    return late(result.probes, "F_z"), WEIGHT * 2.3e-3, 0.05


@pytest.mark.slow
@pytest.mark.parametrize("solved", PROBLEMS, ids=lambda function: function.__name__)
def test_a_problem_has_its_known_answer(solved):
    measured, expected, share = solved()
    print(f"{solved.__name__}: {measured:.5g} against {expected:.5g}")
    assert measured == pytest.approx(expected, rel=share)
