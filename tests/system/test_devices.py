"""Devices and their drivers: choosing them, and not trusting them."""

import csv
import json
import os
import subprocess
from pathlib import Path

import pytest
from channels import BASIN
from harness import (
    EVERYTHING,
    GPU_SHAPE,
    SANITIZED,
    SINGLE,
    SMALL,
    assert_agree,
    assert_tables_close,
    crowded,
    driver_log,
    refusal,
    run,
    strict_driver,
    vsph,
)
from linkages import every_link

OPENCL = ["--device=opencl"]


def with_pocl_devices(names):
    return {**os.environ, "POCL_DEVICES": names}


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=pytest.mark.ranks)])
@pytest.mark.skipif(SANITIZED, reason="ASan must be the first library loaded")
def test_a_strict_driver_has_no_complaint(ranks):
    """A resume and an implicit step's rebuilt lists send the grid twice between two waits."""
    for steps in (60, 200):
        flags = [*SINGLE, "--resume"]
        found = run(EVERYTHING, "a", {"steps": steps}, flags, ranks=ranks, env=strict_driver())
    assert_agree(found, run(EVERYTHING, "b"), 1e-3)


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("slope - LOG_2 * inside", "R(1.01) * slope - LOG_2 * inside"),
        pytest.param(
            "* pressure_terms + viscous_force", "* pressure_terms", marks=pytest.mark.exhaustive
        ),
        pytest.param(
            "? quick_exp(log_factor) : 1", "? 1 + log_factor : 1", marks=pytest.mark.exhaustive
        ),
        pytest.param(
            "sorted_order[to] = shift ? order[i] : i",
            "sorted_order[to] = i / 2",
            marks=pytest.mark.exhaustive,
        ),
    ],
)
def test_a_driver_that_computes_wrongly_is_caught(right, wrong):
    miscompiling = strict_driver(replace=right, **{"with": wrong})
    message = refusal(SMALL, flags=SINGLE, code=3, env=miscompiling)
    assert "computes wrongly" in message and "vsph-cl devices" in message
    assert not Path("out").exists()
    run(
        SMALL,
        settings={"steps": 0},
        flags=SINGLE,
        env={**miscompiling, "VSPH_NO_DEVICE_CHECK": "1"},
    )


@pytest.mark.parametrize(
    ("opencl_error", "code", "words"), [(-6, 5, "host ran out of memory"), (-5, 3, "device")]
)
def test_host_memory_is_told_from_the_devices(opencl_error, code, words):
    message = refusal(SMALL, flags=SINGLE, code=code, env=strict_driver(buffer_error=opencl_error))
    assert words in message and "The driver says: out of luck on the strict driver" in message


def test_a_build_that_fails_gives_the_compilers_log():
    broken = strict_driver(replace="#define PASTE_", **{"with": "#error no luck\n#define PASTE_"})
    message = refusal(SMALL, flags=SINGLE, code=3, env=broken)
    assert all(words in message for words in ("CL_BUILD_PROGRAM_FAILURE", "prelude.cl", "no luck"))


@pytest.mark.parametrize("library", ["libnvidia-opencl.so.1", "libamdocl64.so"])
@pytest.mark.parametrize("missing", ["nothing", "the ICD file", "the loader"])
def test_a_vendors_library_is_found_by_itself(library, missing):
    """A library that links to PoCL stands in for the vendor's, and an empty one for a loader that
    is not there."""

    def make_library(name, *linked):
        compiler = ["cc", "-shared", "-xc", "/dev/null", "-Wl,--no-as-needed", *linked]
        subprocess.run([*compiler, "-o", f"libraries/{name}"], check=True)

    Path("libraries").mkdir()
    make_library(library, "-l:" + Path("/etc/OpenCL/vendors/pocl.icd").read_text().strip())
    env = {**os.environ, "LD_LIBRARY_PATH": "libraries"}
    if missing == "the ICD file":
        env["OCL_ICD_VENDORS"] = str(Path("libraries").resolve())
    if missing == "the loader":
        make_library("libOpenCL.so.1")
    assert vsph("devices", env=env).count("Portable Computing Language") == 1
    assert_agree(run(SMALL, "a", flags=SINGLE, env=env), run(SMALL, "b"), 1e-3)


