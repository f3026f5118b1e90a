"""Measured pressures of impacts. They are chaotic, so each is run several times, perturbed.

No record is shifted in time. A check says so if it smooths beyond the sensor's face and rate."""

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
    median_check,
    middles,
    rms,
)

FACE = 0.0042  # m, across a sensor in the two 2D experiments
EVERY_STEP = 1e-5  # s; their records resolve 0.1 ms, which is about a step


def face_probes(name: str, x: float, y: float, **keys: str) -> list[dict[str, object]]:
    """The mean of these two is the mean over a round face, for pressures up to cubic in y."""
    return [
        {"name": f"{name}_{side}", "type": "pressure", "at": [x, y + sign * FACE / 4], **keys}
        for side, sign in (("low", -1), ("high", 1))
    ]


def face_pressure(run: Results, name: str) -> Array:
    return (run.probes[f"{name}_low"] + run.probes[f"{name}_high"]) / 2


def lobovsky_runs(session: Session) -> list[Results]:
    heights = enumerate((0.003, 0.015, 0.03, 0.08), 1)
    probes = [probe for k, y in heights for probe in face_probes(f"p{k}", 1.61, y)]
    settings = {"probes": probes, "output.sample_interval": EVERY_STEP, "end_time": 1}
    return session.perturbed("lobovsky", settings)


def lobovsky(session: Session) -> list[Check]:
    times, *columns = session.measured("lobovsky_2014_H300_pressure")
    runs, depth = lobovsky_runs(session), 0.3
    our_times = middles(runs[0].probes["time"]) * np.sqrt(GRAVITY / depth)
    checks = []
    with session.figure("lobovsky", 2, 2) as panels:
        for sensor, panel in enumerate(panels, 1):
            median, low, high = columns[3 * sensor - 3 : 3 * sensor]
            curves = [face_pressure(run, f"p{sensor}") / (997 * GRAVITY * depth) for run in runs]
            if sensor == 1:
                arrivals = [first(crossings(our_times, ours - 0.5)) / 2.45 - 1 for ours in curves]
                checks.append(median_check("arrival", arrivals, 0.04))
            mean, peak = mean_between(times, median, 3.5, 5.5), median[times < 3.5].max()
            means = [mean_between(our_times, ours, 3.5, 5.5) / mean - 1 for ours in curves]
            checks.append(
                median_check(f"mean of sensor {sensor}", means, 0.1 if sensor < 4 else 0.2)
            )
            if sensor < 4:
                peaks = [ours[our_times < 3.5].max() / peak - 1 for ours in curves]
                checks.append(median_check(f"peak of sensor {sensor}", peaks, 0.25))
            panel.fill_between(times, low, high, color="0.8", lw=0)
            panel.fill_between(our_times, np.min(curves, 0), np.max(curves, 0), alpha=0.3, lw=0)
            text = {"xlabel": "t √(g/H)", "ylabel": "p / ρgH", "title": f"sensor {sensor}"}
            against(panel, (our_times, np.median(curves, axis=0)), (times, median), **text)
            panel.set_xlim(2, 5.7)
    return checks


def kleefsman(session: Session) -> list[Check]:
    """The record has a row a millisecond, and the sensor's face is under a spacing."""
    times, *heights = session.measured("kleefsman_2005_heights")
    pressure_times, pressure = session.measured("kleefsman_2005_pressures")[:2]
    impacts = session.perturbed("kleefsman", {"end_time": 0.6, "output.sample_interval": 0.001})
    curves = [(middles(run.probes["time"]), run.probes["p1"]) for run in impacts]
    whole_runs = session.perturbed("kleefsman", {"integrator.alpha": 0}, "_whole")
    probes = whole_runs[0].probes
    time, checks = probes["time"], []
    with session.figure("kleefsman", 3, 2) as panels:
        for gauge, height in enumerate(heights, 1):
            ours = [np.nan_to_num(run.probes[f"h{gauge}"]) for run in whole_runs]
            theirs = np.interp(time, times, height)
            errors = [rms(levels - theirs) for levels in ours]
            checks.append(median_check(f"rms of height {gauge}", errors, 0.05, "m"))
            text = {"xlabel": "time (s)", "ylabel": "height (m)", "title": f"H{gauge}"}
            against(panels[gauge - 1], (time, ours[0]), (time, theirs), **text)
        text = {"xlabel": "time (s)", "ylabel": "pressure (Pa)", "title": "P1"}
        against(panels[4], (middles(time), probes["p1"]), (pressure_times, pressure), **text)
        against(panels[5], curves[0], (pressure_times, pressure), **text)
        panels[4].set_xlim(0, 3)
        panels[5].set_xlim(0.3, 0.6)
    delays = [when[values.argmax()] - pressure_times[pressure.argmax()] for when, values in curves]
    return [
        *checks,
        median_check("peak of P1", [p1.max() / pressure.max() - 1 for _, p1 in curves], 0.2),
        median_check("time of that peak", delays, 0.02, "s"),
    ]


def sloshing_runs(session: Session) -> list[Results]:
    table = session.roll_table("roll", *session.measured("spheric10_lateral_water_roll"))
    settings = {
        "walls.0.motion": {"file": table, "center": [0, 0]},
        "probes": face_probes("sensor", -0.45, 0.093, on="tank"),
        "output.sample_interval": EVERY_STEP,
    }
    return session.perturbed("sloshing", settings)


def peak_near(times: Array, values: Array, near: float) -> tuple[float, float]:
    """Its time and height, within half a period of the roll."""
    index = np.where(abs(times - near) < 0.8, values, -np.inf).argmax()
    return float(times[index]), float(values[index])


def smoothed(times: Array, values: Array, window: float) -> tuple[Array, Array]:
    """A running mean."""
    tick = 1e-4  # s
    even, width = np.arange(0, times[-1], tick), round(window / tick)
    return even, np.convolve(np.interp(even, times, values), np.ones(width) / width, "same")


def sloshing(session: Session) -> list[Check]:
    times, pressure = session.measured("spheric10_lateral_water_pressure")
    runs = sloshing_runs(session)
    curves = [(middles(run.probes["time"]), face_pressure(run, "sensor")) for run in runs]
    checks = []
    with session.figure("sloshing", 3) as panels:
        for number, (panel, impact) in enumerate(
            zip(panels, (2.375, 4.067, 5.672), strict=True), 1
        ):
            peaks = [peak_near(*curve, impact) for curve in curves]
            measured = peak_near(times, pressure, impact)[1]
            checks += [
                median_check(f"time of impact {number}", [t - impact for t, _ in peaks], 0.05, "s"),
                median_check(f"peak of impact {number}", [p / measured - 1 for _, p in peaks], 0.5),
            ]
            for window in (0.01, 0.1):
                ours = [peak_near(*smoothed(*curve, window), impact)[1] for curve in curves]
                theirs = peak_near(*smoothed(times, pressure, window), impact)[1]
                what = f"the same, both smoothed over {1000 * window:.0f} ms"
                checks.append(median_check(what, [p / theirs - 1 for p in ours], 0.5))
            against(panel, curves[0], (times, pressure), xlabel="time (s)", ylabel="pressure (Pa)")
            panel.set_xlim(impact - 0.2, impact + 0.5)
    return checks
