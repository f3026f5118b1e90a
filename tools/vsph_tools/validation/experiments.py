"""Published flows without an impact: a cavity and a surge front."""

import numpy as np

from vsph_tools.results import Array, Results
from vsph_tools.validation.case import GRAVITY, Check, Session, against, mean_between, rms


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


def surge_front(run: Results, height: float) -> Array:
    """In each frame, the farthest water under that height. The gate throws spray above it."""
    frames = (run.frame(time)["position"] for time in run.frame_times)
    farthest = [places[places[:, 1] < height, 0].max() for places in frames]
    return np.asarray(np.array(farthest) + run.scene["spacing"] / 2)


def shrinkage(coarse: Array, middle: Array, fine: Array) -> float:
    """The ratio of the changes at two successive halvings of the spacing: ½ at first order."""
    return rms(fine - middle) / rms(middle - coarse)


def koshizuka(session: Session) -> list[Check]:
    """Time runs from the gate's first movement, and is not shifted."""
    times, measured = session.measured("koshizuka_oka_1996_front")
    width, fronts, momenta = 0.146, {}, []
    rate = np.sqrt(2 * GRAVITY / width)
    with session.figure("koshizuka", 2) as (surge, push):
        surge.plot(times, measured, "ko", ms=3, label="measured")
        for across in (40,) if session.coarse else (20, 40, 80):
            run = session.run("koshizuka", {"spacing": width / across}, f"_{across}")
            front = (rate * run.frame_times, surge_front(run, width / 5) / width)
            momentum = (rate * run.diagnostics["time"], run.diagnostics["momentum_x"])
            fronts[across] = np.interp(times, *front)
            momenta.append(np.interp(times, *momentum))
            surge.plot(*front, lw=1, label=f"{across} spacings across")
            push.plot(*momentum, lw=1)
        surge.set(xlabel="t √(2g/a)", ylabel="front / a")
        push.set(xlabel="t √(2g/a)", ylabel="momentum (kg m/s a metre)")
    checks = [
        Check(f"rms of the front, {across} across", rms(front / measured - 1), 0.08)
        for across, front in fronts.items()
    ]
    if not session.coarse:
        checks += [
            Check(
                "front: 2nd change with spacing, of the 1st", shrinkage(*fronts.values()), 0.7, ""
            ),
            Check("momentum: the same", shrinkage(*momenta), 0.7, ""),
        ]
    return checks
