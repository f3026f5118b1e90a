"""Finds the viscosity with which a heap of syrup spreads as a record says that it did."""

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import vsph

TIMES = [0.1, 0.2, 0.3, 0.4]  # s

scene = {
    "dimensions": 2,
    "spacing": 0.005,
    "end_time": TIMES[-1],
    "integrator": {"dt": 2.5e-4},  # one step for every viscosity, so that the misfit is smooth
    "regions": [{"box": {"min": [0, 0], "max": [0.08, 0.08]}}],
    "walls": [{"box": {"min": [0, 0], "max": [0.5, 0.2]}, "container": True, "slip": "none"}],
}


def spreading(viscosity: float) -> NDArray[np.float64]:
    """The mean distance of the syrup from the wall, at each time."""
    distances = []
    with vsph.Simulation(scene, fluid={"viscosity": viscosity}) as simulation:
        for time in TIMES:
            simulation.step_to(time)
            distances.append(simulation.particles["position"][:, 0].mean())
    return np.array(distances)


record = spreading(0.008)  # put your own measurements here
fit = least_squares(
    lambda logarithm: 1000 * (spreading(np.exp(logarithm[0])) - record),
    x0=[np.log(0.003)],
    diff_step=0.005,  # well over the rounding of single precision
    xtol=1e-3,
)
print(f"After {fit.nfev} tries, the viscosity in m²/s is {np.exp(fit.x[0]):.5f}")
