"""Running the program vsph-cl, as the benchmarks and the tests must, and what it leaves."""

import json
import os
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import vsph

Array = NDArray[np.float64]
Table = dict[str, Array]

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("VSPH_PROGRAM", ROOT / "build" / "vsph-cl"))


class RunError(Exception):
    """A program did not finish."""


def read_table(path: Path) -> Table:
    return columns_of(vsph.read_table(path).apply(pd.to_numeric, errors="coerce"))


def columns_of(table: pd.DataFrame) -> Table:
    return {name: column.to_numpy(float, copy=True) for name, column in table.items()}


@dataclass
class Results:
    """What vsph.load reads, with plain arrays for columns."""

    folder: Path

    @cached_property
    def loaded(self) -> vsph.Results:
        return vsph.load(self.folder)

    @property
    def summary(self) -> Any:
        return self.loaded.summary

    @property
    def scene(self) -> Any:
        return self.loaded.scene

    @cached_property
    def diagnostics(self) -> Table:
        return columns_of(self.loaded.diagnostics)

    @cached_property
    def probes(self) -> Table:
        return columns_of(self.loaded.probes)

    @cached_property
    def bodies(self) -> Table:
        return columns_of(self.loaded.bodies)

    @cached_property
    def links(self) -> Table:
        return columns_of(self.loaded.links)

    @cached_property
    def openings(self) -> Table:
        return columns_of(self.loaded.openings)

    @property
    def frame_times(self) -> Array:
        return self.loaded.frames.times

    def frame(self, time: float = np.inf) -> Table:
        """The frame nearest to `time`, by default the last; with three entries a vector."""
        frame = self.loaded.frames.at(time)
        return {
            name: vsph.in_3d(values) if values.ndim == 2 else values.astype(float)
            for name, values in frame.items()
        }

    @property
    def energy_budget(self) -> Array:
        return np.asarray(self.loaded.energy_budget)

    @property
    def rate(self) -> float:
        """Particle-steps a second."""
        summary = self.summary
        work = summary.get("particle_steps", summary["particles"] * summary["steps"])
        return float(work / summary["seconds"]["stepping"])


def command_line(
    scene: Path, folder: Path, settings: Mapping[str, object], flags: Sequence[str]
) -> list[str]:
    overrides = [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
    return [str(PROGRAM), str(scene), "--quiet", "--out", str(folder), *overrides, *flags]


def run_scene(
    scene: Path,
    folder: Path,
    settings: Mapping[str, object] | None = None,
    flags: Sequence[str] = (),
) -> Results:
    """Replaces the folder's results, unless `flags` has --resume."""
    replace = [] if "--resume" in flags else ["--overwrite"]
    command = command_line(scene, folder, settings or {}, [*flags, *replace])
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise RunError(done.stderr.strip())
    return Results(folder)


def shipped(name: str) -> Path:
    return ROOT / "scenes" / f"{name}.json"
