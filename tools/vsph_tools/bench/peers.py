"""Other solvers on the same cores."""

import json
import os
import re
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

from vsph_tools.results import RunError


@dataclass
class Timing:
    particles: int
    steps: int
    seconds: float
    lost: int = 0

    @property
    def rate(self) -> float:
        return self.particles * self.steps / self.seconds


def output_of(command: list[str], folder: Path) -> str:
    folder.mkdir(parents=True, exist_ok=True)
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise RunError(f"{command[0]} failed:\n{done.stdout[-1000:]}{done.stderr[-1000:]}")
    return done.stdout


def number_after(label: str, text: str) -> float:
    found = re.search(label + r"[.:= ]+([\d,]+\.?\d*)", text)
    if not found:
        raise RunError(f"the peer's output has no '{label}'")
    return float(found[1].replace(",", ""))


def dualsphysics(solver: Path, gencase: Path, definition: Path, folder: Path) -> Timing:
    """`definition` is the case's _Def.xml."""
    output_of([str(gencase.resolve()), str(definition.with_suffix("")), "case", "-save:bi"], folder)
    threads = f"-ompthreads:{len(os.sched_getaffinity(0))}"
    log = output_of([str(solver.resolve()), "case", "results", threads], folder)
    return Timing(
        int(number_after("CaseNfluid", log)),
        int(number_after("Steps of simulation", log)),
        number_after("Simulation Runtime", log),
        int(number_after("Excluded particles", log)),
    )


def pysph(folder: Path) -> Timing:
    """Its own 3D dam break. The difference of two lengths leaves out its start-up."""
    example = [sys.executable, "-m", "pysph.examples.dam_break_3d", "--openmp", "--disable-output"]
    seconds = []
    for steps in (2, 12):
        log = output_of([*example, f"--max-steps={steps}", "-d", "results"], folder)
        seconds.append(json.loads((folder / "results/dam_break_3d.info").read_text())["cpu_time"])
    return Timing(int(number_after("fluid", log)), 10, seconds[1] - seconds[0])
