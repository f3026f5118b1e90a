"""A simulation that the caller steps and drives."""

import ctypes
import math
import operator
import tempfile
import threading
import weakref
from collections.abc import Iterator, Mapping
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from vsph import capi
from vsph.arrays import AnyArray, Array, in_3d
from vsph.calls import LongCall, Progress
from vsph.errors import InputError, give_notice
from vsph.scenes import PathLike, Scene, SceneSource, settings_from
from vsph.states import Body, Link, members_of

BATCH_SECONDS = 0.2  # of stepping between two checks for Ctrl-C
INTEGER_FIELDS = ("id", "fluid")


class Handle:
    """A vsph_simulation, which one thread may use at a time."""

    def __init__(self, address: int | None, is_owned: bool) -> None:
        self.address = address
        self.lock = threading.RLock()
        self.free = weakref.finalize(
            self, capi.call, "simulation_free", address if is_owned else None
        )
        self.dimensions: int = self.call("plan").contents.dimensions

    def call(self, name: str, *arguments: object) -> Any:
        with self.lock:
            if not self.free.alive:
                raise InputError("this simulation is closed, or its run has gone on; use a new one")
            return capi.call(f"simulation_{name}", self.address, *arguments)

    def read(self, name: str, kind: Any, *arguments: object) -> dict[str, Any]:
        struct = kind()
        self.call(name, *arguments, ctypes.byref(struct))
        return members_of(struct, self.dimensions)

    def listed(self, name: str, first: int = 0) -> list[str]:
        words: list[str] = []
        with self.lock:
            while (word := self.call(name, first + len(words))) is not None:
                words.append(capi.decoded(word))
        return words

    def close(self) -> None:
        with self.lock:
            self.free()


class Particles(Mapping[str, AnyArray]):
    """Fields by name, with a row a particle in order of id. Each is a copy: to change the
    simulation, assign to it, as in `particles["velocity"] += [0.1, 0]`."""

    def __init__(self, handle: Handle) -> None:
        self._handle = handle

    def __iter__(self) -> Iterator[str]:
        return iter(self._handle.listed("field_name"))

    def __len__(self) -> int:
        return len(self._handle.listed("field_name"))

    @property
    def count(self) -> int:
        return int(self._handle.call("particle_count"))

    def unit(self, name: str) -> str:
        self._width(name)
        return capi.decoded(self._handle.call("field_unit", capi.encoded(name)))

    def _width(self, name: str) -> int:
        width = int(self._handle.call("field_width", capi.encoded(name)))
        if width == 0:
            raise KeyError(f"particles have no field {name!r}; they have {', '.join(self)}")
        return width

    def __getitem__(self, name: str) -> AnyArray:
        with self._handle.lock:
            values = np.empty((self.count, self._width(name)))
            self._handle.call("read_field", capi.encoded(name), values.ctypes.data, values.size)
        if values.shape[1] > 1:
            return np.ascontiguousarray(values[:, : self._handle.dimensions])
        return values[:, 0].astype(np.int64) if name in INTEGER_FIELDS else values[:, 0]

    def __setitem__(self, name: str, given: ArrayLike) -> None:
        with self._handle.lock:
            is_vector = self._width(name) > 1
            axes = 3 if np.shape(given)[-1:] == (3,) else self._handle.dimensions
            shape = (self.count, axes) if is_vector else (self.count,)
            try:
                fitted = np.broadcast_to(np.asarray(given, dtype=float), shape)
            except (TypeError, ValueError) as reason:
                raise InputError(f"give {name} as numbers of the shape {shape}") from reason
            values = in_3d(fitted) if is_vector else np.ascontiguousarray(fitted)
            self._handle.call("write_field", capi.encoded(name), values.ctypes.data, values.size)


