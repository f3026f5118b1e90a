"""Flows with an exact solution."""

import numpy as np

from vsph_tools.results import Array, Results
from vsph_tools.validation.case import (
    DENSITY,
    GRAVITY,
    Check,
    Session,
    against,
    crossings,
    mean_between,
    rms,
)

DEPTH = 0.4  # m, of the still water


def at_rest(session: Session, scene: str) -> Results:
    if "slope" in scene:  # the disc needs five spacings to its radius, and the slope time to settle
        return session.run(scene, session.if_coarse(spacing=0.016))
    return session.run(scene, session.if_coarse(spacing=0.02, end_time=6))


def still_water(session: Session) -> list[Check]:
    checks = []
    floors = {"flat": "still_water", "sloped": "still_water_slope"}
    with session.figure("still_water", 2) as panels:
        for panel, (floor, scene) in zip(panels, floors.items(), strict=True):
            run = at_rest(session, scene)
            frame, end = run.frame(), run.summary["time"]
            height = frame["position"][:, 1]
            error = frame["pressure"] / (DENSITY * GRAVITY * DEPTH) - (1 - height / DEPTH)
            level = (run.probes["level"][-1] - DEPTH) / run.scene["spacing"]
            late = run.diagnostics["time"] >= end / 2
            speeds = run.diagnostics["max_speed"][late] / np.sqrt(GRAVITY * DEPTH)
            checks += [
                Check(f"{floor}: rms pressure at the end, of ρgH", rms(error), 0.015),
                Check(f"{floor}: level at the end", level, 0.5, "spacings"),
                Check(f"{floor}: top speed in the second half", speeds.max(), 0.02),
            ]
            panel.plot(frame["pressure"], height, ".", ms=2, label="vsph-cl")
            panel.plot([DENSITY * GRAVITY * DEPTH, 0], [0, DEPTH], "k-", lw=1, label="expected")
            panel.set(xlabel="pressure (Pa)", ylabel="height (m)", title=f"{floor} floor")
    return checks


def forces(session: Session) -> list[Check]:
    loads = [
        ("floor against the weight", "still_water", "tank_y", -0.6 * DEPTH, 0.01),
        ("disc against its buoyancy", "still_water_slope", "disc_y", np.pi * 0.08**2, 0.02),
    ]
    checks = []
    with session.figure("forces", 2) as panels:
        for panel, (what, scene, probe, area, limit) in zip(panels, loads, strict=True):
            probes = at_rest(session, scene).probes
            time, force, expected = probes["time"], probes[probe], DENSITY * GRAVITY * area
            mean = mean_between(time, force, time[-1] / 2)
            checks.append(Check(what, mean / expected - 1, limit))
            line = (time, np.full_like(time, expected))
            against(panel, (time, force), line, xlabel="time (s)", ylabel="N/m", title=what)
    return checks


def converging(what: str, errors: list[float], limit: float) -> list[Check]:
    return [
        Check(what, errors[1], limit),
        Check("that error over the one at twice the spacing", errors[1] / errors[0], 1, ""),
    ]


def poiseuille(session: Session) -> list[Check]:
    errors = []
    with session.figure("poiseuille") as (panel,):
        for spacing in (0.005, 0.0025):
            frame = session.run("poiseuille", {"spacing": spacing}, f"_{spacing}").frame()
            y, speed = frame["position"][:, 1], frame["velocity"][:, 0]
            errors.append(float(abs(speed - 40 * y * (0.1 - y)).max() / 0.1))
            panel.plot(y, speed, ".", ms=3, label=f"spacing {spacing} m")
        y = np.linspace(0, 0.1)
        panel.plot(y, 40 * y * (0.1 - y), "k-", lw=1, label="expected")
        panel.set(xlabel="y (m)", ylabel="speed (m/s)", title="Poiseuille flow")
    return converging("largest velocity error, of the top speed", errors, 0.02)


def taylor_green(session: Session) -> list[Check]:
    errors = []
    with session.figure("taylor_green") as (panel,):
        for spacing in (0.02, 0.01):
            settings = {
                "spacing": spacing,
                "integrator.cfl": "auto",
                **session.if_coarse(end_time=1),
            }
            rows = session.run("taylor_green", settings, f"_{spacing}").diagnostics
            speed = np.sqrt(rows["kinetic_energy"] / rows["kinetic_energy"][0])
            exact = np.exp(-8 * np.pi**2 * rows["time"] / 100)
            errors.append(float(abs(speed / exact - 1).max()))
            panel.semilogy(rows["time"], speed, label=f"spacing {spacing} m")
        panel.semilogy(rows["time"], exact, "k-", lw=1, label="expected")
        panel.set(xlabel="time (s)", ylabel="rms speed / initial", title="Taylor-Green, Re 100")
    return converging("largest error of the rms speed", errors, 0.05)


def exact_stretch(times: Array) -> Array:
    """The log of the drop's half-axis along x. The flow is (A x, -A y), and A starts at 0.4."""

    def rate(state: Array) -> Array:
        stretch, strain = state
        return np.array([strain, -(strain**2 + 1) * np.tanh(2 * stretch)])

    states = [np.array([0, 0.4])]
    for dt in np.diff(times):
        state = states[-1]
        for _ in range(20):
            state = state + dt / 20 * rate(state + dt / 40 * rate(state))
        states.append(state)
    return np.array(states)[:, 0]


def drop(session: Session) -> list[Check]:
    run = session.run("oscillating_drop", session.if_coarse(spacing=0.04))
    times = run.frame_times
    spreads = np.array([run.frame(time)["position"].std(axis=0) for time in times])
    stretch, exact = np.log(spreads[:, 0] / spreads[:, 1]) / 2, exact_stretch(times)
    ends = [crossings(times[1:], values[1:])[3] for values in (stretch, exact)]
    with session.figure("drop") as (panel,):
        ours, theirs = (times, np.exp(stretch)), (times, np.exp(exact))
        against(panel, ours, theirs, xlabel="time (s)", ylabel="half-axis (m)", title="Drop")
    return [Check("period, over two", ends[0] / ends[1] - 1, 0.01)]


def viscous(session: Session) -> list[Check]:
    size = session.if_coarse(spacing=0.005, end_time=0.3)
    implicit = session.run("viscous_slump", size)
    explicit = session.run("viscous_slump", {**size, "integrator.alpha": 0}, "_explicit")
    gap = np.linalg.norm(implicit.frame()["position"] - explicit.frame()["position"], axis=1)
    with session.figure("viscous") as (panel,):
        for label, run in (("explicit", explicit), ("implicit", implicit)):
            panel.plot(run.probes["time"], run.probes["height"], label=label)
        panel.set(xlabel="time (s)", ylabel="height (m)", title="Viscous slump")
    checks = [
        Check("implicit from explicit", gap.max() / implicit.scene["spacing"], 0.1, "spacings")
    ]
    if not session.coarse:
        seconds = [run.summary["seconds"]["stepping"] for run in (implicit, explicit)]
        checks.append(Check("implicit time, of the explicit", seconds[0] / seconds[1], 1 / 3))
    return checks
