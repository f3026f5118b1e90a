"""Runs of vsph-cl, with their time and peak memory."""

import os
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from vsph_tools.results import ROOT, Results, RunError, command_line, shipped

CASES = ROOT / "tools" / "benchmarks"
# The cases use the method that DualSPHysics can match. These settings put the defaults back.
DEFAULT_METHOD: dict[str, object] = {
    "method": {},
    "fluid.artificial_viscosity": {},
    "fluid.density_diffusion": "auto",
    "walls.0.slip": "wall_law",
}

Lines = Iterator[tuple[str, str]]  # what was measured, and the figure


def launcher(ranks: int) -> list[str]:
    as_root = ["--allow-run-as-root"] if os.geteuid() == 0 else []
    return ["mpirun", *as_root, "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []


def scene_file(case: str | Path) -> Path:
    if isinstance(case, Path):
        return case
    return CASES / f"{case}.json" if (CASES / f"{case}.json").exists() else shipped(case)


@dataclass
class Measured(Results):
    peak_bytes: int  # of the largest process
    seconds: float  # from its launch to its exit

    @property
    def waiting(self) -> float:
        """Seconds that were neither stepping nor output."""
        return self.seconds - running(self)


@dataclass
class Runner:
    out: Path
    flags: list[str]
    repeats: int
    dualsphysics: list[Path] | None = None
    pysph: bool = False
    count: int = 0

    def run(
        self,
        case: str | Path,
        settings: Mapping[str, object] | None = None,
        flags: Sequence[str] = (),
        ranks: int = 1,
        resume: Results | None = None,
    ) -> Measured:
        self.count += 1
        scene = scene_file(case)
        folder = resume.folder if resume else self.out / f"{self.count:03}_{scene.stem}"
        all_flags = [*self.flags, *flags, "--resume" if resume else "--overwrite"]
        command = command_line(
            scene, folder, {"output.report": False, **(settings or {})}, all_flags
        )
        begun = time.monotonic()
        process = subprocess.Popen([*launcher(ranks), *command], stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode:
            raise RunError(f"{case} failed with exit code {process.returncode}")
        return Measured(folder, usage.ru_maxrss * 1024, time.monotonic() - begun)

    def warm(self, case: str, settings: Mapping[str, object] | None = None, ranks: int = 1) -> int:
        """Has the driver compile the kernels, and gives the bytes that any run takes."""
        tiny = {**(settings or {}), "spacing": 0.05, "steps": 120}
        return [self.run(case, tiny, ranks=ranks) for _ in range(2)][1].peak_bytes


def stepping(run: Results) -> float:
    return float(run.summary["seconds"]["stepping"])


def running(run: Results) -> float:
    """Seconds of stepping and output, which is what the peers report."""
    return stepping(run) + float(run.summary["seconds"]["output"])