@pytest.mark.parametrize(
    ("scene", "shape"),
    [
        (SMALL, []),
        pytest.param(BASIN, [], marks=pytest.mark.slow),
        pytest.param(every_link(2), GPU_SHAPE, marks=pytest.mark.slow),
    ],
)
def test_the_kernels_are_built_once_and_beside_the_set_up(scene, shape):
    run(scene, settings={"steps": 1}, flags=SINGLE + shape, env=strict_driver(log="log"))
    log = driver_log("log")
    assert (len(log["background_build"]), len(log["build"])) == (1, 0)


@pytest.mark.parametrize(
    ("scene", "spacing"), [(SMALL, 0.0004), pytest.param(BASIN, 0.002, marks=pytest.mark.slow)]
)
def test_a_frame_takes_a_few_transfers_at_any_size(scene, spacing):
    """Two frames more, with the observations that they need and the breaks in the steps."""

    def transfers(interval):
        output = {"interval": interval, "sample_interval": 1, "report": False}
        settings = {"spacing": spacing, "steps": 3, "output": output}
        env = strict_driver(log=f"{interval}.log")
        frames = run(scene, f"out_{interval}", settings, SINGLE, env=env).frame_times
        log = driver_log(f"{interval}.log")
        return len(frames), len(log["read"]) + len(log["write"])

    (fewer_frames, fewer), (more_frames, more) = transfers(1), transfers(1e-9)
    assert (fewer_frames, more_frames) == (2, 4) and 6 <= (more - fewer) / 2 < 20


def test_a_tuning_variable_out_of_range_is_named():
    message = refusal(SMALL, flags=SINGLE, env={**os.environ, "VSPH_SKIN": "0,5"})
    assert 'VSPH_SKIN is "0,5"' in message


def test_a_sweep_keeps_to_one_kind_of_device():
    unlike = with_pocl_devices("pthread basic")
    assert vsph("devices", env=unlike).count("opencl:") == 2
    Path("input.json").write_text(json.dumps(SMALL))
    vsph("sweep", "input.json", "--out=out", "--vary=steps=1:6:1", "--jobs=2", *OPENCL, env=unlike)
    with open("out/sweep.csv", encoding="utf-8") as stream:
        assert len({row["device"] for row in csv.DictReader(stream)}) == 1


@pytest.mark.ranks
def test_ranks_keep_to_one_kind_of_device_or_say_so():
    unlike = with_pocl_devices("pthread basic")
    assert refusal(SMALL, flags=OPENCL, code=0, ranks=2, env=unlike) == ""
    own_number = ["sh", "-c", 'exec "$@" --overwrite --device=opencl:$OMPI_COMM_WORLD_RANK', "sh"]
    message = refusal(SMALL, flags=[], code=0, ranks=2, env=unlike, prefix=own_number)
    assert message.count("unlike devices") == 1 and "basic" in message and "pthread" in message


@pytest.mark.parametrize(
    ("counts", "shape"),
    [
        ((2, 9, 3, 14), "cpu"),
        pytest.param((100, 900, 0, 1000), "cpu", marks=pytest.mark.exhaustive),
        pytest.param((100, 900, 0, 1000), "gpu", marks=pytest.mark.exhaustive),
    ],
)
def test_many_moving_walls_up_to_every_stated_limit(counts, shape):
    """The large scene has 1000 regions, walls and probes, and 100 of its walls float."""
    scene = crowded(*counts) | {"steps": 2}
    expected = run(scene, "a")
    found = run(scene, "b", flags=[*OPENCL, "--precision=double", f"--kernel-shape={shape}"])
    assert_agree(expected, found, 1e-8)
    last_load = [name for name in expected.probes if name.endswith("_y")][-1]
    assert expected.probes[last_load][-1] < 0
    for table in ("probes", "bodies"):
        assert_tables_close(getattr(expected, table), getattr(found, table), 1e-6)
