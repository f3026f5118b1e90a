"""Flows through inlets and outlets."""

import numpy as np

from vsph_tools.results import Array, Results
from vsph_tools.validation.case import GRAVITY, Check, Session, against, crossings, mean_between


def tap(session: Session) -> list[Check]:
    """The depth is twice the height of the centroid, which a little sloshing hardly moves."""
    run = session.run("tap", session.if_coarse(spacing=0.006))
    width, poured = 0.4, 0.015 * 4
    frame, time = run.frame(), run.probes["time"]
    depth = 2 * np.average(frame["position"][:, 1], weights=frame["mass"])
    with session.figure("tap") as (panel,):
        ours, theirs = (time, run.probes["volume"]), (time, 0.015 * np.minimum(time, 4))
        against(panel, ours, theirs, xlabel="time (s)", ylabel="volume (m²)", title="Tap")
    return [
        Check("water in the tank, against what was poured", ours[1][-1] / poured - 1, 0.01),
        Check("its depth", depth * width / poured - 1, 0.01),
    ]


def drain(session: Session) -> list[Check]:
    """By Torricelli's law the root of the depth falls at a steady rate."""
    probes = session.run("drain", session.if_coarse(spacing=0.003)).probes
    width, jet = 0.3, 0.03 * np.pi / (np.pi + 2)
    time, root = probes["time"], np.sqrt(probes["volume"] / width)
    expected = -jet / width * np.sqrt(GRAVITY / 2)
    found = np.polyfit(time[time > 0.2], root[time > 0.2], 1)[0]
    with session.figure("drain") as (panel,):
        theirs = (time, (root[0] + expected * time) ** 2)
        against(
            panel, (time, root**2), theirs, xlabel="time (s)", ylabel="depth (m)", title="Drain"
        )
    return [Check("discharge, against Torricelli's", found / expected - 1, 0.05)]


def duct(session: Session) -> list[Check]:
    run = session.run("duct")
    frame, probes = run.frame(), run.probes
    y, speed = frame["position"][:, 1], frame["velocity"][:, 0]
    time = probes["time"]
    drop = mean_between(time, probes["upstream"] - probes["downstream"], time[-1] / 2)
    with session.figure("duct", 2) as panels:
        panels[0].plot(y, speed, ".", ms=2, label="vsph-cl")
        heights = np.linspace(0, 0.1)
        panels[0].plot(heights, 40 * heights * (0.1 - heights), "k-", lw=1, label="expected")
        panels[0].set(xlabel="y (m)", ylabel="speed (m/s)", title="Every particle in the duct")
        panels[1].plot(frame["position"][:, 0], frame["pressure"], ".", ms=2, label="vsph-cl")
        panels[1].plot([0, 0.4], [32, 0], "k-", lw=1, label="expected")
        panels[1].set(xlabel="x (m)", ylabel="pressure (Pa)", title="Pressure")
    error = abs(speed - 40 * y * (0.1 - y)).max() / 0.1
    return [
        Check("largest velocity error, of the top speed", error, 0.03),
        Check("pressure drop", drop / 24 - 1, 0.03),
    ]


def stream(session: Session) -> list[Check]:
    run = session.run("stream", session.if_coarse(spacing=0.01))
    probes, count = run.probes, run.diagnostics["particles"]
    names = ("upstream", "middle", "downstream")
    errors = [(probes[name] - 0.1) / run.scene["spacing"] for name in names]
    with session.figure("stream") as (panel,):
        for name, error in zip(names, errors, strict=True):
            panel.plot(probes["time"] / 1.6, error, lw=1, label=name)
        panel.set(xlabel="passages", ylabel="level's error (spacings)", title="Uniform stream")
    return [
        Check("largest error of the level", np.max(np.abs(errors)), 0.5, "spacings"),
        Check("most particles, over those at the start", count.max() / count[0] - 1, 0.01),
    ]


