"""What every case is given, and what it gives back."""

import json
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from vsph_tools.plots import figure
from vsph_tools.results import Array, Results, read_table, run_scene, shipped

GRAVITY = 9.81  # m/s^2
DENSITY = 1000.0  # kg/m^3

# Chaotic cases are run this many times, with gravity tilted by a further TILT each time.
PERTURBED_RUNS = 5
TILT = 1e-5  # radians


class MissingDataError(Exception):
    """The measurements of a case are not at hand."""


@dataclass
class Check:
    what: str
    error: float
    limit: float
    unit: str = "%"
    spread: tuple[float, float] | None = None  # the least and the most of perturbed runs

    def __post_init__(self) -> None:
        self.error = float(self.error)

    @property
    def passed(self) -> bool:
        return abs(self.error) <= self.limit  # never for NaN

    def show(self, value: float) -> str:
        return f"{value * (100 if self.unit == '%' else 1):.3g} {self.unit}".strip()

    @property
    def shown_error(self) -> str:
        spread = f" ({' to '.join(map(self.show, self.spread))})" if self.spread else ""
        return self.show(self.error) + spread


def median_check(what: str, errors: Sequence[float], limit: float, unit: str = "%") -> Check:
    return Check(what, float(np.median(errors)), limit, unit, (np.min(errors), np.max(errors)))


def worst_check(what: str, errors: Sequence[float], limit: float, unit: str = "%") -> Check:
    worst = errors[int(np.argmax(np.abs(errors)))]  # NaN, if there is one
    return Check(what, worst, limit, unit, (np.min(errors), np.max(errors)))


@dataclass
class Session:
    out: Path
    data: Path | None = None
    coarse: bool = False
    flags: list[str] = field(default_factory=list)
    done: dict[str, Results] = field(default_factory=dict)

    def run(
        self, scene: str, settings: Mapping[str, object] | None = None, label: str = ""
    ) -> Results:
        name = scene + label
        if name not in self.done:
            self.done[name] = run_scene(shipped(scene), self.out / name, settings, self.flags)
        return self.done[name]

    def perturbed(
        self,
        scene: str,
        settings: Mapping[str, object],
        label: str = "",
        count: int = PERTURBED_RUNS,
    ) -> list[Results]:
        given = json.loads(shipped(scene).read_text(encoding="utf-8"))
        *level, down = given.get("gravity", [0] * (given["dimensions"] - 1) + [-GRAVITY])
        runs = []
        for k in range(count):
            tilted = {"gravity": [k * TILT * down, *level[1:], down], "output.report": False}
            runs.append(self.run(scene, {**settings, **tilted}, f"{label}_tilt_{k}"))
        return runs

    def if_coarse(self, **settings: object) -> dict[str, object]:
        return settings if self.coarse else {}

    def measured(self, name: str) -> list[Array]:
        """The columns of a file of measurements."""
        if self.data is None or not (self.data / f"{name}.csv").is_file():
            raise MissingDataError(f"needs {name}.csv from the folder given with --data")
        return list(read_table(self.data / f"{name}.csv").values())

    def roll_table(self, name: str, times: Array, degrees: Array) -> str:
        """Writes a motion table, and gives its path."""
        path = self.out.resolve() / f"{name}.csv"
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savetxt(path, np.c_[times, degrees], delimiter=",", header="t,angle", comments="")
        return str(path)

    def figure(self, name: str, columns: int = 1, rows: int = 1) -> AbstractContextManager[Any]:
        return figure(self.out / f"{name}.png", columns, rows)


def rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def mean_between(times: Array, values: Array, start: float, end: float = np.inf) -> float:
    return float(np.mean(values[(times >= start) & (times <= end)]))


def crossings(times: Array, values: Array) -> Array:
    """The times at which the values change sign."""
    k = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
    share = values[k] / (values[k] - values[k + 1])
    return np.asarray(times[k] + (times[k + 1] - times[k]) * share)


def first(values: Array) -> float:
    return float(values[0]) if len(values) else np.nan


def against(
    panel: Any, ours: tuple[Array, Array], theirs: tuple[Array, Array], **text: str
) -> None:
    """Our curve over the expected one; `text` has xlabel, ylabel and title."""
    panel.plot(*theirs, "ko" if len(theirs[0]) < 30 else "k-", lw=1, ms=3, label="expected")
    panel.plot(*ours, color="tab:blue", lw=1.3, label="vsph-cl")
    panel.set(**text)


def middles(times: Array) -> Array:
    """A pressure is the mean since the row before."""
    return np.asarray(times - np.diff(times, prepend=0) / 2)
