"""Springs, lines and joints."""

import numpy as np

from vsph_tools.results import Array, Results
from vsph_tools.validation.case import GRAVITY, Check, Session, against, crossings

Spec = dict[str, object]


def block(name: str, low: list[float], high: list[float], mass: float, **floating: object) -> Spec:
    return {"name": name, "box": {"min": low, "max": high}, "floating": {"mass": mass, **floating}}


def dry(session: Session, label: str, body: Spec, link: Spec, settings: Spec) -> Results:
    """One body on one link. The only water is a particle, far off."""
    scene = {
        "regions": [{"box": {"min": [5, 0], "max": [5.02, 0.02]}}],
        "spacing": 0.02,
        "gravity": [0, -GRAVITY],
        "fluid": {"sound_speed": 20},
        "walls": [body],
        "links": [{"name": "link", "body": body["name"], **link}],
        "output": {"formats": [], "report": False},
    }
    return session.run("collision", scene | settings, f"_{label}")


def mean_period(times: Array, values: Array) -> float:
    zeros = crossings(times, values)[::2]
    return float(np.ptp(zeros) / (len(zeros) - 1)) if len(zeros) > 1 else np.nan


def oscillators(session: Session) -> list[Check]:
    """The pendulum is a bar that is let go 60 degrees from hanging."""
    weight = block("weight", [-0.1, -0.6], [0.1, -0.4], 4)
    spring: Spec = {"type": "spring", "at": [0, -0.4], "anchor": [0, 0], "stiffness": 400}
    tip = [0.5 * np.sin(np.pi / 3), -0.5 * np.cos(np.pi / 3)]
    bar: Spec = {"name": "bar", "cylinder": {"from": [0, 0], "to": tip, "radius": 0.02}}
    bar["floating"] = {"mass": 2}
    inertia = (0.5**2 + 0.04**2) / 12 + 0.25**2  # about the hinge, for unit mass
    phases = (np.arange(100) + 0.5) * np.pi / 200
    widening = np.mean(1 / np.sqrt(1 - (np.sin(np.pi / 6) * np.sin(phases)) ** 2))
    exact = 2 * np.pi / 10, 2 * np.pi * np.sqrt(inertia / (GRAVITY * 0.25)) * widening
    checks = []
    for alpha in (0, 0.5):
        settings: Spec = {"integrator.alpha": alpha, "end_time": 1.8 if session.coarse else 6}
        bounces = dry(session, f"spring_{alpha}", weight, spring, settings).links
        swings = dry(
            session, f"pendulum_{alpha}", bar, {"type": "hinge", "at": [0, 0]}, settings
        ).links
        found = (
            mean_period(bounces["time"], bounces["link_tension"] - 4 * GRAVITY),
            mean_period(swings["time"], swings["link_angle"] + 60),
        )
        for what, ours, theirs in zip(("spring", "pendulum"), found, exact, strict=True):
            checks.append(Check(f"period of a {what}, α = {alpha}", ours / theirs - 1, 0.005))
    return checks


def hanging_line(session: Session) -> list[Check]:
    """Low and Langley's. The ends' forces are those that the step itself used, as a slider reads
    them: it lets the body move only across the line's plane."""
    top, bottom = [0, 0, -5], [-100, 0, -55]
    line = {"type": "line", "length": 170, "diameter": 0.396, "mass_per_length": 165}
    line |= {"axial_stiffness": 5e8, "body": "top", "at": top, "to": "bottom", "anchor": bottom}
    ends = {"top": top, "bottom": bottom}
    settings = {
        "dimensions": 3,
        "spacing": 1,
        "steps": 100,
        "gravity": [0, 0, -9.807],
        "fluid": {"sound_speed": 100},
        "regions": [{"box": {"min": [20, 0, 0], "max": [21, 1, 1]}}],
        "walls": [
            block(
                name, [x - 1.0 for x in at], [x + 1.0 for x in at], 8000, force=[0, 0, 8000 * 9.807]
            )
            for name, at in ends.items()
        ],
        "links": [
            line,
            *(
                {"name": name, "type": "slider", "body": name, "at": at, "axis": "y"}
                for name, at in ends.items()
            ),
        ],
        "output": {"formats": [], "report": False},
    }
    rows = session.run("collision", settings, "_line").links
    return [
        Check(what, rows[column][-1] / newtons - 1, 0.02)
        for what, column, newtons in (
            ("horizontal force", "top_force_x", 11.40e3),
            ("vertical force at the top", "top_force_z", 45.71e3),
            ("vertical force at the bottom", "bottom_force_z", 24.04e3),
        )
    ]


