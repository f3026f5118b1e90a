"""A seeded family of vessels that hold still water. Their walls cut the lattice anywhere."""

import numpy as np
import pytest
from harness import box
from meshes import cuboid, loft, ring, write_obj

GRAVITY, DENSITY, SPACING = 9.81, 1000, 0.02


def turned(points, degrees, shift):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return (np.array(points) @ [[cos, sin], [-sin, cos]] + shift).tolist()


def container(shape):
    return {"name": "tank", "container": True, **shape}


def box_tank(dimensions):
    return container(box([-0.2] * (dimensions - 1) + [0], [0.2] * (dimensions - 1) + [0.6]))


# Each gives the walls, and a point in the water. All lie within 0.5 m of the vertical axis, and
# their lowest point is at a height near 0.


def round_tank(random):
    radius = random.uniform(0.25, 0.35)
    return [container({"sphere": {"center": [random.uniform(0, 0.02), radius], "radius": radius}})]


def tilted_box(random):
    corners = turned([[0, 0], [0.45, 0], [0.45, 0.5], [0, 0.5]], random.uniform(15, 60), [0, 0])
    return [container({"polygon": corners})]


def ditch(random):
    left, right = random.uniform(0.2, 0.45, 2)
    return [container({"polygon": [[0.003, 0], [right, 0.5], [-left, 0.5]]})]


def beach(random):
    toe, top = random.uniform(0.05, 0.1), random.uniform(0.1, 0.5)
    return [box_tank(2), {"polygon": [[toe, 0], [0.2, 0], [0.2, top]]}]


def obstacles(random):
    plate = turned(
        [[0, 0], [0.12, 0], [0.12, 0.05], [0, 0.05]], random.uniform(0, 70), [0.07, 0.06]
    )
    disc = {"center": [random.uniform(-0.13, -0.1), 0.14], "radius": random.uniform(0.03, 0.05)}
    return [box_tank(2), {"polygon": plate}, {"sphere": disc}]


def odd_box(random):
    low, high = random.uniform(0.15, 0.25, 2)
    step = box([random.uniform(0.06, 0.1), -0.1], [0.3, random.uniform(0.05, 0.15)])
    return [container(box([-low, random.uniform(0, 0.02)], [high, 0.6])), step]


def prism(random):
    sides, turn = random.integers(3, 9), random.uniform(0, 2)
    radius = 0.24 if sides == 3 else random.uniform(0.16, 0.18)
    mesh = loft(ring(sides, radius, 0, turn), ring(sides, radius, 0.4, turn))
    return [container({"mesh": write_obj("prism.obj", *mesh)})]


def hopper(random):
    turn = random.uniform(0, 2)
    mesh = loft(ring(4, random.uniform(0.05, 0.1), 0, turn), ring(4, 0.28, 0.4, turn), top=False)
    return [container({"mesh": write_obj("hopper.obj", *mesh)})]


def rotated_box(random):
    mesh = write_obj("box.obj", *cuboid([-0.14, -0.14, 0.03], [0.14, 0.14, 0.45]))
    return [container({"mesh": {**mesh, "rotate": random.uniform(5, [20, 20, 80]).tolist()}})]


def drum(random):
    x, y = random.uniform(0, 0.02, 2)
    cylinder = {"from": [x, y, 0], "to": [x, y, 0.4], "radius": random.uniform(0.14, 0.16)}
    return [container({"cylinder": cylinder})]


def lying_drum(random):
    radius, y = random.uniform(0.16, 0.18), random.uniform(0, 0.06)
    cylinder = {"from": [-0.12, -y, radius], "to": [0.12, y, radius], "radius": radius}
    return [container({"cylinder": cylinder})]


def bowl(random):
    radius = random.uniform(0.18, 0.2)
    return [container({"sphere": {"center": [0.004, 0.007, radius], "radius": radius}})]


def ball_and_pier(random):
    x, y = random.uniform(0.07, 0.09, 2)
    ball = {"sphere": {"center": [x, y, 0.12], "radius": 0.06}}
    pier = {"cylinder": {"from": [-y, -x, 0], "to": [-y, -x, 0.5], "radius": 0.04}}
    return [container(box([-0.16, -0.16, 0], [0.18, 0.18, 0.5])), ball, pier]


FLAT = [round_tank, tilted_box, ditch, beach, obstacles, odd_box]
SOLID = [prism, hopper, rotated_box, drum, lying_drum, bowl, ball_and_pier]
KINDS = {kind.__name__: kind for kind in FLAT + SOLID}
SENSOR_HEIGHT = 0.08


def still_tank(name, seed):
    """The scene, and the height of its surface."""
    random = np.random.default_rng([seed, *name.encode()])
    across = 1 if KINDS[name] in FLAT else 2
    level = random.uniform(0.22, 0.28) if across == 2 else random.uniform(0.24, 0.42)
    scene = {
        "dimensions": across + 1,
        "spacing": SPACING if across == 2 else random.choice([SPACING, SPACING / 2]),
        "end_time": 1.5 if across == 2 else 3,
        "integrator": {"alpha": 0},
        "regions": [box([-0.5] * across + [-0.04], [0.5] * across + [level])],
        "walls": KINDS[name](random),
        "probes": [{"name": "p", "type": "pressure", "at": [0] * across + [SENSOR_HEIGHT]}],
        "output": {"report": False, "interval": 1.5, "sample_interval": 0.005},
    }
    return scene, level


def expect_slipping(speed):
    """The known miss of the beach in test_geometry.py; see "Still water" in docs/validation.md.

    Its top speed is 2.1 to 2.2 % of sqrt(g H), as rounding falls. Much more is a new fault."""
    assert speed < 0.025
    if speed >= 0.02:
        pytest.xfail(f"particles slip at {speed:.1%} of sqrt(g H), against a limit of 2 %")


def rms_speed(result, level):
    """The most at any time, over sqrt(g H). One particle sets the top speed, but all set this."""
    mass = result.frame(0)["mass"].sum()
    return np.sqrt(2 * result.diagnostics["kinetic_energy"].max() / (mass * GRAVITY * level))


def stillness(result, level):
    """The top speed over sqrt(g H), and the largest error in pressure over rho g H."""
    error = result.probes["p"] - DENSITY * GRAVITY * (level - SENSOR_HEIGHT)
    speed = result.diagnostics["max_speed"].max()
    return speed / np.sqrt(GRAVITY * level), abs(error).max() / (DENSITY * GRAVITY * level)
