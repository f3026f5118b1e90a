"""The README's picture, and the tutorial's study of the same scene."""

from pathlib import Path

import vsph
from vsph_tools.plots import figure
from vsph_tools.results import run_scene, shipped

SETTINGS = {"integrator.alpha": 0, "end_time": 0.9, "output.interval": 0.02}


def pier(out: Path, flags: list[str]) -> str:
    with figure(out / "pier_force.png", size=(6, 3.2)) as (panel,):
        for spacing in (0.02, 0.01, 0.007):
            folder = out / f"pier_{spacing}"
            probes = run_scene(
                shipped("pier"), folder, {**SETTINGS, "spacing": spacing}, flags
            ).probes
            panel.plot(probes["time"], probes["load_x"], label=f"{1000 * spacing:g} mm")
        panel.set(xlabel="time (s)", ylabel="force along the flow (N)")
    vsph.movie(folder, out / "cover.png", time=0.74, width=1100, azimuth=22, elevation=22)
    return ""
