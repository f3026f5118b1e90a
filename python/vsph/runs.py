"""What the program does: checks, whole runs and sweeps."""

import tempfile
from collections.abc import Callable, Iterable, Mapping
from ctypes import byref
from pathlib import Path
from typing import Any

import pandas as pd

from vsph import capi
from vsph.calls import LongCall, Progress
from vsph.errors import InputError, give_notice
from vsph.results import Results, load
from vsph.scenes import PathLike, Scene, SceneSource, settings_from
from vsph.simulation import Simulation
from vsph.states import members_of
from vsph.tables import read_table

MOST_DEVICES = 64


def version() -> str:
    return capi.decoded(capi.call("version"))


def devices() -> list[dict[str, Any]]:
    """The OpenCL devices, best first. Number N is `device="opencl:N"`."""
    found = (capi.Device * MOST_DEVICES)()
    count = capi.call("list_devices", found, MOST_DEVICES)
    return [members_of(device) for device in found[:count]]


def check(
    scene: Scene,
    *,
    preview: PathLike | None = None,
    out: PathLike | None = None,
    device: str = "auto",
    precision: str = "single",
    kernel_shape: str = "auto",
    progress: bool = True,
    overrides: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> dict[str, Any]:
    """The particles, step, memory and disk space that a run would take. `preview` names a page to
    write. With `out`, results that would not fit in that folder are refused."""
    plan = capi.Plan()
    folder, page = (None if path is None else capi.encoded(path) for path in (out, preview))

    def work() -> None:
        with source.opened() as opened:
            capi.call("scene_needs", opened, byref(call.options), folder, page, byref(plan))

    with tempfile.TemporaryDirectory() as inputs, Progress(progress, "step") as bar:
        source = SceneSource(scene, settings_from(overrides, keywords), Path(inputs))
        call = LongCall(bar, device, precision, kernel_shape)
        call.run(work)
    return members_of(plan, plan.dimensions) | {"device_memory": plan.memory}


def results_folder(scene: Scene, out: PathLike | None, overwrite: bool, resume: bool) -> Path:
    if overwrite and resume:
        raise InputError("give overwrite=True or resume=True, not both")
    if out is not None:
        return Path(out)
    return Path("out", "scene" if isinstance(scene, Mapping) else Path(scene).stem)


def run(
    scene: Scene,
    out: PathLike | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    control: Callable[[Simulation], object] | None = None,
    control_interval: float = 0,
    device: str = "auto",
    precision: str = "single",
    kernel_shape: str = "auto",
    progress: bool = True,
    overrides: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> Results:
    """Runs a scene into the folder `out`. Ctrl-C, or an exception in `control`, leaves a checkpoint
    to resume from. `control` may read and drive the simulation, at the start and then every
    `control_interval` seconds; 0 is every step. The rest is as for Simulation."""
    folder = results_folder(scene, out, overwrite, resume)
    source = SceneSource(scene, settings_from(overrides, keywords), folder / "inputs")

    def drive(address: int) -> None:
        assert control
        source.made.clear()
        with Simulation._borrow(address) as simulation:
            control(simulation)

    def show(so_far: Any) -> bool:
        source.made.clear()
        state = f"t = {so_far.time:.4g} s", so_far.steps, so_far.planned_steps
        call.tasks.put(lambda: bar.show(*state))
        return call.failure is None

    def work() -> None:
        on_progress = capi.OnProgress(lambda so_far, _: show(so_far.contents))
        wanted = byref(capi.RunOptions(capi.encoded(folder), overwrite, resume, on_progress))
        on_step = capi.Driver(lambda address, _: call.hand_over(lambda: drive(address)))
        driver = on_step if control else capi.Driver()
        options, summary = byref(call.options), byref(capi.Summary())
        with source.opened() as opened:
            capi.call("run_driven", opened, options, wanted, driver, control_interval, summary)

    with source.undone_if_refused(), Progress(progress, "step") as bar:
        call = LongCall(bar, device, precision, kernel_shape)
        call.run(work)
    return load(folder)


def variation(source: SceneSource, key: str, values: Iterable[Any] | str) -> str:
    """A string is as the program takes it, such as "0:1:0.25"."""
    if not isinstance(values, Iterable):
        raise InputError(f"vary: give a list of values for {key}")
    if not isinstance(values, str):
        values = ",".join(source.as_json(value, key) for value in values)
    return f"{key}={values}"


def sweep(
    scene: Scene,
    vary: Mapping[str, Iterable[Any] | str] | None = None,
    out: PathLike | None = None,
    *,
    jobs: int = 0,
    overwrite: bool = False,
    resume: bool = False,
    device: str = "auto",
    precision: str = "single",
    kernel_shape: str = "auto",
    progress: bool = True,
    overrides: Mapping[str, Any] | None = None,
    **keywords: Any,
) -> pd.DataFrame:
    """Runs every combination of the values that `vary` gives for dotted keys, or that a study file
    gives. The table has a row a run, with its `folder`; one that failed also gives a notice."""
    folder = results_folder(scene, out, overwrite, resume)
    source = SceneSource(scene, settings_from(overrides, keywords), folder / "inputs")
    finished, total = 0, None

    def keep_going(_: object) -> bool:
        source.made.clear()
        call.tasks.put(lambda: bar.show("runs", finished, total))
        return call.failure is None

    def note(ended: Any) -> None:
        nonlocal finished, total
        finished += 1
        total = ended.total
        if ended.outcome.status != capi.OK:
            give_notice(f"{capi.decoded(ended.settings)}: {capi.decoded(ended.outcome.message)}")

    def work() -> None:
        settings = source.assignments()
        variations = [variation(source, key, values) for key, values in (vary or {}).items()]
        wanted = capi.SweepOptions(
            capi.encoded(source.path()),
            capi.strings(settings),
            capi.strings(variations),
            len(settings),
            len(variations),
            capi.encoded(folder),
            jobs,
            overwrite,
            resume,
            capi.OnRun(lambda ended, _: call.hand_over(lambda: note(ended.contents))),
            capi.KeepGoing(keep_going),
        )
        capi.call("sweep", byref(wanted), byref(call.options), allowing=capi.DIFFERENT)

    with source.undone_if_refused(), Progress(progress, "run") as bar:
        call = LongCall(bar, device, precision, kernel_shape)
        call.run(work)
    table = read_table(folder / "sweep.csv")
    return table.assign(folder=[folder / name for name in table.iloc[:, 0]])
