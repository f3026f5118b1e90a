"""Each function yields lines of (what, figure)."""

import re
import subprocess
from collections.abc import Sequence
from itertools import product
from math import pi
from statistics import median

from vsph_tools.bench import channels, counts, fluids, links, peers, start
from vsph_tools.bench.runner import CASES, Lines, Runner, running, stepping
from vsph_tools.results import PROGRAM, Results

# In the density and force passes together, for a pair within reach; see docs/performance.md.
FLOPS_A_PAIR = {2: 57, 3: 68}
NEIGHBOURS = {2: pi * 3**2, 3: 4 / 3 * pi * 3**3}
MILLION_PARTICLES = {"spacing": 0.01 / 10 ** (1 / 3), "steps": 25, "output.interval": 1}


def millions(rate: float) -> str:
    return f"{rate / 1e6:.2f} M particle-steps/s"


def describe(name: str, runs: list[Results]) -> Lines:
    summary = runs[0].summary
    yield f"{name}: rate", millions(median(run.rate for run in runs))
    yield f"{name}: evaluations a step", f"{summary['force_evaluations'] / summary['steps']:.2f}"
    yield (
        f"{name}: seconds a simulated second",
        f"{median(map(running, runs)) / summary['time']:.1f}",
    )


def peer_run(runner: Runner, case: str) -> peers.Timing | None:
    if not runner.dualsphysics:
        return None
    solver, gencase = runner.dualsphysics
    return peers.dualsphysics(
        solver, gencase, CASES / f"{case}_Def.xml", runner.out / f"peer_{case}"
    )


def rates(runner: Runner) -> Lines:
    """From a resting lattice, taking turns with the peers."""
    for case in ("dam_3d", "dam_2d"):
        runner.warm(case)
        turns = [(runner.run(case), peer_run(runner, case)) for _ in range(runner.repeats)]
        yield from describe(case, [ours for ours, _ in turns])
        both = [(ours, peer) for ours, peer in turns if peer]
        if both:
            ratios = [ours.rate * stepping(ours) / running(ours) / peer.rate for ours, peer in both]
            yield f"{case}: DualSPHysics", millions(median(peer.rate for _, peer in both))
            yield f"{case}: times DualSPHysics, output included", f"{median(ratios):.1f}"
    ours = runner.run("dam_3d").rate
    reference = runner.run("dam_3d", {"steps": 10}, ["--device=cpu"]).rate
    yield "dam_3d: times the reference", f"{ours / reference:.1f}"
    if runner.pysph:
        theirs = peers.pysph(runner.out / "peer_pysph").rate
        yield "PySPH, on its own 3D dam break", millions(theirs)
        yield "dam_3d: times PySPH", f"{ours / theirs:.0f}"


def impact(runner: Runner) -> Lines:
    """Time to solution, each code at its default step."""
    case = "dam_2d_impact"
    ours: dict[float, list[Results]] = {0: [], 0.5: []}
    theirs = []
    for alpha in ours:
        runner.warm(case, {"integrator.alpha": alpha})
    for _ in range(runner.repeats):
        if peer := peer_run(runner, case):
            theirs.append(peer)
        for alpha, runs in ours.items():
            runs.append(runner.run(case, {"integrator.alpha": alpha}))
    if theirs:
        seconds = median(peer.seconds for peer in theirs)
        yield f"{case}: DualSPHysics", f"{seconds:.1f} s, {theirs[0].lost} particles lost"
    for alpha, runs in ours.items():
        name, summary, scene = f"{case}, α = {alpha}", runs[0].summary, runs[0].scene
        crossings = summary["time"] * scene["fluid"]["sound_speed"] / (1.5 * scene["spacing"])
        yield from describe(name, runs)
        yield f"{name}: evaluations per h/c", f"{summary['force_evaluations'] / crossings:.2f}"
        yield f"{name}: particles lost", str(summary["particles_lost"])
        if theirs:
            ratios = [peer.seconds / running(run) for peer, run in zip(theirs, runs, strict=True)]
            spread = f"{min(ratios):.1f} to {max(ratios):.1f}"
            yield f"{name}: times sooner", f"{median(ratios):.1f} ({spread})"


def developed(runner: Runner) -> Lines:
    """In 3D once the water runs, when lists are rebuilt and the lattice is gone."""
    runner.warm("dam_3d")
    run: Results = runner.run("dam_3d", {"end_time": 0.3, "output.interval": 0.02})
    found = []
    for window in range(1, runner.repeats + 1):
        steps, seconds = run.summary["steps"], stepping(run)
        run = runner.run(
            "dam_3d", {"end_time": 0.3 + 0.02 * window, "output.interval": 0.02}, resume=run
        )
        found.append(
            run.summary["particles"] * (run.summary["steps"] - steps) / (stepping(run) - seconds)
        )
    yield "dam_3d from 0.3 s: rate", millions(median(found))


