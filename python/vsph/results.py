"""The folder of a run."""

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from vsph.errors import InputError
from vsph.frames import Frames
from vsph.scenes import PathLike
from vsph.tables import read_numbers

NEWEST_FORMAT = 1


class Results:
    """Each file is read when it is first wanted. A table that the run lacks is empty."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = Path(folder).absolute()
        self.summary = self._read_json("summary.json")

    def __repr__(self) -> str:
        return f"<vsph.Results in {self.folder}: {self.status} at t = {self.summary['time']:g} s>"

    def _read_json(self, name: str) -> dict[str, Any]:
        path = self.folder / name
        if not path.is_file():
            is_sweep = (self.folder / "sweep.json").exists()
            remedy = "one of this sweep's runs" if is_sweep else "a run's results"
            raise InputError(f"{self.folder} has no {name}; give the folder of {remedy}")
        try:
            content = dict(json.loads(path.read_bytes()))
        except (TypeError, ValueError) as reason:
            raise InputError(f"{path} is damaged; restore it. {reason}") from reason
        if content.get("version", 1) > NEWEST_FORMAT:
            raise InputError(f"{path} is from a later release; upgrade vsph")
        return content

    def _table(self, name: str, first_column: str = "time") -> pd.DataFrame:
        path = self.folder / f"{name}.csv"
        if not path.exists() or path.stat().st_size == 0:
            return pd.DataFrame()
        return read_numbers(path, first_column)

    @property
    def status(self) -> str:
        """One of "finished", "interrupted" and "failed". A run under way counts as interrupted."""
        return str(self.summary["status"])

    @property
    def notices(self) -> list[str]:
        return list(self.summary.get("notices", []))

    @cached_property
    def scene(self) -> dict[str, Any]:
        """The scene, with every default resolved as the run used it."""
        return self._read_json("scene.json")

    @cached_property
    def diagnostics(self) -> pd.DataFrame:
        return self._table("diagnostics", "step")

    @cached_property
    def probes(self) -> pd.DataFrame:
        return self._table("probes")

    @cached_property
    def bodies(self) -> pd.DataFrame:
        return self._table("bodies")

    @cached_property
    def links(self) -> pd.DataFrame:
        return self._table("links")

    @cached_property
    def openings(self) -> pd.DataFrame:
        return self._table("openings")

    @cached_property
    def frames(self) -> Frames:
        return Frames(self.folder, self._table("frames", "frame"), self.scene["dimensions"])

    @property
    def energy_budget(self) -> "pd.Series[float]":
        """Total + dissipated + lost energy - wall work, in J, which should stay constant."""
        terms = self.diagnostics
        kept = terms["total_energy"] + terms["dissipated_energy"] + terms["lost_energy"]
        return kept - terms["wall_work"]


def load(folder: PathLike) -> Results:
    """The results of this release or of any earlier one."""
    return Results(folder)


def results_of(run: Results | PathLike) -> Results:
    """Loads the run if given its folder, and raises unless it has frames."""
    results = run if isinstance(run, Results) else load(run)
    if not results.frames:
        raise InputError(f"{results.folder} has no frames; run it again with output.formats")
    return results


def fluids_of(scene: dict[str, Any]) -> list[dict[str, Any]]:
    """The scene's fluids in order, each with its `name` and `is_gas`."""
    fluids = [{"name": "fluid", **scene["fluid"]}, *scene.get("fluids", [])]
    densest = max(fluid["density"] for fluid in fluids)
    return [fluid | {"is_gas": 50 * fluid["density"] <= densest} for fluid in fluids]
