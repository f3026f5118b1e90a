"""What `check` foresees of memory and disk space, and runs that cannot fit."""

import os
import re
import resource
from pathlib import Path

import pytest
from harness import (
    EVERYTHING,
    GPU_SHAPE,
    REFERENCE,
    SANITIZED,
    SINGLE,
    SMALL,
    arguments,
    driver_log,
    refusal,
    run,
    strict_driver,
    vsph,
)

import vsph as package
from vsph_tools.results import ROOT

DAM = ROOT / "tools/benchmarks/dam_3d_default.json"


def check(scene, settings, flags, **options):
    return vsph("check", *arguments(scene, "out", settings, flags), **options)


def foreseen(line, printed):
    number, unit = re.search(rf"^{line} +about ([\d.]+) (MB|GB)", printed, re.M).groups()
    return float(number) * {"MB": 1e6, "GB": 1e9}[unit]


def advice(key, message):
    return float(re.search(rf"{key} (?:of|to) ([\d.e+-]+) [ms] or more", message)[1])


@pytest.mark.skipif(SANITIZED, reason="ASan must be the first library loaded")
@pytest.mark.parametrize(
    ("scene", "settings", "flags"),
    [
        ("koshizuka", {"spacing": 0.0015, "steps": 3}, SINGLE),
        pytest.param(DAM, {"spacing": 0.02}, SINGLE, marks=pytest.mark.slow),
        pytest.param(DAM, {"spacing": 0.025}, SINGLE + GPU_SHAPE, marks=pytest.mark.slow),
    ],
)
def test_device_memory_is_what_a_run_allocates(scene, settings, flags):
    run(scene, "out", settings | {"output.interval": 1}, flags, env=strict_driver(log="log"))
    peak = max(driver_log("log")["held"])
    assert foreseen("memory", check(scene, settings, flags)) == pytest.approx(peak, rel=0.1)


@pytest.mark.parametrize(
    "output",
    [
        {"formats": ["vtk"]},
        {"formats": ["csv"], "report": False},
        {"formats": ["vtk", "csv"], "interval": 1e-9},
    ],
)
def test_disk_space_is_what_a_run_writes(output):
    """With room for a second checkpoint, since the old one stays until the new one is whole."""
    settings = {"spacing": 0.005, "steps": 47, "output": {"interval": 0.00031} | output}
    printed, found = check(EVERYTHING, settings, REFERENCE), run(EVERYTHING, "out", settings)
    written = sum(path.stat().st_size for path in Path("out").rglob("*.*"))
    written += Path("out/checkpoint.bin").stat().st_size
    assert foreseen("disk", printed) == pytest.approx(written, rel=0.1)
    assert f"with {len(found.frame_times)} frames" in printed


def test_python_gives_the_same_needs():
    needs = package.check(SMALL, device="cpu", out="out", spacing=0.001)
    printed = check(SMALL, {"spacing": 0.001}, REFERENCE)
    assert needs["device"]["type"] == "reference" and needs["memory"] == needs["device_memory"]
    for key, line in (("memory", "memory"), ("host_memory", "host memory"), ("disk", "disk")):
        assert needs[key] == pytest.approx(foreseen(line, printed), rel=0.02)
    with pytest.raises(package.FileError, match="output.interval to .* and output.sample_interval"):
        package.check(SMALL, device="cpu", out="out", steps=10**12, output={"interval": 1e-9})


def test_results_that_cannot_fit_are_refused_with_an_interval_that_would():
    settings = {"spacing": 0.001, "steps": 10**10, "output.interval": 1e-3}
    settings |= {"output.sample_interval": 1e3}
    message = refusal(SMALL, settings, code=5)
    assert not Path("out").exists() and "--out" in message
    assert "particles    15000" in check(SMALL, settings, REFERENCE, code=5)
    interval = advice("output.interval", message)
    check(SMALL, settings | {"output.interval": interval}, REFERENCE)
    check(SMALL, settings | {"output.interval": interval / 2}, REFERENCE, code=5)


@pytest.mark.parametrize("spacing", [1e-4, 1e-7])
def test_a_device_that_is_too_small_is_refused_with_a_spacing_that_would_fit(spacing):
    """The first is refused once it is set up, and the second before."""
    small = {"env": {**os.environ, "POCL_MEMORY_LIMIT": "1"}}
    settings = {"spacing": spacing, "regions.0.box.max": [0.2, 0.2], "output.formats": []}
    message = check(SMALL, settings, SINGLE, code=2, **small)
    assert "input.json: spacing" in message
    check(SMALL, settings | {"spacing": advice("spacing", message)}, SINGLE, **small)
    check(SMALL, settings | {"spacing": 0.7 * advice("spacing", message)}, SINGLE, code=2, **small)


@pytest.mark.skipif(SANITIZED, reason="ASan cannot run under a limit on memory")
def test_a_host_that_is_too_small_is_refused_with_a_spacing_that_would_fit():
    def limit_memory():
        resource.setrlimit(resource.RLIMIT_AS, (400 << 20, 400 << 20))

    message = refusal(SMALL, {"spacing": 0.00012}, preexec_fn=limit_memory)
    assert "of the host's memory" in message and not Path("out").exists()
    check(SMALL, {"spacing": advice("spacing", message)}, REFERENCE, preexec_fn=limit_memory)
