"""Two chains pull a buoy back to its station. MoorDyn gives them their inertia and drag."""

from pathlib import Path

import matplotlib.pyplot as plt
import moordyn
import numpy as np
from numpy.typing import NDArray

import vsph

DEPTH = 0.3  # m. MoorDyn's z is 0 at the surface, so the scene's is too
STEPS_BETWEEN_EXCHANGES = 2
CHAINS = f"""\
--- MoorDyn input file ---
Two chains
--- LINE TYPES ---
TypeName Diam  Mass/m EA  BA/-zeta EI      Cd  Ca  CdAx CaAx
(name)   (m)   (kg/m) (N) (N-s/-)  (N-m^2) (-) (-) (-)  (-)
chain    0.008 0.4    2e3 -0.8     0       2.4 1.0 1.15 0.5
--- POINTS ---
ID  Attachment X     Y   Z        Mass Volume CdA   Ca
(#) (-)        (m)   (m) (m)      (kg) (m^3)  (m^2) (-)
1   Fixed      -0.53 0   {-DEPTH} 0    0      0     0
2   Coupled    -0.09 0   -0.05    0    0      0     0
3   Fixed      0.45  0   {-DEPTH} 0    0      0     0
4   Coupled    0.09  0   -0.05    0    0      0     0
--- LINES ---
ID  LineType AttachA AttachB UnstrLen NumSegs Outputs
(#) (name)   (#)     (#)     (m)      (-)     (-)
1   chain    1       2       0.53     10      -
2   chain    3       4       0.53     10      -
--- OPTIONS ---
0.0001  dtM
{DEPTH} WtrDpth
1000    WtrDnsty
9.81    g
1       disableOutTime
--- END ---
"""
scene = {
    "dimensions": 3,
    "spacing": 0.03,
    "end_time": 2,
    "integrator": {"alpha": 0},
    "regions": [{"box": {"min": [-0.6, -0.21, -DEPTH], "max": [0.6, 0.21, 0]}}],
    "walls": [
        {"box": {"min": [-0.6, -0.21, -DEPTH], "max": [0.6, 0.21, 0.3]}, "container": True},
        {
            "name": "buoy",
            "box": {"min": [-0.09, -0.09, -0.06], "max": [0.09, 0.09, 0.06]},
            "floating": {"mass": 1.55, "center_of_mass": [0, 0, -0.03]},
        },
    ],
}
FAIRLEADS = np.array([[-0.09, 0, -0.02], [0.09, 0, -0.02]])  # from the centre of mass


def fairleads_of(buoy: vsph.Body) -> tuple[NDArray[np.float64], list[float], list[float]]:
    """The fairleads' lever arms, and their positions and velocities as MoorDyn takes them."""
    arms = FAIRLEADS @ buoy.rotation.T
    velocities = buoy.velocity + np.cross(buoy.angular_velocity, arms)
    return arms, (buoy.center + arms).ravel().tolist(), velocities.ravel().tolist()


simulation = vsph.Simulation(scene)
Path("chains.txt").write_text(CHAINS)
chains = moordyn.Create("chains.txt")
moordyn.Init(chains, *fairleads_of(simulation.body("buoy"))[1:])

rows, span = [], STEPS_BETWEEN_EXCHANGES * simulation.dt
while simulation.time < simulation.plan["end_time"]:
    buoy = simulation.body("buoy")
    arms, places, velocities = fairleads_of(buoy)
    forces = np.reshape(moordyn.Step(chains, places, velocities, simulation.time, span), (2, 3))
    simulation.apply_load("buoy", forces.sum(axis=0), np.cross(arms, forces).sum(axis=0))
    rows.append([simulation.time, buoy.center[0], *np.linalg.norm(forces, axis=1)])
    simulation.step(STEPS_BETWEEN_EXCHANGES)
moordyn.Close(chains)

time, surge, *tensions = np.transpose(rows)
figure, (motion, load) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
motion.plot(time, surge)
motion.set(xlabel="time (s)", ylabel="surge (m)")
load.plot(time, np.transpose(tensions))
load.set(xlabel="time (s)", ylabel="tension (N)")
figure.savefig("moordyn_buoy.png")
print(f"The chains pull the buoy back, in metres, by {-surge.min():.4f}")
