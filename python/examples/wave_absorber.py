"""A controller stills a sloshing tank: a paddle gives way to the water that rises against it."""

import numpy as np

import vsph

DEPTH, GRAVITY, MAX_SPEED = 0.1, 9.81, 0.3  # m, m/s^2, m/s

scene = {
    "dimensions": 2,
    "spacing": 0.01,
    "end_time": 4,
    "regions": [
        {"box": {"min": [0, 0], "max": [1, DEPTH]}, "initial": {"vx": "0.1 * sin(pi * x)"}},
    ],
    "walls": [
        {"box": {"min": [0, 0], "max": [1.3, 0.25]}, "container": True, "open": ["+y"]},
        {
            "name": "paddle",
            "box": {"min": [1, 0], "max": [1.05, 0.25]},
            "motion": {"controlled": {"max_speed": MAX_SPEED}},
        },
    ],
    "probes": [{"name": "level", "type": "level", "at": [0.96], "on": "paddle"}],
}


def give_way(simulation: vsph.Simulation) -> None:
    """At the speed of the water under a long wave of that height."""
    rise = simulation.probes["level"] - DEPTH
    speed = np.clip(rise * np.sqrt(GRAVITY / DEPTH), -MAX_SPEED, MAX_SPEED)
    simulation.move_wall("paddle", velocity=[speed, 0])


results = vsph.run(scene, "out/absorber", overwrite=True, control=give_way, control_interval=0.01)
vsph.movie(results, "wave_absorber.gif", every=2, width=640)

energy = results.diagnostics.set_index("time")["kinetic_energy"]
print(f"The share of the sloshing's energy that is left is {energy[3.0:].max() / energy[0]:.4f}")
