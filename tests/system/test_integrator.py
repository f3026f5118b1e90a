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

from vsph_tools.figures.integrators import DEFAULT_COLUMN, cost, energy_error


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


def test_only_the_accelerated_solver_takes_steps_at_cfl_3():
    """The validation case long_steps checks its halvings and its energy, over the whole run."""
    settings = {
        **DEFAULT_COLUMN,
        "end_time": 0.2,
        "integrator.cfl": 3,
        "integrator.max_halvings": 0,
    }
    assert energy_error(run("dam_break", "accelerated", settings, SINGLE)) < 1e-3
    plain = {**settings, "integrator.solver": "fixed_point"}
    assert "did not converge" in refusal("dam_break", plain, code=4)
    explicit = {**settings, "integrator.alpha": 0}
    assert "blew up" in refusal("dam_break", explicit, ["--overwrite"], code=4)


def test_the_default_step_takes_few_evaluations():
    found = run("dam_break", settings={**DEFAULT_COLUMN, "end_time": 0.6}, flags=SINGLE)
    assert cost(found) <= 4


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
