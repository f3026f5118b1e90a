"""Breaks a dam, and plots the surge's front and the water at the end."""

import matplotlib.pyplot as plt
import numpy as np

import vsph

scene = {
    "dimensions": 2,
    "spacing": 0.005,
    "end_time": 0.4,
    "regions": [{"box": {"min": [0, 0], "max": [0.15, 0.3]}}],
    "walls": [{"box": {"min": [0, 0], "max": [0.6, 0.6]}, "container": True}],
    "probes": [{"name": "front", "type": "front"}],
}
results = vsph.run(scene, out="out/first_run", overwrite=True)

figure, (history, picture) = plt.subplots(1, 2, figsize=(9, 4), layout="constrained")
results.probes.plot(x="time", y="front", ax=history, xlabel="time (s)", ylabel="front (m)")
last = results.frames[-1]
dots = picture.scatter(*last["position"].T, c=np.linalg.norm(last["velocity"], axis=1), s=4)
picture.set(aspect="equal", title=f"t = {last.time:.2f} s")
figure.colorbar(dots, label="speed (m/s)")
figure.savefig("first_run.png")

arrival = results.probes.query("front > 0.59")["time"].iloc[0]
print(f"The surge reaches the far wall at {arrival:.3f} s")
