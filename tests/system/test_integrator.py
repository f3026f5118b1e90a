"""What the variational scheme promises."""

import numpy as np
import pytest
from harness import (
    BACKENDS,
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


INVISCID = {
    "fluid.artificial_viscosity": {"a": 0, "b": 0},
    "fluid.viscosity": 0,
    "fluid.density_diffusion": 0,
    "fluid.sound_damping": 0,
    "walls.0.slip": "free",
}
VISCOUS = {
    **INVISCID,
    "fluid.artificial_viscosity": {"a": 0, "b": 3},
    "fluid.viscosity": 1e-3,
    "walls.0.slip": "wall_law",
}


def convergence(settings, steps):
    """The order in the step, and the rms change of position at its first halving, in spacings.

    Water is strained in the corner of a tank for 12 ms, in which sound crosses it once."""
    scene = {
        **SMALL,
        "fluid": {"sound_speed": 10},
        "integrator": {"tolerance": 1e-12, "max_iterations": 200},
        "regions": [
            {**box([0, 0], [0.1, 0.1]), "initial": {"vx": "-3 * x", "vy": "3 * y * (1 + 5 * x)"}}
        ],
        "output": {"formats": ["csv"], "interval": 1, "sample_interval": 1, "report": False},
    }
    ends = [
        run(scene, str(n), {**settings, "steps": n, "integrator.dt": 0.012 / n}).frame()["position"]
        for n in (steps, 2 * steps, 4 * steps)
    ]
    first, second = np.sqrt(np.square(np.diff(ends, axis=0)).sum(2).mean(1)) / scene["spacing"]
    return np.log2(first / second), first


@pytest.mark.parametrize("alpha", [0, 0.25, 0.5, 1])
def test_with_no_dissipation_positions_are_second_order(alpha):
    order, _ = convergence({**INVISCID, "integrator.alpha": alpha}, 40)
    assert order == pytest.approx(2, abs=0.05)


@pytest.mark.parametrize(("alpha", "expected"), [(0, 1), (0.25, 1), (0.5, 2)])
def test_viscosity_is_second_order_only_at_the_midpoint(alpha, expected):
    """At any other alpha, its velocity is not of the same instant as the positions."""
    order, _ = convergence({**VISCOUS, "integrator.alpha": alpha}, 640)
    assert order == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("alpha", [0, 0.5])
def test_the_default_method_is_first_order(alpha):
    """The density offsets and the damper's relaxed density advance by Euler's method."""
    order, _ = convergence({"integrator.alpha": alpha}, 640)
    assert order == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize(("alpha", "limit"), [(0, 5e-4), (0.5, 2.5e-4)])
def test_the_error_of_a_usual_step_is_small(alpha, limit):
    """The step is the default explicit one, of 1 ms. The changes are 4.4e-4 and 2.2e-4."""
    _, change = convergence({"integrator.alpha": alpha}, 12)
    assert change < limit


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
