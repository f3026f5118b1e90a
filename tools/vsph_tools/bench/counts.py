"""What a GPU would have to do, counted rather than timed."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from unittest import mock

from vsph_tools.bench import gpu_code
from vsph_tools.bench.runner import DEFAULT_METHOD, Lines, Runner
from vsph_tools.bench.start import bodies
from vsph_tools.results import Results

GPU_SHAPE = ["--kernel-shape=gpu", "--profile"]
DEVELOPED = {"end_time": 0.3, "output.interval": 0.02}


@contextmanager
def saved_kernels(runner: Runner) -> Iterator[Path]:
    """The folder that a run within this leaves its kernels in."""
    folder = runner.out / f"kernels_{runner.count}"
    folder.mkdir()
    with mock.patch.dict(os.environ, VSPH_SAVE_KERNELS=str(folder)):
        yield folder


def pair_work(name: str, run: Results, folder: Path) -> Lines:
    kernels = gpu_code.compile_for_nvidia(folder)
    group_size = int(re.findall(r"-DGROUP=(\d+)", (folder / "options.txt").read_text())[0])
    pairs, total = run.summary["pairs"], 0.0
    for stage in ("density", "force"):
        kernel, visits = kernels[stage], pairs[stage] / run.summary["particles"]
        total += visits * kernel.pair_loop()
        yield (
            f"{name}: {stage}",
            f"{visits:.0f} neighbours of {kernel.pair_loop()} instructions, {kernel.registers} "
            f"registers, occupancy {kernel.occupancy(group_size):.0%}",
        )
    yield f"{name}: instructions a particle", f"{total:.0f}"
    yield f"{name}: useful lanes in the force pass", f"{pairs['in_reach'] / pairs['force']:.0%}"


def counts(runner: Runner) -> Lines:
    """For sm_90, with the lists of dam_3d at 0.3 s. Every lane counts its warp's longest list."""
    if missing := gpu_code.missing_tools():
        yield "counts: skipped", f"run tools/check-drivers once, to get {', '.join(missing)}"
        return
    for name, method in (("dam_3d", {}), ("with the default method", DEFAULT_METHOD)):
        run: Results = runner.run("dam_3d", {**DEVELOPED, **method})
        later = {**DEVELOPED, **method, "steps": run.summary["steps"] + 3}
        with saved_kernels(runner) as folder:
            run = runner.run("dam_3d", later, GPU_SHAPE, resume=run)
        yield from pair_work(name, run, folder)
    with saved_kernels(runner) as folder:
        runner.run("dam_2d_impact", {"steps": 1, "walls": bodies(100, 0)}, GPU_SHAPE)
    kernels = gpu_code.compile_for_nvidia(folder)
    largest = max(kernels, key=lambda name: kernels[name].stack)
    yield "100 bodies: stack of finish", f"{kernels['finish'].stack} bytes an item"
    yield f"100 bodies: the largest stack, of {largest}", f"{kernels[largest].stack} bytes an item"