def hinged_pair(session: Session) -> list[Check]:
    """The drop of `collision` meets two planks on a hinge, which has a spring and a damper."""
    planks = [
        block("upper", [0.2, 0.01], [0.25, 0.3], 8),
        block("lower", [0.2, -0.2], [0.25, -0.01], 5),
    ]
    hinge = {"name": "pin", "type": "hinge", "body": "upper", "to": "lower", "at": [0.225, 0]}
    run = session.run(
        "collision",
        {"walls": planks, "links": [hinge | {"stiffness": 0.2, "damping": 0.02}]},
        "_hinged",
    )
    rows = run.diagnostics
    momentum = np.c_[rows["momentum_x"], rows["momentum_y"]]
    scale = float(np.linalg.norm(momentum[0])) if np.ptp(run.links["pin_angle"]) > 10 else np.nan
    return [
        Check(
            "drift of momentum",
            np.linalg.norm(momentum - momentum[0], axis=1).max() / scale,
            1e-5,
            "",
        ),
        Check(
            "drift of angular momentum",
            float(np.ptp(rows["angular_momentum_z"])) / (0.15 * scale),
            1e-5,
            "",
        ),
    ]


def first_harmonic(times: Array, values: Array, period: float, start: float, end: float) -> complex:
    """Fitted beside a slow drift and a second harmonic."""
    window = (times >= start) & (times <= end)
    phase = 2 * np.pi * times[window] / period
    waves = [function(k * phase) for k in (1, 2) for function in (np.cos, np.sin)]
    drift = [(phase - phase.mean()) ** power for power in range(3)]
    fit = np.linalg.lstsq(np.column_stack(waves + drift), values[window], rcond=None)[0]
    return complex(fit[0], -fit[1])


def sundsdal(session: Session) -> list[Check]:
    """The last five periods of the run, against five of the record."""
    record = session.measured("sundsdal_2025_3102_1")
    run, period = session.run("sundsdal"), 0.897
    time, end = run.bodies["time"], run.summary["time"]
    ours = run.bodies["ship_x"], run.bodies["ship_y"], np.radians(run.bodies["ship_angle"])
    window = (period, end - 5 * period, end)
    number, places = (2 * np.pi / period) ** 2 / GRAVITY, np.array([2.4, 2.6, 2.8])
    levels = [first_harmonic(time, run.probes[f"level{k}"], *window) for k in (1, 2, 3)]
    both_ways = np.exp(np.outer(places, [-1j * number, 1j * number]))
    incident = np.linalg.lstsq(both_ways, np.array(levels), rcond=None)[0][0]
    checks = [Check("height of the incident waves", abs(incident) / 0.02 - 1, 0.1)]
    with session.figure("sundsdal", 3) as panels:
        for panel, name, found, measured in zip(
            panels, ("sway", "heave", "roll"), ours, record[5:8], strict=True
        ):
            harmonics = (
                first_harmonic(time, found, *window),
                first_harmonic(record[0], measured, period, 29.4, 33.9),
            )
            checks.append(
                Check(f"first harmonic of {name}", abs(harmonics[0] / harmonics[1]) - 1, 0.2)
            )
            late, recorded = time >= window[1], (record[0] >= 29.4) & (record[0] <= 33.9)
            against(
                panel,
                (time[late] - window[1], found[late] - found[late].mean()),
                (record[0][recorded] - 29.4, measured[recorded] - measured[recorded].mean()),
                xlabel="time in each window (s)",
                ylabel="rad" if name == "roll" else "m",
                title=name,
            )
    return checks


def flap(session: Session) -> list[Check]:
    """What the water's budget lacks, against the damper's power as links.csv gives it."""
    run = session.run("flap", session.if_coarse(spacing=0.025, end_time=5))
    time, power = run.links["time"], run.links["generator_power"]
    taken = np.cumsum(np.diff(time, prepend=0) * (power + np.roll(power, 1)) / 2)
    lacking = run.links["generator_absorbed"] - (run.energy_budget - run.energy_budget[0])
    with session.figure("flap", 2) as (energy, swing):
        against(
            energy,
            (time, taken),
            (time, lacking),
            xlabel="time (s)",
            ylabel="J/m",
            title="Taken by the damper",
        )
        swing.plot(time, run.links["generator_angle"])
        swing.set(xlabel="time (s)", ylabel="degrees", title="The flap")
    return [
        Check("the budget, of the damper's energy", abs(taken - lacking).max() / taken[-1], 0.02)
    ]
