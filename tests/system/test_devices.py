"""Devices and their drivers: choosing them, and not trusting them."""

import csv
import json
import os
from pathlib import Path

import pytest
from harness import (
    EVERYTHING,
    SANITIZED,
    SINGLE,
    SMALL,
    assert_agree,
    assert_tables_close,
    crowded,
    refusal,
    run,
    strict_driver,
    vsph,
)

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
            "? quick_exp(log_weight) : 1", "? 1 + log_weight : 1", marks=pytest.mark.exhaustive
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
    assert words in refusal(
        SMALL, flags=SINGLE, code=code, env=strict_driver(buffer_error=opencl_error)
    )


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
