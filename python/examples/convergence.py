"""Runs laminar flow between two plates at three spacings, and compares it with the exact speed."""

import numpy as np

import vsph

WIDTH, FORCING, VISCOSITY = 0.1, 0.08, 1e-3  # m, m/s^2, m^2/s

scene = {
    "dimensions": 2,
    "spacing": 0.01,
    "end_time": 8,
    "gravity": [FORCING, 0],
    "periodic": {"x": [0, 0.08]},
    "fluid": {
        "viscosity": VISCOSITY,
        "artificial_viscosity": {"b": 0},
        "density_diffusion": 0.1,
        "sound_damping": 0,
    },
    "regions": [{"box": {"min": [0, 0], "max": [0.08, WIDTH]}}],
    "walls": [{"box": {"min": [0, 0], "max": [0.08, WIDTH]}, "container": True, "slip": "none"}],
    "probes": [{"name": "middle", "type": "velocity", "at": [0.04, WIDTH / 2]}],
}
table = vsph.sweep(scene, {"spacing": [0.01, 0.005, 0.0025]}, "out/convergence", overwrite=True)

table["error"] = abs(table["final_middle_x"] / (FORCING * WIDTH**2 / (8 * VISCOSITY)) - 1)
print(table[["spacing", "particles", "seconds", "error"]].to_string(index=False))
order = np.polyfit(np.log(table["spacing"]), np.log(table["error"]), 1)[0]
print(f"The error falls at an order of {order:.2f}")
