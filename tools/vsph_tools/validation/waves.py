"""Waves that stand, and waves that travel."""

import numpy as np

from vsph_tools.results import Results
from vsph_tools.validation.case import GRAVITY, Check, Session, crossings

DEPTH, PERIOD = 0.5, 1.18182  # m and s, of the standing wave; the period by linear theory


def standing_run(
    session: Session, deep: int, amplitude: float, alpha: float = 0.5, dimensions: int = 2
) -> Results:
    """`deep` is in spacings, and `amplitude` a share of the depth."""
    speed, up = 1.155 * amplitude, "xyz"[dimensions - 1]
    width = [0.25] * (dimensions - 2)
    settings = {
        "dimensions": dimensions,
        "spacing": DEPTH / deep,
        "integrator.alpha": alpha,
        "regions.0.box": {"min": [0] * dimensions, "max": [1, *width, DEPTH]},
        "regions.0.initial": {
            "vx": f"-{speed} * cosh(pi*{up}) * sin(pi*x)",
            f"v{up}": f"{speed} * sinh(pi*{up}) * cos(pi*x)",
        },
        "walls.0.box": {"min": [0] * dimensions, "max": [1, *width, 1]},
        "walls.0.open": [f"+{up}"],
        "output.formats": [],
    }
    return session.run("standing_wave", settings, f"_{deep}_{amplitude}_{alpha}_{dimensions}d")


def loss_a_period(run: Results) -> float:
    """Of the momentum's swing, from the first period to the fifth."""
    periods, momentum = run.diagnostics["time"] / PERIOD - 0.1, run.diagnostics["momentum_x"]
    early, late = (np.ptp(momentum[np.floor(periods) == k]) for k in (0, 4))
    return float(1 - (late / early) ** (1 / 4))


def period_error(run: Results) -> float:
    zeros = crossings(run.diagnostics["time"], run.diagnostics["momentum_x"])
    return float((zeros[8] - zeros[0]) / 4 / PERIOD - 1)


def standing_wave(session: Session) -> list[Check]:
    checks = []
    for deep, limit in ((16, 0.01),) if session.coarse else ((16, 0.01), (32, 0.005)):
        for amplitude in (0.02, 0.1):
            for alpha in (0, 0.5):
                loss = loss_a_period(standing_run(session, deep, amplitude, alpha))
                what = f"loss a period: {deep} deep, {amplitude:.0%} high, α = {alpha}"
                checks.append(Check(what, loss, limit))
    if session.coarse:
        return checks
    for amplitude, alpha in ((0.02, 0), (0.1, 0.5)):
        loss = loss_a_period(standing_run(session, 16, amplitude, alpha, dimensions=3))
        checks.append(
            Check(f"the same in 3D: 16 deep, {amplitude:.0%} high, α = {alpha}", loss, 0.01)
        )
    return checks + converging_wave(session)


def converging_wave(session: Session) -> list[Check]:
    depths = (8, 16, 32)
    runs = [standing_run(session, deep, 0.1) for deep in depths]
    losses = [loss_a_period(run) for run in runs]
    with session.figure("standing_wave", 2) as (swing, convergence):
        for deep, run in zip(depths, runs, strict=True):
            rows = run.diagnostics
            swing.plot(rows["time"], rows["momentum_x"], lw=1, label=f"{deep} deep")
        swing.set(xlabel="time (s)", ylabel="momentum (kg m/s a metre)", title="Standing wave")
        convergence.loglog(depths, 100 * np.array(losses), "o-", label="loss a period")
        convergence.loglog(depths, [100 * abs(period_error(r)) for r in runs], "o-", label="period")
        convergence.set(xlabel="spacings deep", ylabel="error (%)")
    return [
        Check("loss at 16 deep, of that at 8", losses[1] / losses[0], 1, ""),
        Check("loss at 32 deep, of that at 16", losses[2] / losses[1], 1, ""),
        Check("period at 32 deep, against linear theory", period_error(runs[2]), 0.01),
    ]


def waves(session: Session) -> list[Check]:
    run = session.run("waves")
    wave = run.scene["walls"][1]["motion"]["wave"]
    frequency, number = 2 * np.pi / wave["period"], 1.0
    for _ in range(100):
        number = (number + frequency**2 / (GRAVITY * np.tanh(number * 0.4))) / 2
    time = run.probes["time"]
    late = time > time[-1] - 3 * wave["period"]
    gauges = run.scene["probes"]
    levels = np.array([run.probes[gauge["name"]][late] for gauge in gauges])
    # The first harmonic at each gauge, split into an incident and a reflected wave.
    harmonics = 2 * np.mean(
        (levels.T - levels.mean(axis=1)).T * np.exp(1j * frequency * time[late]), axis=1
    )
    phases = number * np.array([gauge["at"][0] for gauge in gauges])
    both = np.c_[np.exp(1j * phases), np.exp(-1j * phases)]
    going, returning = abs(np.linalg.lstsq(both, harmonics, rcond=None)[0])
    heights = [np.ptp(cycle) for level in levels for cycle in np.array_split(level, 3)]
    with session.figure("waves") as (panel,):
        panel.plot(time, run.probes["level2"] - 0.4)
        panel.set(xlabel="time (s)", ylabel="elevation (m)", title="Three wavelengths out")
    return [
        Check("height", float(np.mean(heights)) / wave["height"] - 1, 0.03),
        Check("height of the first harmonic alone", 2 * going / wave["height"] - 1, 0.03),
        Check("reflection", returning / going, 0.05),
    ]
