"""Both backends against the all-pairs solution in all_pairs.py."""

import numpy as np
import pytest
from all_pairs import Method
from harness import BACKENDS, GPU_SHAPE, REFERENCE, SINGLE, box, run

SPACING, DENSITY, SOUND_SPEED = 0.01, 1000, 10  # m, kg/m^3 and m/s

WENDLAND = {
    "method.kernel": "wendland_c2",
    "method.h_over_spacing": 1.5,
    "fluid.artificial_viscosity": {"a": 0.02, "b": 1},
    "fluid.density_diffusion": 0.1,
    "fluid.sound_damping": 0,
}
# Each case has its dimensions and its settings. The first four use the default method.
CASES = {
    "2d_midpoint": (2, {}),
    "2d_explicit": (2, {"integrator.alpha": 0}),
    "3d_midpoint": (3, {}),
    "3d_explicit": (3, {"integrator.alpha": 0}),
    "2d_alpha_quarter": (2, {"integrator.alpha": 0.25, "fluid.viscosity": 1e-4}),
    "2d_alpha_1": (2, {"integrator.alpha": 1, "walls.0.roughness": 0.002}),
    "2d_viscous": (2, {"fluid.viscosity": 1e-3, "walls.0.slip": "free"}),
    "2d_no_slip": (2, {"walls.0.slip": "none"}),
    "2d_plain_iteration": (2, {"integrator.solver": "fixed_point"}),
    "2d_capped_diffusion": (2, {"fluid.density_diffusion": 0.6}),
    "2d_summation": (2, {"method.density": "summation"}),
    "2d_wendland": (2, {**WENDLAND, "walls.0.slip": "none"}),
    "3d_wendland": (3, {**WENDLAND, "integrator.alpha": 0}),
}

# The largest error of any particle is taken in spacings, and over c, rho0 and rho0 c^2.
SCALES = {
    "position": SPACING,
    "velocity": SOUND_SPEED,
    "density": DENSITY,
    "pressure": DENSITY * SOUND_SPEED**2,
}
# The errors are up to 4e-12 in double precision, where the iteration's tolerance sets them, and up
# to 5e-6 in single. The limits leave room for another compiler's rounding.
LIMITS = {"reference": 1e-10, "double": 1e-10, "single": 3e-5}


def thrown_block(dimensions):
    """A disordered block of water, thrown into a corner of a closed box. Writes its particles."""
    random = np.random.default_rng(dimensions)
    counts = (10, 8) if dimensions == 2 else (5, 4, 5)
    cells = np.indices(counts).reshape(dimensions, -1).T
    position = SPACING * (cells + 0.5 + random.uniform(-0.1, 0.1, cells.shape))
    velocity = np.array([-1.2, 0.5, -0.8][-dimensions:]) + random.uniform(-0.4, 0.4, cells.shape)
    mass = DENSITY * SPACING**dimensions * random.uniform(0.97, 1.03, len(cells))
    density = DENSITY * random.uniform(0.995, 1.01, len(cells))
    axes = "xyz"[:dimensions]
    header = ",".join([*axes, *(f"v{axis}" for axis in axes), "mass", "density"])
    table = np.c_[position, velocity, mass, density]
    np.savetxt("particles.csv", table, delimiter=",", header=header, comments="")
    tank = box([0] * dimensions, [SPACING * (count + 1.3) for count in counts])
    scene = {
        "dimensions": dimensions,
        "spacing": SPACING,
        "steps": 40,
        "fluid": {"density": DENSITY, "sound_speed": SOUND_SPEED},
        "integrator": {"dt": 5e-4, "tolerance": 1e-12, "max_iterations": 200, "max_halvings": 0},
        "regions": [{"file": "particles.csv"}],
        "walls": [{**tank, "container": True}],
        "output": {"interval": 1, "formats": ["csv"], "report": False},
    }
    return scene, {"position": position, "velocity": velocity, "mass": mass, "density": density}


def error(result, start, method=None):
    expected = (method or Method(result.scene)).solve(start, result.scene["steps"])
    last = result.loaded.frames.at(np.inf)
    return np.max([abs(last[name] - expected[name]).max() / SCALES[name] for name in SCALES])


def run_case(case, flags):
    dimensions, settings = CASES[case]
    scene, start = thrown_block(dimensions)
    return run(scene, settings=settings, flags=flags), start


def on_backends():
    """On a device, most cases have the driver compile other kernels, which takes ten seconds."""
    quick = [("2d_midpoint", "double"), ("2d_midpoint", "single"), ("3d_explicit", "single")]
    for case in CASES:
        yield case, "reference"
        for backend in ("double", "single"):
            if (case, backend) in quick:
                yield case, backend
            elif backend == "double" or case in ("2d_explicit", "3d_midpoint"):
                yield pytest.param(case, backend, marks=pytest.mark.slow)
            else:
                yield pytest.param(case, backend, marks=pytest.mark.exhaustive)


@pytest.mark.parametrize(("case", "backend"), on_backends())
def test_a_block_thrown_into_a_corner(case, backend):
    assert error(*run_case(case, BACKENDS[backend])) <= LIMITS[backend]


def test_the_same_in_the_gpu_shape():
    assert error(*run_case("3d_midpoint", SINGLE + GPU_SHAPE)) <= LIMITS["single"]


@pytest.mark.parametrize("backend", BACKENDS)
def test_water_that_starts_at_rest(backend):
    """Water that starts at rest has a density excess beside the walls, which diffusion spares."""
    scene, _ = thrown_block(2)
    scene["regions"] = [box([0, 0], [0.113, 0.067])]
    result = run(scene, flags=BACKENDS[backend])
    start = result.loaded.frames.at(0)
    assert error(result, start, Method(result.scene, starts_at_rest=True)) <= LIMITS[backend]
    assert error(result, start, Method(result.scene, starts_at_rest=False)) > 10 * LIMITS["single"]


@pytest.mark.parametrize(
    ("case", "term", "without"),
    [
        ("2d_explicit", "gravity", np.zeros(2)),
        ("2d_explicit", "b", 0),
        ("2d_explicit", "delta", 0),
        ("2d_explicit", "hydrostatic_gradient", np.zeros(2)),
        ("2d_explicit", "kappa", 0),
        ("2d_explicit", "relaxation_rate", 0),
        ("2d_explicit", "slip", "free"),
        ("2d_explicit", "quadratic_drag", 0),
        ("2d_explicit", "most_drag", np.inf),
        ("2d_explicit", "wall_stiffness", 0),
        ("2d_explicit", "alpha", 0.5),
        ("2d_alpha_1", "roughness", 0),
        ("2d_viscous", "nu", 0),
        ("2d_capped_diffusion", "delta", 0.6),
        ("2d_summation", "summation", False),
        ("3d_wendland", "a", 0),
        ("3d_wendland", "linear_drag", 0),
    ],
)
def test_the_comparison_sees_each_term(case, term, without):
    """Without it the all-pairs solution is out by far more than even single precision may be."""
    result, start = run_case(case, REFERENCE)
    method = Method(result.scene)
    assert hasattr(method, term)
    setattr(method, term, without)
    assert error(result, start, method) > 10 * LIMITS["single"]
