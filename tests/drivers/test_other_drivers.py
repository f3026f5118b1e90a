"""The kernels on OpenCL drivers other than PoCL, which tools/check-drivers unpacks."""

import csv
import json
import os
import shutil
from pathlib import Path

import pytest
from channels import BASIN
from harness import SMALL, assert_agree, assert_tables_close, crowded, refusal, run, vsph
from linkages import every_link

from vsph_tools.results import ROOT

UNPACKED = ROOT / "build" / "drivers"
OPENCL = ["--device=opencl"]
PLATFORMS = {"mesa": "rusticl", "intel": "Intel(R) OpenCL"}


def only(*drivers):
    """An environment in which OpenCL finds these drivers alone."""
    Path("vendors").mkdir(exist_ok=True)
    for name in drivers:
        folder = Path("/etc/OpenCL/vendors") if name == "pocl" else UNPACKED
        shutil.copy(folder / f"{name}.icd", "vendors")
    return {
        **os.environ,
        "OCL_ICD_VENDORS": str(Path("vendors").resolve()),
        "RUSTICL_ENABLE": "llvmpipe",
        "LP_CL": "1",
    }


@pytest.mark.parametrize(
    ("driver", "shape"),
    [
        pytest.param("mesa", "cpu", marks=pytest.mark.exhaustive),  # it compiles for minutes
        ("mesa", "gpu"),
        ("intel", "cpu"),
        ("intel", "gpu"),
    ],
)
def test_selftest(driver, shape):
    assert f"({PLATFORMS[driver]})" in vsph("devices", env=only(driver))
    assert vsph("selftest", f"--kernel-shape={shape}", env=only(driver)).count("passed") == 3


@pytest.mark.parametrize("driver", ["mesa", "intel"])
def test_openings(driver):
    settings = {"steps": 60}
    found = run(BASIN, "a", settings, [*OPENCL, "--kernel-shape=gpu"], env=only(driver))
    assert_agree(found, run(BASIN, "b", settings), 0.01)


@pytest.mark.parametrize("driver", ["mesa", "intel"])
def test_links(driver):
    scene, settings = every_link(3), {"steps": 10, "integrator.alpha": 0}
    found = run(scene, "a", settings, [*OPENCL, "--kernel-shape=gpu"], env=only(driver))
    assert_tables_close(run(scene, "b", settings).links, found.links, 0.01)


def test_with_no_driver_on_the_system_one_from_pypi_serves():
    fallback = only() | {"VSPH_OPENCL_FALLBACK": str(UNPACKED / "venv/lib/libintelocl.so")}
    assert "(Intel(R) OpenCL)" in vsph("devices", env=fallback)
    assert_agree(run(SMALL, "a", flags=OPENCL, env=fallback), run(SMALL, "b"), 1e-3)


@pytest.mark.exhaustive
def test_llvmpipe_is_right_on_a_large_scene():
    """It silently ends a work-item's loops after 65,535 turns."""
    scene, settings = (
        ROOT / "tools/benchmarks/dam_3d.json",
        {"spacing": 0.009, "steps": 2, "output.report": False},
    )
    found = run(scene, "a", settings, [*OPENCL, "--kernel-shape=cpu"], env=only("mesa"))
    assert found.summary["particles"] > 122_550
    assert_agree(found, run(scene, "b", settings), 1e-5)


def test_loops_that_llvmpipe_must_cut_short_stop_the_run():
    """One work-item holds a disc's 400 contact points against each of 300 walls in its bounds."""
    scene = crowded(0, 0, 1, 1)
    scene["walls"] += [{"box": {"min": [0, 1], "max": [0.02, 1.02]}, "motion": {"x": "t"}}] * 300
    scene["walls"].append(
        {"sphere": {"center": [0.6, 1.6], "radius": 0.6}, "floating": {"density": 500}}
    )
    message = refusal(scene, flags=[*OPENCL, "--kernel-shape=cpu"], code=3, env=only("mesa"))
    assert "cuts long loops short" in message


def test_one_processor_under_three_drivers_is_one_device():
    three = only("pocl", "mesa", "intel")
    assert vsph("devices", env=three).count("opencl:") == 3
    Path("input.json").write_text(json.dumps(SMALL))
    vsph("sweep", "input.json", "--out=out", "--vary=steps=1:6:1", *OPENCL, env=three)
    with open("out/sweep.csv", encoding="utf-8") as stream:
        assert len({row["device"] for row in csv.DictReader(stream)}) == 1
