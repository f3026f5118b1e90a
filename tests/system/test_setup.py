"""The set-up is shared among threads, and its result does not depend on how many there are."""

import os

import numpy as np
import pytest
from harness import DATA, EVERYTHING, SMALL, box, refusal, rewrite_checkpoint, run

from vsph_tools.bench.start import bed_settings

ONE_STEP = {"steps": 1, "output.formats": [], "output.report": False}


def with_threads(count):
    return {**os.environ, "OMP_NUM_THREADS": str(count), "OMP_WAIT_POLICY": "passive"}


def stored_arrays(scene, settings, threads):
    run(
        scene,
        "out",
        ONE_STEP | settings,
        ["--device=cpu", "--overwrite"],
        env=with_threads(threads),
    )
    stored = {}
    rewrite_checkpoint(lambda _, arrays: stored.update(arrays))
    return stored


@pytest.mark.parametrize(
    ("scene", "settings"),
    [
        pytest.param("floating_boxes", {"spacing": 0.006}, id="packing_and_bodies"),
        pytest.param("kleefsman", {"spacing": 0.065}, id="packing_in_3d"),
        pytest.param("pier", {"spacing": 0.025}, id="mesh"),
        pytest.param(DATA / "cases" / "open_top_tank.json", {}, id="open_mesh"),
        pytest.param(EVERYTHING, {"spacing": 0.002}, id="periodic"),
        pytest.param("bubble", {}, id="two_fluids"),
        pytest.param("weir", {}, id="openings"),
        pytest.param(SMALL, bed_settings("stones", 400, dimensions=2), id="stones"),
    ],
)
def test_any_number_of_threads_gives_the_same_bits(scene, settings):
    alone = stored_arrays(scene, settings, 1)
    assert alone
    for threads in (2, 3, 7):
        shared = stored_arrays(scene, settings, threads)
        assert [name for name in alone if shared[name] != alone[name]] == [], threads


def test_the_first_bad_point_is_named_whichever_thread_meets_it():
    region = {**box([0, 0], [0.4, 0.3]), "initial": {"vx": "sqrt(0.1 - x)"}}
    scene = {**SMALL, "spacing": 0.001, "regions": [region]}
    for threads in (1, 7):
        assert "no finite value at (0.1005, 0.0005, 0)" in refusal(scene, env=with_threads(threads))


def test_every_particle_of_a_long_file_is_kept_in_order(tmp_path):
    across = (np.arange(100) + 0.5) * 0.004
    points = np.stack(np.meshgrid(across, across), axis=-1).reshape(-1, 2)
    np.savetxt(tmp_path / "points.csv", points, delimiter=",", header="x,y", comments="")
    scene = {**SMALL, "spacing": 0.004, "regions": [{"file": str(tmp_path / "points.csv")}]}
    frame = run(scene, settings={"steps": 0}).frame()
    np.testing.assert_array_equal(np.sort(frame["id"]), np.arange(len(points)))
    np.testing.assert_allclose(frame["position"][np.argsort(frame["id"]), :2], points, atol=1e-6)
