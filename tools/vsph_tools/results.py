"""Running vsph-cl, and reading what it writes."""

import csv
import json
import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Table = dict[str, Array]

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = Path(os.environ.get("VSPH_PROGRAM", ROOT / "build" / "vsph-cl"))

# The kernel and the dissipation that were the defaults until release 0.3.
CLASSIC_METHOD: dict[str, object] = {
    "method.kernel": "wendland_c2",
    "fluid.artificial_viscosity.a": 0.02,
}


class RunError(Exception):
    """A program did not finish."""


def read_table(path: Path) -> Table:
    """Columns by name. What is not a number becomes NaN."""

    def number(field: str) -> float:
        try:
            return float(field)
        except ValueError:
            return np.nan

    with path.open(encoding="utf-8-sig", newline="") as stream:
        names, *rows = csv.reader(stream)
    values = np.array([[number(field) for field in row] for row in rows if row])
    return dict(zip(names, values.reshape(-1, len(names)).T, strict=True))


def read_vtu(path: Path) -> Table:
    """The arrays of a frame, and its ids."""
    header, data = path.read_bytes().split(b'<AppendedData encoding="raw">\n_', 1)
    pattern = r'"(Float64|UInt32)" Name="(\w+)"( NumberOfComponents="3")?'
    pattern += r' format="appended" offset="(\d+)"'
    arrays = {}
    for kind, name, is_vector, offset in re.findall(pattern, header.decode()):
        start = int(offset) + 8
        length = int.from_bytes(data[start - 8 : start], "little")
        values = np.frombuffer(data[start : start + length], kind.lower()).astype(float)
        arrays[name] = values.reshape(-1, 3) if is_vector else values
    return arrays


@dataclass
class Results:
    """The folder of one run."""

    folder: Path

    @cached_property
    def summary(self) -> Any:
        return json.loads((self.folder / "summary.json").read_text())

    @cached_property
    def scene(self) -> Any:
        return json.loads((self.folder / "scene.json").read_text())

    @cached_property
    def diagnostics(self) -> Table:
        return read_table(self.folder / "diagnostics.csv")

    @cached_property
    def probes(self) -> Table:
        return read_table(self.folder / "probes.csv")

    @cached_property
    def bodies(self) -> Table:
        return read_table(self.folder / "bodies.csv")

    @cached_property
    def openings(self) -> Table:
        return read_table(self.folder / "openings.csv")

    @cached_property
    def links(self) -> Table:
        return read_table(self.folder / "links.csv")

    @cached_property
    def frame_times(self) -> Array:
        return read_table(self.folder / "frames.csv")["time"]

    def frame(self, time: float = np.inf) -> Table:
        """The frame nearest to `time`; by default the last."""
        index = np.argmin(abs(self.frame_times - min(time, self.frame_times[-1])))
        return read_vtu(self.folder / "frames" / f"particles_{index:06d}.vtu")

    @property
    def energy_budget(self) -> Array:
        """J: what should stay constant."""
        terms = self.diagnostics
        kept = terms["total_energy"] + terms["dissipated_energy"] + terms["lost_energy"]
        return kept - terms["wall_work"]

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
