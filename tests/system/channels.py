"""Small scenes with inlets and outlets."""

from harness import box

QUIET = {"report": False}


def opening(low, high, direction, **keys):
    return {**box(low, high), "direction": direction, **keys}


def disc(center, radius, direction, **keys):
    return {"disc": {"center": center, "radius": radius}, "direction": direction, **keys}


def tank(low, high, **keys):
    return {"name": "tank", **box(low, high), "container": True, **keys}


# A full duct between two closed ends, which its openings pierce.
DUCT = {
    "dimensions": 2,
    "spacing": 0.01,
    "steps": 200,
    "gravity": [0, 0],
    "fluid": {"viscosity": 1e-3, "sound_speed": 4},
    "integrator": {"alpha": 0},
    "regions": [{**box([0, 0], [0.4, 0.1]), "velocity": [0.3, 0]}],
    "walls": [tank([0, 0], [0.4, 0.1], slip="free")],
    "inlets": [opening([0, 0], [0, 0.1], "+x", name="in", speed=0.3)],
    "outlets": [opening([0.4, 0], [0.4, 0.1], "+x", name="out", pressure=0)],
    "output": QUIET,
}

# Every kind of opening at once: a stream through a wall, a tilted tap, a level, and a drain.
BASIN = {
    "dimensions": 2,
    "spacing": 0.01,
    "steps": 200,
    "fluid": {"sound_speed": 14},
    "integrator": {"alpha": 0},
    "regions": [{**box([0, 0], [0.4, 0.1]), "velocity": [0.6, 0]}],
    "walls": [
        tank([0, 0], [0.4, 0.3], open=["+x", "+y"]),
        {"name": "pier", "sphere": {"center": [0.121, 0.047], "radius": 0.02}},
    ],
    "inlets": [
        opening([0, 0], [0, 0.08], "+x", name="river", speed="0.6 + y + sin(30 * t) / 5"),
        disc([0.2, 0.16], 0.021, [0.4, -1], name="tap", flow_rate=0.04),
    ],
    "outlets": [
        opening([0.4, 0], [0.4, 0.3], "+x", name="sea", level="0.1 + 0.5 * t"),
        opening([0.28, 0], [0.32, 0], "-y", name="drain"),
    ],
    "probes": [
        {"name": "tank", "type": "force", "wall": "tank"},
        {"name": "pier", "type": "force", "wall": "pier"},
        {"name": "volume", "type": "volume", **box([-1, -1], [1, 1])},
        {"name": "p", "type": "pressure", "at": [0.01, 0.03]},
    ],
    "output": {**QUIET, "interval": 0.02, "sample_interval": 0.004, "formats": ["vtk", "csv"]},
}

# In 3D, and empty at the start: a round hole in a wall, a slanting jet from the air, and a drain.
SPOUTS = {
    "dimensions": 3,
    "spacing": 0.01,
    "steps": 150,
    "fluid": {"sound_speed": 12},
    "integrator": {"alpha": 0},
    "walls": [tank([0, 0, 0], [0.14, 0.08, 0.1], open=["+z"])],
    "inlets": [
        disc([0, 0.037, 0.035], 0.022, "+x", name="hole", speed=0.9),
        opening([0.08, 0.02, 0.06], [0.11, 0.06, 0.06], [0.3, 0.1, -1], name="jet", speed=0.8),
    ],
    "outlets": [opening([0.09, 0, 0], [0.14, 0.08, 0], "-z", name="drain")],
    "output": {**QUIET, "interval": 0.03},
}
