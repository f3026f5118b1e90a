"""Several fluids: layers at rest, a bubble, an unstable interface, and air in a dam break."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vsph_tools.results import Array, Results, Table
from vsph_tools.validation.case import (
    DENSITY,
    GRAVITY,
    Check,
    Session,
    against,
    crossings,
    first,
    mean_between,
    middles,
)

OIL_IN_AN_OPEN_TANK: dict[str, object] = {
    "fluids.0.density": 800,
    "fluids.0.viscosity": 1e-5,
    "walls.0.box.max": [0.1, 0.4],
    "walls.0.open": ["+y"],
}

HYSING_CASES: dict[int, tuple[dict[str, object], float, float]] = {
    1: ({}, 0.04, 0.02),
    2: (
        {"fluids.0.density": 1, "fluids.0.viscosity": 0.1, "interfaces.0.surface_tension": 1.96},
        0.08,
        0.05,
    ),
}


def draw_fluids(panel: Any, frame: Table, title: str, size: float = 1) -> None:
    colours = np.where(frame.get("fluid", 0 * frame["id"]) == 0, "tab:blue", "wheat")
    panel.scatter(*frame["position"][:, :2].T, s=size, c=colours, lw=0, rasterized=True)
    panel.set(aspect=1, title=title)


def layers(session: Session) -> list[Check]:
    """Water 0.2 m deep under 0.1 m of the other. A closed tank's pressure is against its top."""
    checks = []
    for name, settings, coarse_end in (("oil", OIL_IN_AN_OPEN_TANK, 3), ("air", {}, 0.3)):
        run = session.run(
            "layers", settings | session.if_coarse(spacing=0.01, end_time=coarse_end), f"_{name}"
        )
        probes, upper = run.probes, run.scene["fluids"][0]["density"]
        deep = probes["deep"]
        if name == "air":
            deep = deep - probes["above"] + upper * GRAVITY * 0.05
        pressure = mean_between(probes["time"], deep, 0.75 * probes["time"][-1])
        frame = run.frame()
        heights, is_upper = frame["position"][:, 1], frame["fluid"] == 1
        overlap = (heights[~is_upper].max() - heights[is_upper].min()) / run.scene["spacing"]
        fastest = run.diagnostics["max_speed"].max() / np.sqrt(GRAVITY * 0.2)
        checks += [
            Check(
                f"{name}: pressure", pressure / GRAVITY / (0.15 * DENSITY + 0.1 * upper) - 1, 0.01
            ),
            Check(f"{name}: top speed over √(gH)", fastest, 0.02),
            Check(f"{name}: overlap of the layers", np.maximum(overlap, 0), 0.5, "spacings"),
        ]
    return checks


def rise_speeds(probes: Table) -> tuple[Array, Array]:
    """Over 0.1 s each, since sound shakes the bubble."""
    times = np.arange(0.05, probes["time"][-1] - 0.05, 0.01)
    before, after = (
        np.interp(times + lag, probes["time"], probes["centre_y"]) for lag in (-0.05, 0.05)
    )
    return times, (after - before) / 0.1


def hysing(session: Session) -> list[Check]:
    checks = []
    with session.figure("hysing", 4) as panels:
        for number, (settings, speed_limit, height_limit) in list(HYSING_CASES.items())[
            : 1 if session.coarse else 2
        ]:
            times, _, heights, speeds = session.measured(f"hysing_2009_case{number}")
            run = session.run("bubble", settings | session.if_coarse(spacing=0.025), f"_{number}")
            ours = rise_speeds(run.probes)
            height = run.probes["centre_y"][-1] / np.interp(3, times, heights) - 1
            checks += [
                Check(
                    f"case {number}: top rise speed", ours[1].max() / speeds.max() - 1, speed_limit
                ),
                Check(f"case {number}: centre at t = 3", height, height_limit),
            ]
            text = {"xlabel": "time", "ylabel": "rise speed", "title": f"case {number}"}
            against(panels[2 * number - 2], ours, (times, speeds), **text)
            draw_fluids(panels[2 * number - 1], run.frame(), "t = 3", 2)
    return checks


def rayleigh_taylor(session: Session) -> list[Check]:
    """The tips are half a spacing past the farthest particles."""
    times, *tips = session.measured("he_1999_rayleigh_taylor")
    run = session.run("rayleigh_taylor")
    frames, half = [run.frame(time) for time in run.frame_times], run.scene["spacing"] / 2
    bubble = np.array([f["position"][f["fluid"] == 1, 1].max() + half for f in frames])
    spike = np.array([f["position"][f["fluid"] == 0, 1].min() - half for f in frames])
    checks = []
    with session.figure("rayleigh_taylor", 3) as panels:
        for k, (name, ours) in enumerate((("bubble", bubble), ("spike", spike))):
            errors = ours - np.interp(run.frame_times, times, tips[k])
            checks.append(Check(f"{name}, at worst", errors[np.argmax(abs(errors))], 0.1, "W"))
            text = {"xlabel": "t √(g/W)", "ylabel": "height / W", "title": name}
            against(
                panels[k],
                (run.frame_times, ours),
                (times[times < 3.1], tips[k][times < 3.1]),
                **text,
            )
        draw_fluids(panels[2], frames[-1], "t = 3")
        panels[2].set_ylim(0.8, 2.8)
    return checks


def wall_pressure(run: Results) -> tuple[Array, Array]:
    """Lobovský's third sensor against the air by the lid, in his units."""
    probes, depth = run.probes, 0.3
    pressure = (probes["p3"] - np.nan_to_num(probes["lid"])) / (997 * GRAVITY * depth)
    return middles(probes["time"]) * np.sqrt(GRAVITY / depth), pressure


def trapped_air(session: Session) -> list[Check]:
    """Until a pocket closes, air should change little."""
    water_alone = {
        "fluids": [],
        "regions": [{"box": {"min": [0, 0], "max": [0.6, 0.3]}}],
    }
    rows: Mapping[str, object] = {"output.sample_interval": 0.0025}
    runs = {
        "with air": session.run("lobovsky_air", rows),
        "without": session.run("lobovsky_air", {**rows, **water_alone}, "_none"),
    }
    curves = [wall_pressure(run) for run in runs.values()]
    with session.figure("trapped_air", 3) as panels:
        for k, (name, run) in enumerate(runs.items()):
            panels[0].plot(*curves[k], lw=1, label=name)
            draw_fluids(panels[k + 1], run.frame(1.3), f"{name}, at 1.3 s", 3)
            panels[k + 1].set(xlim=(0.6, 1.61), ylim=(0, 0.6))
        panels[0].set(xlabel="t √(g/H)", ylabel="p / ρgH", title="sensor 3", xlim=(2, 8.5))
        panels[0].legend()
    arrivals = [first(crossings(times, pressure - 0.3)) for times, pressure in curves]
    means = [mean_between(times, pressure, 3.5, 5.5) for times, pressure in curves]
    return [
        Check("arrival, against no air", arrivals[0] / arrivals[1] - 1, 0.04),
        Check("mean pressure before the pocket, likewise", means[0] / means[1] - 1, 0.1),
    ]
