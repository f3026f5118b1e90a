"""Several fluids, surface tension and mud: known answers, output and refusals."""

import json
from pathlib import Path

import numpy as np
import pytest
from harness import SMALL, TANK, box, refusal, run, vsph
from mixtures import AIR, COFLOW, MUD, OIL, every_material

from vsph_tools.results import read_table

EXPLICIT = {"integrator": {"alpha": 0}, "output": {"report": False}}


def ball(radius, **keys):
    return {"sphere": {"center": [0, 0], "radius": radius}, **keys}


def test_a_second_fluid_like_the_first_moves_as_it_does():
    """But for diffusion, which stays within a fluid."""
    halves = [box([0, 0], [0.05, 0.15]), box([0.05, 0], [0.1, 0.15])]
    regions = [{**half, "pressure": "zero", "velocity": [0.5, 0]} for half in halves]
    scene = {**SMALL, "fluid": {"density_diffusion": 0}, "regions": regions, "steps": 60}
    scene["gravity"] = [0, 0]
    one = run(scene, "one", {"regions.1.velocity": [-0.5, 0.2]})
    twin = {"fluids": [{"name": "twin"}], "regions.1.fluid": "twin"}
    two = run(scene, "two", {"regions.1.velocity": [-0.5, 0.2], **twin})
    assert two.frame()["fluid"].sum() == 75 and "fluid" not in one.frame()
    np.testing.assert_allclose(two.frame()["position"], one.frame()["position"], rtol=0, atol=1e-10)


def test_eight_layers_start_with_the_weight_above_them():
    densities = [13600, 3000, 1500, 1000, 900, 700, 50, 1.2]
    first, *rest = ({"name": f"f{k}", "density": value} for k, value in enumerate(densities))
    regions = [{**box([0, 0], [0.08, 0.05 * (k + 1)]), "fluid": f"f{k}"} for k in range(8)]
    scene = {**SMALL, "fluid": first, "fluids": rest, "regions": regions, "steps": 0}
    frame = run(scene, settings={"walls.0.box.max": [0.08, 0.5]}).frame()
    heights, fluids = frame["position"][:, 1], frame["fluid"].astype(int)
    assert list(fluids) == list((heights / 0.05).astype(int))
    above = sum(d * np.clip(0.05 * (k + 1) - heights, 0, 0.05) for k, d in enumerate(densities))
    np.testing.assert_allclose(frame["pressure"], 9.81 * above, rtol=1e-3)


def test_a_level_reads_the_liquid_under_a_gas():
    scene = {
        **SMALL,
        "fluids": [OIL, AIR],
        "regions": [
            box([0, 0], [0.4, 0.1]),
            {**box([0, 0], [0.4, 0.16]), "fluid": "oil"},
            {**box([0, 0], [0.4, 0.4]), "fluid": "air"},
        ],
        "probes": [
            {"name": "top", "type": "level", "at": [0.2]},
            {"name": "water", "type": "level", "at": [0.2], "fluid": "fluid"},
            {"name": "oil", "type": "volume", **box([0, 0], [1, 1]), "fluid": "oil"},
            {"name": "air", "type": "centroid", "fluid": "air"},
        ],
        "steps": 0,
    }
    found = run(scene)
    last = [found.probes[name][-1] for name in ("top", "water", "oil", "air_y")]
    assert last == pytest.approx([0.16, 0.1, 0.024, 0.28], rel=0.01)
    assert found.scene["fluid"]["background_pressure"] > 0


@pytest.mark.parametrize("dimensions", [2, 3])
def test_the_budget_lacks_no_term(dimensions):
    """Its error is then that of the step, which falls with the step."""
    settings = {"steps": None, "end_time": 5e-4, "output.sample_interval": 1e-4}
    settings["integrator.tolerance"] = 1e-10
    runs = [
        run(every_material(dimensions), str(dt), {**settings, "integrator.dt": dt})
        for dt in (2.5e-5, 6.25e-6)
    ]
    coarse, fine = (np.ptp(found.energy_budget) for found in runs)
    terms = runs[1].diagnostics
    assert fine < coarse / 3 and fine < 0.002 * abs(terms["surface_energy"][-1])
    assert terms["dissipated_energy"][0] == pytest.approx(0, abs=1e-15)


def test_a_drop_in_another_liquid_keeps_its_momenta_and_has_the_energy_of_its_area():
    swirl = {"initial": {"vx": "0.01 - 20 * y", "vy": "30 * x"}}
    scene = {
        **EXPLICIT,
        "dimensions": 2,
        "spacing": 1e-4,
        "steps": 150,
        "gravity": [0, 0],
        "fluids": [OIL],
        "interfaces": [{"between": ["oil", "fluid"], "surface_tension": 0.05}],
        "regions": [ball(0.0008, fluid="oil", **swirl), ball(0.0014)],
    }
    terms = run(scene).diagnostics
    for name in ("momentum_x", "angular_momentum_z"):
        assert np.ptp(terms[name]) < 1e-9 * terms[name][0]
    areas = 2 * np.pi * (0.0008 + 0.1 * 0.0014)  # the outside has a tenth of the tension
    assert terms["surface_energy"][-1] == pytest.approx(0.05 * areas, rel=0.06)


