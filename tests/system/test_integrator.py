"""What the variational scheme promises."""

import numpy as np
import pytest
from harness import (
    BACKENDS,
    DATA,
    DOUBLE,
    EVERYTHING,
    SINGLE,
    SMALL,
    TANK,
    assert_same_files,
    box,
    refusal,
    run,
)

from vsph_tools.figures.integrators import INVISCID_COLUMN, energy_error


@pytest.mark.parametrize("backend", BACKENDS)
def test_a_spinning_drop_keeps_its_momenta(backend):
    settings = {
        "steps": 2000,
        "spacing": 0.02,
        "integrator.tolerance": 1e-12,
        "integrator.cfl": 0.5,
    }
    rows = run("spinning_drop", settings=settings, flags=BACKENDS[backend]).diagnostics
    limit = 1e-5 if backend == "single" else 1e-10
    for name in ("momentum_x", "momentum_y", "angular_momentum_z"):
        assert abs(rows[name] / rows[name][0] - 1).max() <= limit, name


def test_momentum_is_kept_however_early_the_iteration_stops():
    rows = run(
        "spinning_drop", settings={"spacing": 0.02, "integrator.tolerance": 1e-2}, flags=DOUBLE
    ).diagnostics
    assert abs(rows["momentum_x"] / rows["momentum_x"][0] - 1).max() <= 1e-12


@pytest.mark.slow
def test_the_inviscid_column_keeps_its_energy():
    assert (
        energy_error(
            run("dam_break", settings={**INVISCID_COLUMN, "integrator.cfl": 0.2}, flags=SINGLE)
        )
        <= 1e-3
    )


@pytest.mark.parametrize("alpha", [0, 0.25, 0.5, 1])
def test_positions_are_second_order(alpha):
    ends = []
    for steps in (40, 80, 160):
        settings = {
            "steps": steps,
            "integrator.dt": 0.006 / steps,
            "integrator.alpha": alpha,
            "output.formats": ["vtk"],
        }
        ends.append(
            run(DATA / "golden/2d_midpoint/scene.json", str(steps), settings).frame()["position"]
        )
    order = np.log2(np.linalg.norm(ends[0] - ends[1]) / np.linalg.norm(ends[1] - ends[2]))
    assert order == pytest.approx(2, abs=0.1)


def test_the_papers_scene_keeps_all_its_water():
    found = run("dam_break", flags=SINGLE)
    assert (found.summary["particles"], found.summary["particles_lost"], found.summary["time"]) == (
        1682,
        0,
        1,
    )
    for time in found.frame_times:
        places = found.frame(time)["position"][:, :2]
        assert len(places) == 1682 and (places > 0).all() and (places < [0.58, 0.6]).all()


def test_only_the_accelerated_solver_finishes_at_cfl_3():
    settings = {"spacing": 0.005, "end_time": 1, "integrator.cfl": 3, "walls.0.open": []}
    found = run("koshizuka", "accelerated", settings, SINGLE)
    assert (found.summary["time"], found.summary["particles_lost"]) == (1, 0)
    # What is halved after the impact is chaotic, so the steps before it are checked.
    unhalved = {**settings, "end_time": 0.25, "integrator.max_halvings": 0}
    budget = run("koshizuka", "whole", unhalved, SINGLE).energy_budget
    assert abs(budget / budget[0] - 1).max() < 1e-3
    plain = {**settings, "integrator.solver": "fixed_point", "integrator.max_halvings": 0}
    assert "did not converge" in refusal("koshizuka", plain, code=4)
    assert "blew up" in refusal(
        "koshizuka", {**settings, "integrator.alpha": 0}, ["--overwrite"], code=4
    )


@pytest.mark.slow
def test_drops_on_a_lid_do_not_upset_the_default_explicit_step():
    """Whether drops cling is chance, so gravity is tilted a little in several ways."""
    settings = {"spacing": 0.005, "end_time": 0.7, "integrator.alpha": 0}
    settings["walls.0"] = {**box([0, 0], [0.58, 0.6]), "container": True}
    for tilt in range(8):
        tilted = {**settings, "gravity": [tilt * 1e-4, -9.8], "output.report": False}
        budget = run("koshizuka", f"tilt_{tilt}", tilted, SINGLE).energy_budget
        assert abs(budget / budget[0] - 1).max() < 0.01


def test_the_default_step_takes_few_evaluations():
    found = run("koshizuka", settings={"spacing": 0.005, "end_time": 0.6}, flags=SINGLE)
    crossings = 0.6 * found.scene["fluid"]["sound_speed"] / (1.5 * 0.005)
    assert found.summary["force_evaluations"] / crossings <= 4


@pytest.mark.parametrize("backend", ["reference", "single"])
def test_a_failed_step_is_retried_in_halves(backend):
    settings = {
        "integrator.cfl": 2,
        "integrator.max_iterations": 4,
        "steps": 60,
        "output.interval": 1,
    }
    halved = run(SMALL, "halved", settings, BACKENDS[backend])
    whole = run(SMALL, "whole", {**settings, "integrator.max_iterations": 50}, BACKENDS[backend])
    assert halved.summary["halved_steps"] > 0 == whole.summary["halved_steps"]
    assert abs(halved.frame()["position"] - whole.frame()["position"]).max() < 0.002


@pytest.mark.parametrize("backend", BACKENDS)
def test_two_runs_are_identical(backend):
    first = run(EVERYTHING, "a", flags=BACKENDS[backend])
    assert_same_files(first, run(first.folder / "scene.json", "b", flags=BACKENDS[backend]))


@pytest.mark.parametrize(("shift", "scale"), [(1000, 1), (0, 1e-3)])
def test_neither_place_nor_size_matters_in_single_precision(shift, scale):
    def flow(out, shift, scale):
        def placed(high):
            return box([shift, shift], [shift + scale * length for length in high])

        scene = {
            **SMALL,
            "spacing": 0.01 * scale,
            "steps": 200,
            "fluid": {"viscosity": 1e-6 * scale**1.5},
            "regions": [placed([0.1, 0.15])],
            "walls": [{**TANK, **placed([0.4, 0.4])}],
        }
        return (run(scene, out, flags=SINGLE).frame()["position"][:, :2] - shift) / scale

    assert abs(flow("a", 0, 1) - flow("b", shift, scale)).max() <= 1e-6 * 0.01
