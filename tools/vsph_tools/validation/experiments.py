"""Published measurements of flows between fixed or driven walls."""

import numpy as np

from vsph_tools.results import Array, Results
from vsph_tools.validation.case import (
    GRAVITY,
    Check,
    Session,
    against,
    crossings,
    first,
    mean_between,
    rms,
)


def middles(times: Array) -> Array:
    """A pressure is the mean since the row before."""
    return np.asarray(times - np.diff(times, prepend=0) / 2)


def cavity(session: Session) -> list[Check]:
    names = ("ghia_1982_u_vertical_centreline", "ghia_1982_v_horizontal_centreline")
    lines = [[column[1:-1] for column in session.measured(name)[:2]] for name in names]
    probes = [
        {"name": f"p{axis}_{k}", "type": "velocity", "at": [at, 0.5] if axis else [0.5, at]}
        for axis, (places, _) in enumerate(lines)
        for k, at in enumerate(places)
    ]
    read = session.run("cavity", {"probes": probes}).probes
    checks = []
    with session.figure("cavity", 2) as panels:
        for axis, (places, speeds) in enumerate(lines):
            columns = [read[f"p{axis}_{k}_{'xy'[axis]}"] for k in range(len(places))]
            ours = np.array([mean_between(read["time"], column, 12) for column in columns])
            checks.append(
                Check(f"largest error of {'uv'[axis]}", abs(ours - speeds).max(), 0.03, "U")
            )
            text = {"xlabel": f"{'yx'[axis]} / L", "ylabel": f"{'uv'[axis]} / U"}
            against(panels[axis], (places, ours), (places, speeds), **text)
    return checks


def koshizuka(session: Session) -> list[Check]:
    times, fronts = session.measured("koshizuka_oka_1996_front")
    probes, width = session.run("koshizuka").probes, 0.146
    ours = (probes["time"] * np.sqrt(2 * GRAVITY / width), probes["front"] / width)
    with session.figure("koshizuka") as (panel,):
        against(panel, ours, (times, fronts), xlabel="t √(2g/a)", ylabel="front / a")
    return [Check("rms of the front", rms(np.interp(times, *ours) / fronts - 1), 0.12)]


def lobovsky(session: Session) -> list[Check]:
    times, *columns = session.measured("lobovsky_2014_H300_pressure")
    probes, depth = session.run("lobovsky").probes, 0.3
    our_times = middles(probes["time"]) * np.sqrt(GRAVITY / depth)
    checks = []
    with session.figure("lobovsky", 2, 2) as panels:
        for sensor, panel in enumerate(panels, 1):
            median, low, high = columns[3 * sensor - 3 : 3 * sensor]
            ours = probes[f"p{sensor}"] / (997 * GRAVITY * depth)
            if sensor == 1:
                arrival = first(crossings(our_times, ours - 0.5))
                checks.append(Check("arrival", arrival / 2.45 - 1, 0.04))
            means = mean_between(our_times, ours, 3.5, 5.5), mean_between(times, median, 3.5, 5.5)
            checks.append(Check(f"mean of sensor {sensor}", means[0] / means[1] - 1, 0.2))
            if sensor in (2, 3):
                peaks = ours[our_times < 3.5].max(), median[times < 3.5].max()
                checks.append(Check(f"peak of sensor {sensor}", peaks[0] / peaks[1] - 1, 0.35))
            panel.fill_between(times, low, high, color="0.88", lw=0)
            text = {"xlabel": "t √(g/H)", "ylabel": "p / ρgH", "title": f"sensor {sensor}"}
            against(panel, (our_times, ours), (times, median), **text)
            panel.set_xlim(2, 6.2)
    return checks


def kleefsman(session: Session) -> list[Check]:
    times, *heights = session.measured("kleefsman_2005_heights")
    pressure_times, pressure = session.measured("kleefsman_2005_pressures")[:2]
    probes = session.run("kleefsman").probes
    time, checks = probes["time"], []
    with session.figure("kleefsman", 3, 2) as panels:
        for gauge, height in enumerate(heights, 1):
            ours, theirs = np.nan_to_num(probes[f"h{gauge}"]), np.interp(time, times, height)
            checks.append(Check(f"rms of height {gauge}", rms(ours - theirs), 0.05, "m"))
            text = {"xlabel": "time (s)", "ylabel": "height (m)", "title": f"H{gauge}"}
            against(panels[gauge - 1], (time, ours), (time, theirs), **text)
        for panel, span in zip(panels[4:], ((0, 3), (0.3, 0.7)), strict=True):
            text = {"xlabel": "time (s)", "ylabel": "pressure (Pa)", "title": "P1"}
            against(panel, (middles(time), probes["p1"]), (pressure_times, pressure), **text)
            panel.set_xlim(*span)
    return [
        *checks,
        Check("peak of P1", probes["p1"].max() / 11240 - 1, 0.25),
        Check("time of that peak", middles(time)[probes["p1"].argmax()] - 0.415, 0.03, "s"),
    ]


def rolled_tank(session: Session) -> Results:
    table = session.roll_table("roll", *session.measured("spheric10_lateral_water_roll"))
    return session.run("sloshing", {"walls.0.motion": {"file": table, "center": [0, 0]}})


def peak_time(times: Array, values: Array, near: float) -> float:
    """Within half a period of the roll."""
    return float(times[np.where(abs(times - near) < 0.8, values, -np.inf).argmax()])


def sloshing(session: Session) -> list[Check]:
    times, pressure = session.measured("spheric10_lateral_water_pressure")
    probes = rolled_tank(session).probes
    ours = middles(probes["time"]), probes["sensor"]
    with session.figure("sloshing", 3) as panels:
        impacts = (2.375, 4.067, 5.672)
        for panel, impact in zip(panels, impacts, strict=True):
            against(panel, ours, (times, pressure), xlabel="time (s)", ylabel="pressure (Pa)")
            panel.set_xlim(impact - 0.2, impact + 0.5)
    return [
        Check(f"time of impact {number}", peak_time(*ours, impact) - impact, 0.05, "s")
        for number, impact in enumerate(impacts, 1)
    ]


def energy(session: Session) -> list[Check]:
    runs = {
        "dam break": session.run("lobovsky", session.if_coarse(spacing=0.015)),
        "sloshing": session.run("sloshing", {"spacing": 0.01, "end_time": 3})
        if session.coarse
        else rolled_tank(session),
    }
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
