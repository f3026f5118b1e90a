"""Floating bodies."""

import numpy as np

from vsph_tools.results import Array, Results
from vsph_tools.validation.case import (
    Check,
    Session,
    against,
    crossings,
    mean_between,
    median_check,
    rms,
)


def collision(session: Session) -> list[Check]:
    rows = session.run("collision").diagnostics
    momentum = np.c_[rows["momentum_x"], rows["momentum_y"]]
    angular = rows["angular_momentum_z"]
    scale = 1000 * np.pi * 0.15**2 * 0.3  # the drop's own momentum; times its radius, the angular
    drifts = {
        "momentum": np.linalg.norm(momentum - momentum[0], axis=1) / scale,
        "angular momentum": abs(angular - angular[0]) / (scale * 0.15),
    }
    with session.figure("collision") as (panel,):
        for name, drift in drifts.items():
            panel.plot(rows["time"], drift, label=name)
        panel.set(xlabel="time (s)", ylabel="drift / scale", title="A plank hits a drop")
    return [Check(f"drift of {name}", drift.max(), 1e-5, "") for name, drift in drifts.items()]


def draught(session: Session) -> list[Check]:
    run = session.run("floating_boxes", session.if_coarse(spacing=0.02, end_time=6))
    time, late = run.bodies["time"], run.summary["time"] * 0.6
    surface = mean_between(time, (run.probes["level_a"] + run.probes["level_b"]) / 2, late)
    tall = session.run("capsize", session.if_coarse(spacing=0.02)).bodies
    checks = []
    with session.figure("draught", 2) as (heave, roll):
        for name, share in (("light", 0.1), ("half", 0.5), ("heavy", 0.9)):
            depth = surface - (run.bodies[f"{name}_y"] - 0.05)
            error = (mean_between(time, depth, late) - 0.1 * share) / run.scene["spacing"]
            checks.append(Check(f"draught at {share} of water's density", error, 0.5, "spacings"))
            heave.plot(time, depth)
            heave.axhline(0.1 * share, color="k", lw=1)
        heave.set(xlabel="time (s)", ylabel="draught (m)", title="Floating boxes")
        roll.plot(tall["time"], tall["box_angle"])
        roll.set(xlabel="time (s)", ylabel="angle (degrees)", title="A tall box")
    heel = mean_between(tall["time"], tall["box_angle"], 2.5)
    return [
        *checks,
        Check("a tall box from lying on its side", abs(heel) % 180 - 90, 20, "degrees"),
    ]


def kramer(session: Session) -> list[Check]:
    times, heave = session.measured("kramer_2021_sphere_heave_H0_150mm")[:2]
    bodies = session.run("kramer").bodies
    curves = [(bodies["time"] / 0.7561, (bodies["sphere_z"] - 0.8652) / 0.15), (times, heave)]
    periods, troughs = [], []
    for time, height in curves:
        zeros = np.append(crossings(time, height), [np.nan] * 5)
        periods.append((zeros[4] - zeros[0]) / 2)
        troughs.append([height[abs(time - middle) < 0.4].min() for middle in (0.55, 1.55)])
    with session.figure("kramer") as (panel,):
        against(panel, curves[0], curves[1], xlabel="t / Te0", ylabel="heave / H0")
    return [
        Check("period, over two", periods[0] / periods[1] - 1, 0.03),
        *(Check(f"trough {k + 1}", troughs[0][k] - troughs[1][k], 0.05, "H0") for k in (0, 1)),
    ]


def pitch_peaks(ours: list[tuple[Array, Array]], theirs: tuple[Array, Array]) -> list[Check]:
    """Each is sought within 0.25 s of the measured one. Neither record is shifted."""
    checks = []
    for what, near, sign in (
        ("first crest", 7.25, 1),
        ("trough", 7.57, -1),
        ("next crest", 7.9, 1),
    ):
        measured, *found = (
            (sign * angle[abs(t - near) < 0.25]).max() for t, angle in (theirs, *ours)
        )
        errors = [peak / measured - 1 for peak in found]
        checks.append(median_check(f"pitch at its {what}", errors, 0.25))
    return checks


def box_and_gauges(run: Results) -> dict[str, Array]:
    """By the names of the measured records."""
    return {
        "heave": run.bodies["box_y"] - run.bodies["box_y"][0],
        "pitch": -run.bodies["box_angle"],
        "wave_x1p16": run.probes["near"] - 0.4,
        "wave_x2p66": run.probes["far"] - 0.4,
    }


def hadzic(session: Session) -> list[Check]:
    times, angles = session.measured("hadzic_2005_flap_angle")
    flap = {"file": session.roll_table("flap", times, -angles), "center": [0, 0]}
    runs = session.perturbed("hadzic", {"walls.1.motion": flap, "end_time": 8.2})
    checks = []
    with session.figure("hadzic", 2, 2) as panels:
        for panel, name in zip(panels, box_and_gauges(runs[0]), strict=True):
            times, theirs = session.measured(f"hadzic_2005_{name}")
            curves = [(run.bodies["time"], box_and_gauges(run)[name]) for run in runs]
            unit = "degrees" if name == "pitch" else "m"
            against(panel, curves[0], (times, theirs), xlabel="time (s)", ylabel=unit, title=name)
            panel.set_xlim(times[0], 8.2)
            if name in ("heave", "pitch"):
                errors = [rms(np.interp(times, *curve) - theirs) / rms(theirs) for curve in curves]
                checks.append(median_check(f"rms error of {name}, of its own rms", errors, 0.25))
            if name == "pitch":
                checks += pitch_peaks(curves, (times, theirs))
    return checks