class Simulation:
    """`scene` is a dict, a path, or a shipped scene's name. `overrides` replace its keys by dotted
    paths; other keywords do too, with `__` for a dot. With `checkpoint`, it goes on from there."""

    def __init__(
        self,
        scene: Scene,
        *,
        device: str = "auto",
        precision: str = "single",
        kernel_shape: str = "auto",
        checkpoint: PathLike | None = None,
        progress: bool = True,
        overrides: Mapping[str, Any] | None = None,
        **keywords: Any,
    ) -> None:
        def create() -> Handle:
            address = ctypes.c_void_p()
            with source.opened() as opened:
                options = ctypes.byref(call.options)
                if checkpoint is None:
                    capi.call("simulation_create", opened, options, ctypes.byref(address))
                else:
                    path = capi.encoded(checkpoint)
                    capi.call("simulation_load", opened, options, path, ctypes.byref(address))
            return Handle(address.value, is_owned=True)

        with tempfile.TemporaryDirectory() as inputs, Progress(progress, "step") as bar:
            source = SceneSource(scene, settings_from(overrides, keywords), Path(inputs))
            call = LongCall(bar, device, precision, kernel_shape)
            self._adopt(call.run(create), progress)

    def _adopt(self, handle: Handle, progress: bool) -> None:
        self._handle = handle
        self._shows_progress = progress
        self._notices_given = len(self.notices)
        self._batch = 1  # steps
        self.particles = Particles(handle)
        self.plan = members_of(handle.call("plan").contents, handle.dimensions)
        self.dt: float = self.plan["dt"]

    @classmethod
    def _borrow(cls, address: int) -> "Simulation":
        """Wraps the simulation that a run owns, for its `control` function, without freeing it."""
        simulation = cls.__new__(cls)
        simulation._adopt(Handle(address, is_owned=False), progress=False)
        return simulation

    def close(self) -> None:
        """Frees the device's memory now, and not when the object is collected."""
        self._handle.close()

    def __enter__(self) -> "Simulation":
        return self

    def __exit__(self, *failure: object) -> None:
        self.close()

    def __repr__(self) -> str:
        if not self._handle.free.alive:
            return "<vsph.Simulation, closed>"
        return f"<vsph.Simulation of {self.particles.count} particles at t = {self.time:.6g} s>"

    @property
    def steps(self) -> int:
        """The number of steps taken so far."""
        return int(self._handle.call("steps_taken"))

    @property
    def time(self) -> float:
        return self.steps * self.dt

    @property
    def device(self) -> dict[str, Any]:
        return members_of(self._handle.call("device").contents)

    @property
    def notices(self) -> list[str]:
        return self._handle.listed("notice")

    def step(self, count: int = 1) -> None:
        """Takes `count` steps. Ctrl-C stops between two steps, and leaves the simulation usable."""
        if operator.index(count) < 0:
            raise InputError(f"cannot take {count} steps; time only goes forwards")
        if count <= self._batch:
            self._take(count)
            return
        with Progress(self._shows_progress, "step", count) as bar:
            done = 0
            while done < count:
                done += self._take(min(self._batch, count - done))
                bar.show(f"t = {self.time:.4g} s", done, count)

    def _take(self, count: int) -> int:
        begun = monotonic()
        self._handle.call("step", count)
        affordable = count * BATCH_SECONDS / (monotonic() - begun + 1e-9)
        self._batch = math.ceil(min(4 * self._batch, max(affordable, 1)))
        for notice in self._handle.listed("notice", self._notices_given):
            self._notices_given += 1
            give_notice(notice)
        return count

    def step_to(self, time: float) -> None:
        """Advances to the step that is nearest to that time, in seconds."""
        self.step(round(time / self.dt) - self.steps)

    @property
    def diagnostics(self) -> dict[str, Any]:
        return self._handle.read("diagnostics", capi.Diagnostics)

    def read_probes(self, *, reset: bool = True) -> dict[str, float]:
        """Pressures and loads are means since the last reading that reset them."""
        names = self._handle.listed("probe_name")
        values = np.empty(len(names))
        self._handle.call("probes" if reset else "peek_probes", values.ctypes.data)
        return dict(zip(names, values.tolist(), strict=True))

    @property
    def probes(self) -> dict[str, float]:
        """Reads the probes without resetting their means, so a run's probes.csv is unchanged."""
        return self.read_probes(reset=False)

    @property
    def bodies(self) -> dict[str, Body]:
        return {name: self.body(name) for name in self._handle.listed("body_name")}

    def body(self, name: str) -> Body:
        return Body(**self._handle.read("read_body", capi.Body, capi.encoded(name)))

    @property
    def links(self) -> dict[str, Link]:
        links = {}
        for index, name in enumerate(self._handle.listed("link_name")):
            members = self._handle.read("read_link", capi.Link, index)
            links[name] = Link(capi.LINK_TYPES[members.pop("type")], **members)
        return links

    @property
    def openings(self) -> dict[str, dict[str, Any]]:
        names = enumerate(self._handle.listed("opening_name"))
        return {name: self._handle.read("passage", capi.Passage, index) for index, name in names}

    def _command(self, function: str, name: str, **vectors: ArrayLike | None) -> None:
        """Calls a function that takes a wall's name, a linear vector and an angular one."""
        arrays: list[Array] = []
        for is_turn, (key, given) in enumerate(vectors.items()):
            vector = np.zeros(3) if given is None else np.asarray(given, dtype=float).ravel()
            count = 3 if self._handle.dimensions == 3 else 1 if is_turn else 2
            if len(vector) not in (count, 3):
                raise InputError(f"{key} has {len(vector)} entries; give {count}")
            arrays.append(in_3d([0, 0, *vector] if len(vector) == 1 else vector))
        self._handle.call(function, capi.encoded(name), *(array.ctypes.data for array in arrays))

    def apply_load(
        self, body: str, force: ArrayLike | None = None, torque: ArrayLike | None = None
    ) -> None:
        """Applies a force and a torque at a floating body's centre of mass, until the next call."""
        self._command("apply_load", body, force=force, torque=torque)

    def move_wall(
        self,
        wall: str,
        velocity: ArrayLike | None = None,
        angular_velocity: ArrayLike | None = None,
    ) -> None:
        """Sets a "controlled" wall's velocities, in m/s and rad/s, until the next call."""
        self._command("move_wall", wall, velocity=velocity, angular_velocity=angular_velocity)

    def save(self, path: PathLike) -> None:
        """Writes a checkpoint, for `Simulation(scene, checkpoint=path)`."""
        self._handle.call("save", capi.encoded(path))
