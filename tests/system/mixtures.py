"""Scenes of several fluids."""

from harness import box

OIL = {"name": "oil", "density": 800, "viscosity": 1e-4}
AIR = {"name": "air", "density": 1.2, "viscosity": 1.5e-5}
MUD = {
    "name": "mud",
    "density": 1500,
    "rheology": {"yield_stress": 2, "consistency": 0.1, "flow_index": 0.7, "max_viscosity": 2},
}


def every_material(dimensions):
    """Oil, mud and air round moving water, with both kinds of tension and a contact angle."""

    def block(low, high):
        if dimensions == 2:
            return box(low, high)
        return box([low[0], 0, low[1]], [high[0], 0.005, high[1]])

    along = [0.02] * (dimensions - 1)
    return {
        "dimensions": dimensions,
        "spacing": 0.001,
        "steps": 40,
        "fluid": {"name": "water"},
        "fluids": [OIL, {**AIR, "sound_speed": 20}, MUD],
        "interfaces": [
            {"between": ["water", "oil"], "surface_tension": 0.03},
            {"between": ["air", "water"], "surface_tension": 0.07},
            {"between": ["air", "oil"], "surface_tension": 0.03},
        ],
        "regions": [
            {**block([0, 0], [0.006, 0.006]), "fluid": "oil"},
            {**block([0.012, 0], [0.018, 0.005]), "fluid": "mud"},
            {**block([0, 0], [0.018, 0.008]), "velocity": [0.1, *along]},
            {**block([0, 0], [0.018, 0.012]), "fluid": "air"},
        ],
        "walls": [
            {
                **block([0, 0], [0.018, 0.012]),
                "container": True,
                "slip": "none",
                "contact_angle": 60,
            }
        ],
        "probes": [
            {"name": "p", "type": "pressure", "at": [0.009, 0.0025, 0.003][:dimensions]},
            {"name": "level", "type": "level", "at": [0.009, 0.0025][: dimensions - 1]},
            {"name": "oil", "type": "centroid", "fluid": "oil"},
        ],
        "output": {"interval": 1, "formats": ["vtk", "csv"], "report": False},
    }


# Water and oil come in side by side, and leave together.
COFLOW = {
    "dimensions": 2,
    "spacing": 0.01,
    "steps": 100,
    "integrator": {"alpha": 0},
    "fluids": [OIL],
    "regions": [
        {**box([0, 0], [0.3, 0.06]), "velocity": [0.5, 0]},
        {**box([0, 0.06], [0.3, 0.12]), "velocity": [0.5, 0], "fluid": "oil"},
    ],
    "walls": [{**box([0, 0], [0.3, 0.12]), "container": True, "slip": "free"}],
    "inlets": [
        {**box([0, 0], [0, 0.06]), "direction": "+x", "speed": 0.5},
        {**box([0, 0.06], [0, 0.12]), "direction": "+x", "speed": 0.5, "fluid": "oil"},
    ],
    "outlets": [{**box([0.3, 0], [0.3, 0.12]), "direction": "+x", "pressure": 1000}],
    "output": {"interval": 1, "report": False},
}
