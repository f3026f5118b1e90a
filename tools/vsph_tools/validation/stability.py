"""Energy and noise in violent flow."""

import json

import numpy as np

from vsph_tools.figures.integrators import DEFAULT_COLUMN, INVISCID_COLUMN, energy_error
from vsph_tools.results import Array, Results, shipped
from vsph_tools.validation.case import (
    GRAVITY,
    Check,
    Session,
    median_check,
    middles,
    rms,
    worst_check,
)
from vsph_tools.validation.impacts import lobovsky_runs, sloshing_runs

# From and to, in seconds, and the limit, of ρgH. Each limit is half the ringing that Wendland's
# kernel leaves with a = 0.02 and no sound damper.
RINGING_WINDOWS = (
    ("as it climbs the wall", 0.55, 1, 0.024),
    ("after it falls back", 1, 1.9, 0.033),
)


def energy(session: Session) -> list[Check]:
    if session.coarse:
        # Without the gate, whose edge adds a drift of 1 % at this spacing; see docs/validation.md.
        tank = json.loads(shipped("lobovsky").read_text())["walls"][0]
        runs = {
            "dam break": session.run("lobovsky", {"spacing": 0.015, "walls": [tank]}),
            "sloshing": session.run("sloshing", {"spacing": 0.01, "end_time": 3}),
        }
    else:
        runs = {"dam break": lobovsky_runs(session)[0], "sloshing": sloshing_runs(session)[0]}
    checks = []
    with session.figure("energy", 2) as panels:
        for panel, (name, run) in zip(panels, runs.items(), strict=True):
            rows, drift = run.diagnostics, run.energy_budget - run.energy_budget[0]
            in_play = max(np.ptp(rows["potential_energy"]), np.ptp(rows["wall_work"]))
            checks.append(Check(f"{name}: drift of the budget", abs(drift).max() / in_play, 0.01))
            for term in ("total_energy", "dissipated_energy", "wall_work"):
                panel.plot(rows["time"], rows[term] - rows[term][0], label=term.replace("_", " "))
            panel.plot(rows["time"], drift, "k", lw=1, label="budget")
            panel.set(xlabel="time (s)", ylabel="change (J/m)", title=name)
    return checks


def halved_share(run: Results) -> float:
    return float(run.summary["halved_steps"] / run.summary["steps"])


def low_lid(session: Session) -> list[Check]:
    """The paper's column, at the default explicit step, under a lid a tenth above its top."""
    settings = {
        **DEFAULT_COLUMN,
        "integrator.alpha": 0,
        "walls.0.box.max": [0.58, 0.32],
        "output.formats": [],
    }
    runs = session.perturbed("dam_break", settings, "_lid", 4 if session.coarse else 60)
    return [
        worst_check(f"energy error, worst of {len(runs)}", list(map(energy_error, runs)), 0.01),
        Check("particles lost", sum(run.summary["particles_lost"] for run in runs), 0, ""),
    ]


def inviscid(session: Session) -> list[Check]:
    settings = {**INVISCID_COLUMN, "integrator.cfl": 0.2, "output.formats": []}
    runs = session.perturbed("dam_break", settings, "_inviscid", 1 if session.coarse else 5)
    return [worst_check("energy error at CFL 0.2, worst", list(map(energy_error, runs)), 1e-3)]


def long_steps(session: Session) -> list[Check]:
    settings = {**DEFAULT_COLUMN, "integrator.cfl": 3, "output.formats": []}
    runs = session.perturbed("dam_break", settings, "_cfl_3", 1 if session.coarse else 5)
    return [
        worst_check("steps halved at CFL 3, worst", list(map(halved_share, runs)), 0.05),
        worst_check("energy error, worst", list(map(energy_error, runs)), 0.05),
    ]


def wobble(run: Results, column: str, start: float, end: float) -> Array:
    """A probe less its own mean over the 50 ms around, at a row a millisecond."""
    time, values = run.probes["time"], run.probes[column]
    rest = values - np.convolve(values, np.ones(51) / 51, "same")
    return np.asarray(rest[(time > start) & (time < end)])


def spray_pressures(run: Results) -> Array:
    """Of the particles that have one to five others within 2.5 spacings."""
    found = []
    for time in run.frame_times[run.frame_times > 0.5]:
        frame = run.frame(time)
        gaps = np.linalg.norm(frame["position"][:, None] - frame["position"], axis=2)
        others = (gaps < 2.5 * run.scene["spacing"]).sum(axis=1) - 1
        found.append(frame["pressure"][(others >= 1) & (others <= 5)])
    return np.concatenate(found)


def ringing(session: Session) -> list[Check]:
    """Lobovský's tank, coarse and for longer."""
    settings = {
        "spacing": 0.01,
        "end_time": 2,
        "output.interval": 0.1,
        "output.sample_interval": 0.001,
    }
    runs = session.perturbed("lobovsky", settings, "_ringing")
    head, checks = 997 * GRAVITY * 0.3, []
    for what, start, end, limit in RINGING_WINDOWS:
        shares = [float(np.median(abs(wobble(run, "p3", start, end)))) / head for run in runs]
        checks.append(median_check(f"ringing {what}, of ρgH", shares, limit))
    spray = [spray_pressures(run) / head for run in runs]
    checks.append(median_check("rms pressure in spray, of ρgH", list(map(rms, spray)), 0.1))
    checks.append(median_check("the most, of ρgH", [abs(p).max() for p in spray], 1))
    with session.figure("ringing") as (panel,):
        panel.plot(middles(runs[0].probes["time"]), runs[0].probes["p3"] / head, lw=0.6)
        panel.set(xlabel="time (s)", ylabel="p / ρgH", ylim=(-1, 3))
    return checks
