"""A scene as Python gives it, in the form that the library reads."""

import ctypes
import hashlib
import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from vsph import capi
from vsph.arrays import columns_from
from vsph.errors import Error, InputError
from vsph.files import not_ours, reporting_failure, writing
from vsph.native_files import scenes_folder

PathLike = str | os.PathLike[str]
Scene = Mapping[str, Any] | PathLike
ParticleArrays = Mapping[str, ArrayLike] | ArrayLike

PARTICLE_FIELDS = ("position", "velocity", "mass", "density", "fluid")


def shipped_scenes() -> dict[str, Path]:
    """The paths of the shipped scenes by name. Any call that takes a scene accepts these names."""
    return {path.stem: path for path in sorted(scenes_folder().glob("*.json"))}


def settings_from(
    overrides: Mapping[str, Any] | None, keywords: Mapping[str, Any]
) -> dict[str, Any]:
    """Merges overrides and keywords into one dict of dotted paths. In a keyword `__` stands for a
    dot, and a dict changes only its own keys."""
    settings = dict(overrides or {})
    for key, value in keywords.items():
        path = key.replace("__", ".")
        if path == "particles":
            settings["regions"] = [{"particles": value}]
        elif isinstance(value, Mapping) and value:
            settings |= settings_from(
                None, {f"{path}.{name}": item for name, item in value.items()}
            )
        else:
            settings[path] = value
    return settings


def particles_as_csv(given: ParticleArrays) -> str:
    arrays = dict(given) if isinstance(given, Mapping) else {"position": given}
    for name in arrays.keys() - {*PARTICLE_FIELDS, "id", "pressure", "viscosity"}:
        raise InputError(f'particles: there is no field "{name}"; use {", ".join(PARTICLE_FIELDS)}')
    if "pressure" in arrays and "density" not in arrays:
        raise InputError("particles: the pressure follows from the density; give that instead")
    shape = np.shape(arrays.get("position", []))
    if len(shape) != 2 or shape[1] not in (2, 3):
        raise InputError(f"particles: position has the shape {shape}; give a row a particle")
    fields = {}
    for name in (name for name in PARTICLE_FIELDS if name in arrays):
        wanted = shape if name in ("position", "velocity") else shape[:1]
        try:
            fields[name] = np.broadcast_to(np.asarray(arrays[name], dtype=float), wanted)
        except (TypeError, ValueError) as reason:
            raise InputError(f"particles: give {name} as numbers of the shape {wanted}") from reason
        if not np.isfinite(fields[name]).all():
            row = np.argwhere(~np.isfinite(fields[name]))[0, 0]
            raise InputError(f"particles: the {name} in row {row} is not finite; check it")
    return str(pd.DataFrame(columns_from(fields)).to_csv(index=False))


@dataclass
class SceneSource:
    """A scene and its overrides. Arrays of particles become files in the folder `inputs`."""

    scene: Scene
    settings: Mapping[str, Any]
    inputs: Path
    made: list[Path] = field(default_factory=list)  # folders and files, in that order

    def keep(self, stem: str, suffix: str, content: str) -> Path:
        """Writes a file in `inputs`. Its name has a hash of the content, so none is replaced."""
        digest = hashlib.sha256(content.encode()).hexdigest()[:16]
        path = self.inputs.resolve() / f"{stem}_{digest}{suffix}"
        with reporting_failure(path):
            if not os.path.lexists(path):
                self.made += [new for new in (*reversed(path.parents), path) if not new.exists()]
                with writing(path) as partial:
                    partial.write_bytes(content.encode())
            elif not path.is_file() or path.read_bytes() != content.encode():
                raise not_ours(path)
        return path

    @contextmanager
    def undone_if_refused(self) -> Iterator[None]:
        """Removes what is in `made` if the block fails. The caller clears that list once a run has
        begun, since its scene.json then names those files."""
        try:
            yield
        except Error:
            for path in reversed(self.made):
                with suppress(OSError):
                    path.rmdir() if path.is_dir() else path.unlink()
            raise

    def plain(self, value: Any, key: str) -> Any:
        """Converts a value to JSON's types. Files in a dict are relative to the working folder."""
        if isinstance(value, Mapping):
            members = dict(value)
            if "particles" in members:
                table = particles_as_csv(members.pop("particles"))
                members["file"] = self.keep("particles", ".csv", table)
            return {name: self.plain(item, f"{key}.{name}") for name, item in members.items()}
        if isinstance(value, np.ndarray | np.generic):
            return self.plain(value.tolist(), key)
        if isinstance(value, list | tuple | range):
            return [self.plain(item, f"{key}.{index}") for index, item in enumerate(value)]
        names_file = key.endswith(".file") and isinstance(self.scene, Mapping)
        if isinstance(value, os.PathLike) or (names_file and isinstance(value, str)):
            return os.path.abspath(value)
        if (
            value is None
            or isinstance(value, str | int)
            or (isinstance(value, float) and np.isfinite(value))
        ):
            return value
        raise InputError(
            f"{key.lstrip('.')}: a scene cannot hold {value!r:.60}; "
            "give a finite number, a string, a list or a dict"
        )

    def as_json(self, value: Any, key: str = "") -> str:
        return json.dumps(self.plain(value, key), ensure_ascii=False)

    def assignments(self) -> list[str]:
        return [f"{key}={self.as_json(value, key)}" for key, value in self.settings.items()]

    def path(self) -> Path:
        if isinstance(self.scene, Mapping):
            return self.keep("scene", ".json", self.as_json({"name": "scene", **self.scene}))
        if not isinstance(self.scene, str | os.PathLike):
            raise InputError(f"a scene is a dict or a path, not {type(self.scene).__name__}")
        path = Path(self.scene)
        return path if path.is_file() else shipped_scenes().get(str(path), path)

    @contextmanager
    def opened(self) -> Iterator[ctypes.c_void_p]:
        handle, words = ctypes.c_void_p(), self.assignments()
        rest = capi.strings(words), len(words), ctypes.byref(handle)
        if isinstance(self.scene, Mapping):
            capi.call("scene_parse", capi.encoded(self.as_json(self.scene)), b"", *rest)
        else:
            capi.call("scene_load", capi.encoded(self.path()), *rest)
        try:
            yield handle
        finally:
            capi.call("scene_free", handle)