def coefficients(run: Results, mean_speed: float, start: float) -> tuple[Array, Array, Array]:
    """Times from `start`, and the coefficients of drag and lift."""
    late, scale = run.probes["time"] >= start, 2 / (mean_speed**2 * 0.1)
    return (
        run.probes["time"][late],
        scale * run.probes["force_x"][late],
        scale * run.probes["force_y"][late],
    )


def cylinder(session: Session) -> list[Check]:
    """Against the middles of Schäfer and Turek's ranges."""
    profile = "1.2 * y * (0.41 - y) / 0.41^2"
    slow = {
        "spacing": 0.005,
        "end_time": 7,
        "inlets.0.speed": profile,
        "regions.0.initial": {"vx": profile},
    }
    _, steady_drag, _ = coefficients(session.run("cylinder", slow, "_steady"), 0.2, 4)
    run = session.run("cylinder")
    time, drag, lift = coefficients(run, 1, run.summary["time"] - 1.1)
    turns = crossings(time, lift)[::2]
    strouhal = 0.1 * (len(turns) - 1) / np.ptp(turns)
    with session.figure("cylinder", 2) as panels:
        for panel, name, values, top in zip(
            panels, ("drag", "lift"), (drag, lift), (3.23, 1.0), strict=True
        ):
            line = (time, np.full_like(time, top))
            against(panel, (time, values), line, xlabel="time (s)", ylabel=name, title="Re 100")
    return [
        Check("Re 20: drag", steady_drag.mean() / 5.5795 - 1, 0.04),
        Check("Re 100: Strouhal number", strouhal / 0.3 - 1, 0.04),
        Check("Re 100: top drag", drag.max() / 3.23 - 1, 0.08),
        Check("Re 100: top lift", lift.max() / 1.0 - 1, 0.15),
    ]


WEIR_HEIGHT = 0.35  # m


def rehbock(head: float) -> float:
    """m^2/s"""
    coefficient = 0.602 + 0.0832 * head / WEIR_HEIGHT
    return float(2 / 3 * np.sqrt(2 * GRAVITY) * coefficient * (head + 0.00125) ** 1.5)


def weir(session: Session) -> list[Check]:
    checks = []
    with session.figure("weir") as (panel,):
        for head in (0.15, 0.25):
            settings = {
                "inlets.0.flow_rate": rehbock(head),
                "regions.0.box.max": [1.2, WEIR_HEIGHT + head],
            }
            probes = session.run("weir", settings, f"_{head}").probes
            time, found = probes["time"], probes["level"] - WEIR_HEIGHT
            error = rehbock(head) / rehbock(mean_between(time, found, time[-1] / 2)) - 1
            checks.append(Check(f"flow at a head near {head} m, against Rehbock's", error, 0.05))
            panel.plot(time, found, lw=1, label=f"{rehbock(head):.3f} m²/s")
            panel.axhline(head, color="k", lw=1)
        panel.set(xlabel="time (s)", ylabel="head (m)", title="Sharp weir")
    return checks


def jump(session: Session) -> list[Check]:
    """The outlet sets the depth after the jump, so what counts is that the jump then stands still:
    if it did not, it would drown the inlet or be swept out. Its drift is taken into account."""
    run = session.run("jump")
    probes, flow = run.probes, 0.04 * 1.566
    time, start = probes["time"], probes["time"][-1] / 2
    before, after = (mean_between(time, probes[name], start) for name in ("upstream", "downstream"))
    late = time >= start
    drift = -np.polyfit(time[late], probes["volume"][late], 1)[0] / (after - before)
    froude = (flow / before - drift) / np.sqrt(GRAVITY * before)
    belanger = (np.sqrt(1 + 8 * froude**2) - 1) / 2
    with session.figure("jump") as (panel,):
        x, y = run.frame()["position"][:, :2].T
        panel.plot(x, y, ".", ms=1, label="vsph-cl")
        panel.axhline(belanger * before, color="k", lw=1, label="Bélanger")
        panel.set(xlabel="x (m)", ylabel="y (m)", title="Hydraulic jump")
    return [
        Check("depth ratio, against Bélanger's", after / before / belanger - 1, 0.07),
        Check("depth before the jump, against the inlet's", before / 0.04 - 1, 0.1),
    ]
