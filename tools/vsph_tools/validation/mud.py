"""Herschel-Bulkley fluids: a channel, a heap that stands, and one that slumps."""

import numpy as np

from vsph_tools.results import Array, Results
from vsph_tools.validation.case import DENSITY, Check, Session, against

BLOCK = 0.1  # m, high and wide

# The consistency for each flow index, in Pa s^n, which gives each about the same speed.
CONSISTENCIES = {0.5: 10, 1: 5, 1.5: 3}


def channel_speeds(run: Results, across: Array) -> Array:
    """m/s, at distances from the middle of the channel, which is 0.1 m wide."""
    rheology, gradient = run.scene["fluid"]["rheology"], DENSITY * run.scene["gravity"][0]
    power, plug = 1 + 1 / rheology["flow_index"], rheology["yield_stress"] / gradient
    shape = (0.05 - plug) ** power - np.maximum(abs(across) - plug, 0) ** power
    return np.asarray((gradient / rheology["consistency"]) ** (power - 1) * shape / power)


def mud_channel(session: Session) -> list[Check]:
    checks = []
    indices = [1] if session.coarse else list(CONSISTENCIES)
    with session.figure("mud_channel", len(indices)) as panels:
        for panel, index in zip(panels, indices, strict=True):
            settings: dict[str, object] = {
                "fluid.rheology.flow_index": index,
                "fluid.rheology.consistency": CONSISTENCIES[index],
            }
            run = session.run(
                "mud_channel", settings | session.if_coarse(end_time=1.2), f"_{index}"
            )
            frame = run.frame()
            order = np.argsort(frame["position"][:, 1])
            across, ours = frame["position"][order, 1] - 0.05, frame["velocity"][order, 0]
            exact = channel_speeds(run, across)
            errors = (ours - exact) / exact.max()
            checks.append(Check(f"n = {index}: worst speed", errors[np.argmax(abs(errors))], 0.03))
            text = {"xlabel": "y (m)", "ylabel": "speed (m/s)", "title": f"n = {index}"}
            against(panel, (across, ours), (across, exact), **text)
    return checks


def heap(session: Session) -> list[Check]:
    """A yield stress of 0.4 ρgH; the block would fall under 0.27."""
    settings: dict[str, object] = {
        "spacing": 0.005,
        "end_time": 2,
        "fluid.rheology.yield_stress": 392,
    }
    run = session.run("slump", settings | session.if_coarse(spacing=0.01, end_time=0.5), "_heap")
    start, end = (
        frame["position"][np.argsort(frame["id"])] for frame in (run.frame(0), run.frame())
    )
    return [
        Check("farthest move over height", np.linalg.norm(end - start, axis=1).max() / BLOCK, 0.02)
    ]


def slump(session: Session) -> list[Check]:
    """The two integrators race over the first 0.5 s, which favours the explicit one: a longer run
    is given a stiffer plug."""
    run = session.run("slump")
    places = run.frame()["position"] / BLOCK
    height = places[:, 1].max() + run.scene["spacing"] / 2 / BLOCK
    with session.figure("slump") as panels:
        panels[0].scatter(*places[:, :2].T, s=5, lw=0, label="vsph-cl")
        panels[0].plot([0, 2.41], [0.57, 0], "ko", label="expected")
        panels[0].set(aspect=1, xlabel="x / H", ylabel="y / H")
    implicit, explicit = (
        session.run("slump", {"end_time": 0.5, "integrator.alpha": alpha}, f"_{alpha}")
        for alpha in (0.5, 0)
    )
    seconds = [race.summary["seconds"]["stepping"] for race in (implicit, explicit)]
    fronts = [race.probes["front"][-1] for race in (implicit, explicit)]
    return [
        Check("height", height / 0.57 - 1, 0.08),
        Check("front", run.probes["front"][-1] / BLOCK / 2.41 - 1, 0.08),
        Check("time at α = ½ over that at α = 0", seconds[0] / seconds[1], 0.2),
        Check("their fronts", fronts[0] / fronts[1] - 1, 0.01),
    ]