def stages(runner: Runner) -> Lines:
    report = subprocess.run([PROGRAM, "selftest", *runner.flags], capture_output=True, text=True)
    found = re.search(r"arithmetic peak: ([\d.e+]+)", report.stdout)
    peak = 1e9 * float(found[1]) if found else float("nan")
    yield "arithmetic peak", f"{peak / 1e9:.0f} GFLOP/s"
    for case in ("dam_3d", "dam_2d", "dam_2d_impact"):
        runner.warm(case)
        run = runner.run(case, flags=["--profile"])
        seconds, dimensions = run.summary["stage_seconds"], run.scene["dimensions"]
        shares = [f"{name} {value / sum(seconds.values()):.0%}" for name, value in seconds.items()]
        pairs = run.summary["particles"] * run.summary["force_evaluations"] * NEIGHBOURS[dimensions]
        useful = pairs * FLOPS_A_PAIR[dimensions] / (seconds["density"] + seconds["force"])
        yield f"{case}: stages", ", ".join(shares)
        yield f"{case}: pair kernels' useful share of the peak", f"{useful / peak:.0%}"


def size(runner: Runner) -> Lines:
    fixed = runner.warm("dam_3d")
    turns = [
        (runner.run("dam_3d"), runner.run("dam_3d", MILLION_PARTICLES))
        for _ in range(runner.repeats)
    ]
    large = turns[0][1]
    count = large.summary["particles"]
    growth = median(small.rate / large.rate for small, large in turns) - 1
    yield f"{count} particles: time a particle-step, against dam_3d", f"{growth:+.0%}"
    yield f"{count} particles: bytes each", f"{(large.peak_bytes - fixed) / count:.0f}"
    runner.warm("dam_2d")
    small_scene = {"spacing": 0.03, "output.interval": 1000}
    short, long = (runner.run("dam_2d", {**small_scene, "steps": n}) for n in (1000, 100_000))
    yield (
        "memory after 100,000 steps, against 1000",
        f"{long.peak_bytes / short.peak_bytes - 1:+.1%}",
    )


def overheads(runner: Runner) -> Lines:
    """On the paper's 1682 particles."""
    runner.run("dam_break", {"steps": 200})
    idle, frames = [], []
    for _ in range(runner.repeats):
        run = runner.run("dam_break", flags=["--profile"])
        busy = sum(run.summary["stage_seconds"].values())
        idle.append(1 - busy / running(run))
        frames.append(run.summary["seconds"]["output"] / stepping(run))
    yield "dam_break: launches, waits and files, when profiled", f"{median(idle):.0%}"
    yield "dam_break: 100 frames and all other output add", f"{median(frames):.1%}"


def distant_walls(runner: Runner) -> Lines:
    """What walls cost that no water is near."""
    tank = {"box": {"min": [0, 0], "max": [10, 5]}, "container": True}
    corners = [(5 + k % 40 / 10, 1 + k // 40 / 10) for k in range(900)]
    blocks = [{"box": {"min": [x, y], "max": [x + 0.04, y + 0.04]}} for x, y in corners]
    kinds: dict[str, dict[str, object]] = {
        "moving walls": {"motion": {"y": "0.1 * t"}},
        "bodies": {"floating": {"density": 500}},
    }

    def seconds(walls: Sequence[object]) -> float:
        settings = {"walls": [tank, *walls], "steps": 300, "output.interval": 10}
        return stepping(runner.run("dam_2d", settings))

    seconds([{**blocks[0], **kinds["bodies"]}])  # has the driver compile the kernels
    for (name, kind), count in product(kinds.items(), (100, 900)):
        walls = [{**block, **kind} for block in blocks[:count]]
        ratio = median(seconds(walls) / seconds([]) for _ in range(runner.repeats))
        yield f"dam_2d: a step with {count} distant {name}, of one without", f"{ratio:.2f}"


def ranks(runner: Runner) -> Lines:
    alone_fixed, shared_fixed = runner.warm("dam_3d"), runner.warm("dam_3d", ranks=4)
    shares = [
        runner.run("dam_3d", ranks=2).rate / runner.run("dam_3d").rate
        for _ in range(runner.repeats)
    ]
    yield "dam_3d: rate of two ranks, of one on the same cores", f"{median(shares):.0%}"
    for name, settings in (("dam_3d", {}), ("ten times dam_3d", {**MILLION_PARTICLES, "steps": 2})):
        alone, shared = runner.run("dam_3d", settings), runner.run("dam_3d", settings, ranks=4)
        memory = (shared.peak_bytes - shared_fixed) / (alone.peak_bytes - alone_fixed)
        ghosts = 4 * shared.summary["most_ghosts"] / shared.summary["particles"]
        yield f"{name}: memory of one of four ranks, of one alone", f"{memory:.0%}"
        yield f"{name}: ghosts, of a rank's own particles", f"{ghosts:.0%}"


MEASURES = {
    measure.__name__: measure
    for measure in (
        rates,
        impact,
        developed,
        channels.channels,
        fluids.fluids,
        links.links,
        stages,
        size,
        overheads,
        distant_walls,
        ranks,
        counts.counts,
        start.setup,
        start.first_step,
    )
}