def test_inlets_side_by_side_each_feed_their_fluid():
    found = run(COFLOW, settings={"steps": 500})
    frame = found.frame()
    is_new = frame["id"] >= 360
    assert is_new.sum() > 120
    assert list(frame["fluid"]) == list(frame["position"][:, 1] > 0.06)
    assert abs(frame["velocity"][:, 0] / 0.5 - 1).max() < 0.1
    masses = [frame["mass"][is_new & (frame["fluid"] == k)].mean() for k in (0, 1)]
    assert masses == pytest.approx([0.1, 0.08])


def test_frames_gain_their_columns_after_the_others():
    run(every_material(2), settings={"steps": 1})
    table = read_table(max(Path("out/frames").glob("particles_*.csv")))
    assert list(table)[5:] == ["density", "pressure", "mass", "fluid", "viscosity"]
    for number, density in enumerate((1000, 800, 1.2, 1500)):
        assert table["density"][table["fluid"] == number] == pytest.approx(density, rel=0.05)


def test_a_frame_can_be_a_region():
    scene = every_material(2)
    first = run(scene, "first", {"steps": 0}).frame()
    from_frame = {"steps": 0, "regions": [{"file": "first/frames/particles_000000.csv"}]}
    second = run(scene, "second", from_frame).frame()
    for name in ("fluid", "mass"):
        assert sorted(second[name]) == pytest.approx(sorted(first[name]))
    alone = {**from_frame, "fluids": None, "interfaces": None, "probes": None}
    assert "line 2: the scene has no fluid 1" in refusal(scene, alone)


def test_a_plug_that_creeps_and_an_explicit_step_that_crawls_are_told_of():
    fluid = {"rheology": {"yield_stress": 50, "max_viscosity": 500}}
    scene = {**SMALL, **EXPLICIT, "fluid": fluid, "end_time": 5}
    del scene["steps"]
    Path("scene.json").write_text(json.dumps(scene))
    notices = vsph("check", "scene.json")
    assert "strain of 0.5 in this run" in notices and "times shorter" in notices


def test_mud_that_only_its_tension_drives_has_a_finite_plug():
    fluid = {"surface_tension": 0.07, "rheology": {"yield_stress": 0.1}}
    found = run({**SMALL, "fluid": fluid, "gravity": [0, 0], "walls": [], "steps": 2})
    assert 0.01 < found.scene["fluid"]["rheology"]["max_viscosity"] < 1e4
    assert found.diagnostics["max_speed"][-1] > 0


def test_a_gas_with_no_lid_is_told_of():
    scene = {**SMALL, "fluids": [AIR], "steps": 0}
    assert "is a gas" in run(scene, settings={"regions.0.fluid": "air"}).summary["notices"][0]


def between(first, second, tension=0.03):
    return {"interfaces": [{"between": [first, second], "surface_tension": tension}]}


@pytest.mark.sanitize
@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"fluid.surface_tension": -0.07}, "fluid.surface_tension"),
        (between("oil", "fluid", -1), "interfaces.0.surface_tension"),
        (between("oil", "tar"), 'between: no fluid is named "tar"; the scene has "fluid", "oil"'),
        (between("oil", "oil"), "two different fluids"),
        ({"regions.0.fluid": "tar"}, 'fluid: no fluid is named "tar"'),
        ({"fluids": [OIL, OIL]}, "an earlier fluid is also"),
        ({"fluids": [{"name": f"f{k}"} for k in range(8)]}, "fluids"),
        ({"fluids.0.density": 0.001}, "density: 0.001 kg/m^3 is under"),
        ({"fluids": [{**AIR, "surface_tension": 0.07}]}, "a gas has none"),
        ({"fluids": [MUD], "fluids.0.rheology.flow_index": 0}, "flow_index"),
        ({"fluid.rheology": {"flow_index": 0.5}}, "rheology.consistency is missing"),
        ({"walls": [{**TANK, "contact_angle": 200}]}, "walls.0.contact_angle"),
        ({"method.density": "summation"}, "method.density"),
        ({"fluid.surface_tension": 0.07, "method.kernel": "wendland_c2"}, "the default kernel"),
        (
            {"fluid.surface_tension": 0.07, "regions.0.box.max": [0.02, 0.02]},
            "regions.0: it is 2 particles across",
        ),
    ],
)
def test_values_that_cannot_work_are_refused(settings, words):
    assert words in refusal({**SMALL, "fluids": [OIL]}, settings)
