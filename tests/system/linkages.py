"""Scenes with links."""

from harness import TANK, box


def in_the_air(dimensions, walls, links, seconds, gravity=0):
    """The only water is one particle, far from the bodies."""
    return {
        "dimensions": dimensions,
        "spacing": 0.02,
        "end_time": seconds,
        "gravity": [0] * (dimensions - 1) + [-gravity],
        "fluid": {"sound_speed": 20},
        "regions": [box([5] * dimensions, [5.02] * dimensions)],
        "walls": walls,
        "links": links,
        "output": {"formats": [], "report": False, "sample_interval": 0.005},
    }


def block(name, low, high, mass, **floating):
    return {"name": name, **box(low, high), "floating": {"mass": mass, **floating}}


def every_link(dimensions):
    """In moving water: a raft of two hinged floats, on a spring and a line; a float on a slider
    that a moving wall carries; and a body with no link. Assemblies are out of order."""

    def point(x, height, across=0.04):
        return [x, height] if dimensions == 2 else [x, across, height]

    def afloat(name, x):
        return {
            "name": name,
            **box(point(x, 0.06, 0.02), point(x + 0.06, 0.09, 0.06)),
            "floating": {"density": 600},
        }

    tilts = {"angle_x": "50 * t^2", "angle_y": "80 * t^2"} if dimensions == 3 else {}
    scale = 1 if dimensions == 2 else 0.04
    hinge = {"stiffness": 0.5 * scale, "damping": 0.002 * scale}
    line = {"length": 0.17, "weight": 10 * scale, "axial_stiffness": 500 * scale}
    return {
        "dimensions": dimensions,
        "spacing": 0.01,
        "steps": 120 if dimensions == 2 else 30,
        "regions": [{**box(point(0, 0, 0), point(0.4, 0.08, 0.08)), "velocity": point(0.3, 0, 0)}],
        "walls": [
            {**TANK, **box(point(0, 0, 0), point(0.4, 0.2, 0.08))},
            afloat("loose", 0.02),
            afloat("bow", 0.12),
            afloat("float", 0.31),
            afloat("stern", 0.2),
            {
                "name": "crane",
                **box(point(0.3, 0.15, 0.02), point(0.34, 0.17, 0.06)),
                "motion": {"x": "0.01 * (1 - cos(20 * t))", "angle_z": "2 * (1 - cos(10 * t))"}
                | tilts,
            },
        ],
        "links": [
            {
                "name": "guide",
                "type": "slider",
                "body": "float",
                "to": "crane",
                "at": point(0.34, 0.08),
                "axis": point(0.2, 1, 0.1),
                "damping": 5 * scale,
            },
            {
                "name": "pin",
                "type": "hinge",
                "body": "stern",
                "to": "bow",
                "at": point(0.19, 0.075),
                **hinge,
                **({"axis": [0, 1, 0.2]} if dimensions == 3 else {}),
            },
            {
                "name": "tether",
                "type": "spring",
                "body": "stern",
                "at": point(0.26, 0.06, 0.05),
                "anchor": point(0.3, 0),
                "length": 0.07,
                "stiffness": 400 * scale,
                "damping": 4 * scale,
            },
            {
                "name": "chain",
                "type": "line",
                "body": "bow",
                "at": point(0.15, 0.06, 0.03),
                "anchor": point(0.01, 0),
                **line,
            },
        ],
        "output": {"interval": 0.02, "sample_interval": 0.002, "report": False},
    }
