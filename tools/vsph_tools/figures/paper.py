"""The paper's snapshots, D(t) and Q(t)."""

from pathlib import Path
from typing import Any

import numpy as np

from vsph_tools.plots import figure, markdown_table
from vsph_tools.results import Table, run_scene, shipped


def draw_water(
    panel: Any, frame: Table, tank: tuple[float, float], top_speed: float, size: float
) -> Any:
    speed = np.linalg.norm(frame["velocity"], axis=1)
    panel.set(xlim=(0, tank[0]), ylim=(0, tank[1]), aspect="equal")
    return panel.scatter(*frame["position"][:, :2].T, c=speed, s=size, lw=0, vmin=0, vmax=top_speed)


def paper(out: Path, flags: list[str]) -> str:
    alphas = {"α = ½": 0.5, "α = 0": 0}
    runs = {
        name: run_scene(
            shipped("dam_break"), out / f"alpha_{alpha}", {"integrator.alpha": alpha}, flags
        )
        for name, alpha in alphas.items()
    }
    with figure(out / "paper_snapshots.png", 4, 2, size=(3.2, 3.1)) as panels:
        shots = [(name, time) for name in runs for time in (0.22, 0.29, 0.35, 0.84)]
        for panel, (name, time) in zip(panels, shots, strict=True):
            dots = draw_water(panel, runs[name].frame(time), (0.58, 0.6), 3, 4)
            panel.set_title(f"{name}, t = {time} s")
        panel.figure.colorbar(dots, ax=panels, label="speed (m/s)", shrink=0.6)

    implicit, explicit = runs.values()
    times = implicit.frame_times
    gaps = [implicit.frame(time)["position"] - explicit.frame(time)["position"] for time in times]
    distance = np.linalg.norm(gaps, axis=2).max(axis=1)
    rows = [
        [f"D({time} s)", f"{np.interp(time, times, distance):.2g} m"]
        for time in (0.05, 0.2, 0.4, 1)
    ]
    with figure(out / "paper_curves.png", 2, size=(5, 3.2)) as (apart, momentum):
        apart.semilogy(times[1:], distance[1:])
        apart.set(xlabel="time (s)", ylabel="D (m)")
        for name, run in runs.items():
            times, q = run.diagnostics["time"], run.diagnostics["mean_momentum"]
            momentum.plot(times, q, label=name)
            rows.append([f"mean Q over 0.8–1 s, {name}", f"{q[times >= 0.8].mean():.4f} kg m/s"])
            rows.append(
                [f"evaluations a step, {name}", f"{run.summary['force_evaluations'] / 1e4:.2f}"]
            )
        momentum.set(xlabel="time (s)", ylabel="Q (kg m/s)")
    return markdown_table(["measure", "value"], rows)
