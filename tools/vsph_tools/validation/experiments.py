"""Published flows without an impact: a cavity, a surge front and a channel."""

import numpy as np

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


def koshizuka(session: Session) -> list[Check]:
    """Time runs from the gate's first movement, and is not shifted."""
    times, measured = session.measured("koshizuka_oka_1996_front")
    width, fronts = 0.146, []
    with session.figure("koshizuka") as (panel,):
        panel.plot(times, measured, "ko", ms=3, label="measured")
        for across in (10, 20, 40) if session.coarse else (20, 40, 80):
            probes = session.run("koshizuka", {"spacing": width / across}, f"_{across}").probes
            ours = (probes["time"] * np.sqrt(2 * GRAVITY / width), probes["front"] / width)
            fronts.append(np.interp(times, *ours))
            panel.plot(*ours, lw=1, label=f"{across} spacings across")
        panel.set(xlabel="t √(2g/a)", ylabel="front / a")
    coarse, middle, fine = fronts
    shipped_front = fine if session.coarse else middle
    return [
        Check("rms of the front", rms(shipped_front / measured - 1), 0.08),
        Check("the same at the finest spacing", rms(fine / measured - 1), 0.08),
        Check(
            "its change at the 2nd halving, of the 1st",
            rms(fine - middle) / rms(middle - coarse),
            1,
            "",
        ),
    ]
