"""What a scene gets when it leaves the method open, and what the sound damper does."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from channels import BASIN, DUCT
from harness import BACKENDS, DRIVEN, EVERYTHING, SINGLE, SMALL, TANK, box, run
from linkages import every_link
from mixtures import AIR, MUD, every_material

from vsph_tools.results import shipped
from vsph_tools.validation.case import rms

GAUSSIAN, WENDLAND = ("gaussian", 1.15), ("wendland_c2", 1.5)
UNDAMPED = {
    "viscosity": 0,
    "artificial_viscosity": {"b": 0},
    "density_diffusion": 0,
    "sound_damping": 0,
}

FULL_TANK = {
    **SMALL,
    "regions": [box([0, 0], [0.1, 0.1])],
    "walls": [TANK | box([0, 0], [0.1, 0.1])],
}
PISTON = {**box([-0.03, 0], [0, 0.2]), "motion": {"wave": {"height": 0.01, "period": 0.5}}}
DROP = {
    "dimensions": 2,
    "spacing": 0.01,
    "regions": [box([0, 0], [0.03, 0.04])],
    "walls": [TANK | box([0, 0], [0.06, 0.06])],
}

# Between them these leave every automatic key open, with each thing that its value depends on.
SCENES = {
    "body and absorber": {**EVERYTHING, "steps": 3},
    "shaken tank": {**DRIVEN, "steps": 3},
    "3D with a short period": {
        "dimensions": 3,
        "spacing": 0.01,
        "steps": 2,
        "periodic": {"y": [0, 0.065]},
        "regions": [{**box([0, 0, 0], [0.04, 0.065, 0.03]), "velocity": [0, 0.2, 0]}],
        "walls": [{**box([0, 0, 0], [0.06, 0.065, 0.06]), "container": True}],
    },
    "open channel": {**BASIN, "steps": 3, "fluid": {}},
    "duct with Wendland's kernel": {**DUCT, "steps": 3, "method": {"kernel": "wendland_c2"}},
    "wide Gaussian": {**DUCT, "steps": 3, "method": {"h_over_spacing": 1.3}},
    "linear viscosity": {**SMALL, "steps": 3, "fluid": {"artificial_viscosity": {"a": 0.1}}},
    "repulsive walls": {**SMALL, "steps": 3, "method": {"walls": "repulsive"}},
    "four fluids": {**every_material(2), "steps": 2},
    "links": {**every_link(2), "steps": 3},
    "waves": {
        **SMALL,
        "steps": 3,
        "regions": [box([0, 0], [0.2, 0.06])],
        "walls": [TANK | box([-0.1, 0], [0.2, 0.2]), PISTON],
    },
    # A hundredth of these two runs does not fall on a step. In the first, a step that was fitted
    # to the default interval afresh would differ in its last bit.
    "to an end time": {**DROP, "end_time": 0.44},
    "with its own rows": {**DROP, "end_time": 0.3, "output": {"sample_interval": 0.0075}},
    # Here the speed that is expected, and the mud's creep, depend on how long the steps will last.
    "steps past the end time": {
        **DROP,
        "steps": 230,
        "end_time": 0.01,
        "acceleration": {"y": "-2000 * t"},
    },
    "mud and air": {
        **FULL_TANK,
        "steps": 2,
        "end_time": 1e-4,
        "fluid": {**MUD, "rheology": {"yield_stress": 0.01, "consistency": 0.1}},
        "fluids": [AIR],
        "acceleration": {"x": "1e5 * t"},
        "regions": [box([0, 0], [0.1, 0.05]), {**box([0, 0], [0.1, 0.1]), "fluid": "air"}],
    },
}


def added_values(resolved, given, path=()):
    """The path and the value of each key of scene.json that the scene did not give."""
    if isinstance(resolved, dict):
        for key, value in resolved.items():
            yield from added_values(value, (given or {}).get(key), (*path, key))
    elif isinstance(resolved, list) and resolved and isinstance(resolved[0], dict):
        for index, value in enumerate(resolved):
            yield from added_values(value, given[index], (*path, index))
    elif given is None:
        yield ".".join(map(str, path)), resolved


def outcome(scene, settings=None):
    """The resolved scene, and the bytes of every table and frame. Their numbers are exact."""
    shutil.rmtree("out", ignore_errors=True)
    result = run(scene, "out", settings)
    files = {
        str(path): path.read_bytes()
        for path in Path("out").rglob("*")
        if path.suffix in (".csv", ".vtu")
    }
    assert "out/diagnostics.csv" in files and len(files) > 2
    return result.scene, files


@pytest.mark.parametrize("name", SCENES)
def test_writing_back_a_resolved_value_changes_no_bit(name):
    scene = SCENES[name]
    scene = scene | {"output": scene.get("output", {}) | {"report": False, "formats": ["csv"]}}
    expected = resolved, _ = outcome(scene)
    added = dict(added_values(resolved, scene))
    assert {"fluid.sound_damping", "integrator.cfl", "integrator.tolerance"} <= added.keys()
    assert [key for key, value in added.items() if outcome(scene, {key: value}) != expected] == []
    assert outcome(resolved) == expected


@pytest.mark.parametrize(
    ("key", "nothing"),
    [
        ("walls.0.surface_velocity", [0, 0]),
        ("regions.0.velocity", [0, 0]),
        ("fluid.surface_tension", 0),
        ("periodic", {}),
    ],
)
def test_a_key_that_adds_nothing_changes_no_bit(key, nothing):
    """These have no default in scene.json. A full tank would be shifted if they stirred it."""
    scene = FULL_TANK | {"output": {"report": False, "formats": ["csv"]}}
    assert outcome(scene, {key: nothing})[1] == outcome(scene)[1]


@pytest.mark.parametrize(
    ("settings", "kernel"),
    [
        ({}, GAUSSIAN),
        ({"method.h_over_spacing": 1.3}, ("gaussian", 1.3)),
        ({"method.kernel": "wendland_c2"}, WENDLAND),
        ({"method.kernel": "gaussian"}, GAUSSIAN),
        ({"fluid.artificial_viscosity.a": 0.1}, GAUSSIAN),
    ],
)
def test_the_smoothing_length_follows_the_kernel(settings, kernel):
    method = run(SMALL, settings={"steps": 1, **settings}).scene["method"]
    assert (method["kernel"], method["h_over_spacing"]) == kernel


@pytest.mark.parametrize(
    ("method", "shifting"),
    [({}, 0.75 / 1.15), ({"kernel": "wendland_c2"}, 0.5), ({"h_over_spacing": 1.25}, 0.6)],
)
def test_each_kernel_shifts_particles_as_fast(method, shifting):
    stirred = {**sound_in_a_pipe(2, 20, 0), "method": method}
    stirred["periodic"]["y"][1] = stirred["regions"][0]["box"]["max"][1] = 0.1
    resolved = run(stirred, settings={"steps": 1}).scene
    assert resolved["method"]["shifting"] == pytest.approx(shifting)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({}, (0, 3, 0.2, 0.5)),
        ({"artificial_viscosity": {"a": 0}}, (0, 3, 0.2, 0.5)),
        ({"artificial_viscosity": {"b": 1}}, (0, 1, 0.2, 0.5)),
        ({"artificial_viscosity": {"a": 0.02}}, (0.02, 0, 0.1, 0)),
        ({"artificial_viscosity": {"a": 0.1, "b": 1}, "density_diffusion": 0}, (0.1, 1, 0, 0)),
        ({"artificial_viscosity": {"a": 0.02}, "sound_damping": 1}, (0.02, 0, 0.1, 1)),
    ],
)
def test_the_dissipation_follows_the_value_of_the_linear_viscosity(given, expected):
    fluid = run(SMALL, settings={"steps": 1, "fluid": given}).scene["fluid"]
    viscosity = fluid["artificial_viscosity"]
    found = (viscosity["a"], viscosity["b"], fluid["density_diffusion"], fluid["sound_damping"])
    assert found == expected


@pytest.mark.parametrize("backend", ["reference", "single"])
def test_with_viscosity_and_diffusion_off_nothing_dissipates(backend):
    rows = run(SMALL, "out", {"steps": 200, "fluid": UNDAMPED}, BACKENDS[backend]).diagnostics
    assert rows["kinetic_energy"][-1] > 1 and abs(rows["dissipated_energy"]).max() == 0


@pytest.mark.parametrize(
    ("settings", "tolerance"),
    [
        ({"integrator.cfl": 0.2}, 1e-4),
        ({"fluid": {**UNDAMPED, "sound_damping": 1}}, 1e-4),
        ({"fluid": UNDAMPED, "integrator.cfl": 2}, 1e-5),
        ({"fluid": UNDAMPED, "integrator.tolerance": 1e-3}, 1e-3),
    ],
)
def test_the_tolerance_is_finer_only_where_nothing_damps_sound(settings, tolerance):
    resolved = run(SMALL, settings={"steps": 1, **settings}).scene
    assert resolved["integrator"]["tolerance"] == pytest.approx(tolerance)


def test_iterating_does_not_drain_an_undamped_drop_at_a_short_step():
    settings = {
        "spacing": 0.0002,
        "end_time": 0.01,
        "fluid": {**UNDAMPED, "surface_tension": 0.072},
        "integrator.cfl": 0.3,
    }
    rows = run(shipped("droplet"), "out", settings, BACKENDS["reference"]).diagnostics
    assert np.ptp(rows["total_energy"]) < 1e-3 * rows["surface_energy"][-1]


def sound_in_a_pipe(dimensions, spacings, damping):
    """Ten periods of a standing sound wave, with no other dissipation."""
    length, across = 0.01 * spacings, [0.07] * (dimensions - 1)
    return {
        "dimensions": dimensions,
        "spacing": 0.01,
        "end_time": length,
        "gravity": [0] * dimensions,
        "periodic": {axis: [0, end] for axis, end in zip("xyz", [length, *across], strict=False)},
        "method": {"shifting": 0},
        "fluid": {**UNDAMPED, "sound_speed": 10, "sound_damping": damping},
        "regions": [
            {
                **box([0] * dimensions, [length, *across]),
                "initial": {"vx": f"0.01 * sin(2*pi * x / {length})"},
            }
        ],
        "output": {"sample_interval": length / 200, "formats": [], "report": False},
    }


@pytest.mark.parametrize(
    ("dimensions", "alpha"), [(2, 0), (2, 0.5), pytest.param(3, 0, marks=pytest.mark.exhaustive)]
)
def test_the_damper_takes_sound_as_a_standard_linear_solid_does(dimensions, alpha):
    scene = sound_in_a_pipe(dimensions, 60, 0.5)
    found = run(scene, "out", {"integrator.alpha": alpha, "integrator.cfl": 0.2}, SINGLE)
    # s² (1 + s τ) + (c k)² (1 + (1 + κ) s τ) = 0, for a wave that goes as exp(s t).
    time, frequency = 10 * 0.0115 / 10, 2 * np.pi * 10 / 0.6
    roots = np.roots([time, 1, 1.5 * time * frequency**2, frequency**2])
    rows = found.diagnostics
    early = (rows["time"] > 0.03) & (rows["time"] < 0.3)
    energy = rows["total_energy"][early] - rows["total_energy"][-1]
    decay = np.polyfit(rows["time"][early], np.log(energy), 1)[0] / 2
    assert decay == pytest.approx(roots[abs(roots.imag).argmax()].real, rel=0.05)
    drift = found.energy_budget - found.energy_budget[0]
    assert rms(drift) < 0.01 * rows["kinetic_energy"][0]
