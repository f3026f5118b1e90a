"""Walls, meshes, motion and bodies."""

import struct
from pathlib import Path

import numpy as np
import pytest
from harness import (
    BACKENDS,
    DOUBLE,
    SHARED,
    SINGLE,
    SMALL,
    TANK,
    assert_agree,
    box,
    refusal,
    run,
    vsph,
)

CORNERS = [(x, y, z) for x in (0, 1) for y in (0, 1) for z in (0, 1)]
FACES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
TRIANGLES = [[CORNERS[face[k]] for k in part] for face in FACES for part in ((0, 1, 2), (0, 3, 2))]


def write_cube(kind):
    """Half its triangles are wound the wrong way, and no normal is given."""
    if kind == "binary.STL":
        facets = [struct.pack("<12fH", 0, 0, 0, *np.ravel(corners), 0) for corners in TRIANGLES]
        content = b"solid cube".ljust(80) + struct.pack("<I", 12) + b"".join(facets)
    elif kind == "ascii.stl":
        loops = [
            "".join("vertex {} {} {}\r\n".format(*c) for c in corners) for corners in TRIANGLES
        ]
        facets = [
            "solid\r\nfacet normal 0 0 0\r\nouter loop\r\n"
            f"{loop}endloop\r\nendfacet\r\nendsolid\r\n"
            for loop in loops
        ]
        content = "".join(facets).encode()
    else:
        lines = ["mtllib absent.mtl", *("v {} {} {}".format(*corner) for corner in CORNERS)]
        content = "\n".join(
            lines + ["f " + " ".join(f"{k + 1}/1/1" for k in face) for face in FACES]
        ).encode("utf-16")
    Path(kind).write_bytes(content)
    return kind


def with_obstacle(shape):
    tank = {**box([0, 0, 0], [0.16, 0.12, 0.2]), "container": True}
    water = {**box([0, 0, 0], [0.16, 0.12, 0.08]), "velocity": [0.3, 0, 0]}
    return {
        "dimensions": 3,
        "spacing": 0.01,
        "steps": 10,
        "regions": [water],
        "walls": [tank, shape],
    }


@pytest.mark.sanitize
@pytest.mark.parametrize("kind", ["binary.STL", "ascii.stl", "quads.obj"])
def test_a_mesh_is_the_solid_it_encloses(kind):
    mesh = {"file": write_cube(kind), "scale": 0.04, "translate": [0.06, 0.04, 0.02]}
    exact = run(with_obstacle(box([0.06, 0.04, 0.02], [0.1, 0.08, 0.06])), "box")
    assert_agree(exact, run(with_obstacle({"mesh": mesh}), "mesh"), 1e-4)


@pytest.mark.sanitize
def test_bad_meshes_are_refused():
    message = refusal(with_obstacle({"mesh": {"file": write_cube("ascii.stl"), "scale": 40}}))
    assert all(words in message for words in ("0 to 40", "0 to 0.16", "0.001"))
    Path("short.stl").write_bytes(Path(write_cube("binary.STL")).read_bytes()[:-70])
    assert "short.stl" in refusal(with_obstacle({"mesh": {"file": "short.stl"}}))
    Path("sheet.obj").write_text("v 0 0 0\nv .1 0 0\nv 0 .1 0\nf 1 2 3\n")
    sheet = {"regions": [{"mesh": {"file": "sheet.obj"}}]}
    assert "open surface" in refusal(with_obstacle(box([0, 0, 0], [0.01] * 3)), sheet)


@pytest.mark.parametrize(
    ("name", "volume"),
    [
        ("sphere.stl", 1.34077),
        ("cuboid.stl", 1),
        ("angle_block.STL", 1.14552),
        ("fuze.obj", 6.06689e-4),
    ],
)
def test_exported_meshes_fill_to_their_volume(name, volume):
    if not (SHARED / "meshes" / name).exists():
        pytest.skip(f"needs meshes/{name} in the folder that VSPH_SHARED names")
    spacing = volume ** (1 / 3) / 70
    region = {"mesh": {"file": str(SHARED / "meshes" / name)}, "pressure": "zero"}
    settings = [
        f"--set=spacing={spacing}",
        f"--set=regions={[region]}".replace("'", '"'),
        "--set=walls=[]",
        "--set=probes=[]",
    ]
    count = int(
        vsph("check", Path(__file__).parents[2] / "scenes/dam_break_3d.json", *settings).split()[1]
    )
    assert count * spacing**3 == pytest.approx(volume, rel=0.02)


def test_a_plate_one_spacing_thick_holds_water_back():
    plate = {
        "name": "plate",
        "cylinder": {"from": [0.15, -0.02], "to": [0.25, 0.3], "radius": 0.005},
    }
    water = {"polygon": [[0, 0], [0.155, 0], [0.217, 0.2], [0, 0.2]]}
    probes = [{"name": "plate", "type": "force", "wall": "plate"}]
    found = run(
        {**SMALL, "steps": 3000, "regions": [water], "walls": [TANK, plate], "probes": probes},
        flags=SINGLE,
    )
    x, y, _ = found.frame()["position"].T
    clearance = ((0.15 + (y + 0.02) / 3.2 - x) * 0.9545 - 0.005) / 0.01
    assert np.sort(clearance)[0] > 0.3 and np.sort(clearance)[12] < 0.7
    assert found.probes["plate_x"][-30:].mean() == pytest.approx(9810 * 0.2**2 / 2, rel=0.05)


def test_a_round_tank_has_no_gap_and_no_leak():
    tank = {"sphere": {"center": [0, 0], "radius": 0.2}, "container": True}
    water = {**box([-0.2, -0.2], [0.05, 0.05]), "velocity": [1, 0]}
    found = run({**SMALL, "steps": 2500, "regions": [water], "walls": [tank]}, flags=SINGLE)
    radii = [np.linalg.norm(found.frame(time)["position"], axis=1) for time in found.frame_times]
    assert np.max(radii) < 0.2 and np.sort(radii[-1])[-20] > 0.2 - 0.007


@pytest.mark.parametrize(
    ("dimensions", "solid", "volume", "cells"),
    [
        (2, box([0.103, -1], [1, 1]), 0.103 * 0.2, 0.03),  # 60 masses, rounded to 1/1024
        (2, box([0.107, -1], [1, 1]), 0.107 * 0.2, 0.03),
        (2, box([0.204, -1], [1, 1]), 0.2 * 0.2, 0.01),  # the water ends short of this one
        (2, {"sphere": {"center": [0.1, 0.1], "radius": 0.08}}, 0.04 - np.pi * 0.08**2, 1),
        (2, {"polygon": [[0.03, 0], [0.2, 0], [0.2, 0.17]]}, 0.04 - 0.17**2 / 2, 1.5),
        (3, box([0.053] * 3, [0.142] * 3), 0.008 - 0.089**3, 10),
        (3, {"sphere": {"center": [0.1] * 3, "radius": 0.06}}, 0.008 - 4.18879 * 0.06**3, 3),
    ],
)
def test_water_cut_by_a_wall_keeps_its_mass(dimensions, solid, volume, cells):
    water = box([0] * dimensions, [0.2] * dimensions)
    scene = {"dimensions": dimensions, "spacing": 0.01, "steps": 1}
    mass = run({**scene, "regions": [water], "walls": [solid]}, flags=SINGLE).frame()["mass"]
    assert mass.sum() / 1000 == pytest.approx(volume, abs=cells * 0.01**dimensions)


@pytest.mark.parametrize("backend", ["reference", "double"])
def test_frames_give_each_particle_its_own_mass(backend):
    ramp = {"polygon": [[0, 0], [0.3, 0], [0, 0.07]]}
    found = run({**SMALL, "walls": [TANK, ramp]}, flags=BACKENDS[backend])
    mass, velocity = found.frame()["mass"], found.frame()["velocity"]
    assert mass.min() < 0.09 < 0.12 < mass.max()
    kinetic = mass @ (velocity**2).sum(axis=1) / 2
    assert kinetic == pytest.approx(found.diagnostics["kinetic_energy"][-1], rel=1e-9)


def test_walls_on_the_faces_of_cells_leave_masses_equal():
    assert run(SMALL).frame()["mass"] == pytest.approx(0.1, rel=1e-12)


def test_friction_orders_the_surge():
    fronts = [
        run(SMALL, slip, {"walls.0.slip": slip, "steps": 150}, SINGLE).diagnostics["momentum_x"][-1]
        for slip in ("none", "wall_law", "free")
    ]
    assert fronts[0] < fronts[1] < fronts[2]


@pytest.mark.sanitize
def test_a_motion_table_is_its_formula_and_may_leave_the_bounds():
    Path("lift.csv").write_text("Lift\r\nTime (s);Y (m)\r\n0;0\r\n2;4,0\r\n", encoding="utf-16")
    scene = {**SMALL, "steps": 250, "regions": [{**box([0, 0], [0.1, 0.05]), "velocity": [0, 2]}]}
    scene["walls"] = [{**TANK, **box([0, 0], [0.1, 0.1])}]
    table = run(scene, "table", {"walls.0.motion": {"file": "lift.csv"}})
    assert_agree(table, run(scene, "formula", {"walls.0.motion": {"y": "2 * t"}}), 1e-6)
    rows = table.diagnostics
    assert table.frame()["position"][:, 1].min() == pytest.approx(
        2 * rows["time"][-1] + 0.005, abs=0.001
    )
    assert rows["wall_work"][-1] == pytest.approx(5 * 9.81 * 2 * rows["time"][-1], rel=0.01)


def test_bodies_rest_on_walls_and_on_each_other():
    def block(name, bottom):
        return {
            "name": name,
            **box([0.25, bottom], [0.35, bottom + 0.05]),
            "floating": {"density": 2000},
        }

    scene = {
        **SMALL,
        "steps": 1500,
        "regions": [box([0, 0], [0.02, 0.02])],
        "fluid": {"sound_speed": 20},
    }
    bodies = run({**scene, "walls": [TANK, block("lower", 0.05), block("upper", 0.2)]}).bodies
    assert bodies["lower_y"].min() > 0.02 and (bodies["upper_y"] - bodies["lower_y"]).min() > 0.045
    assert (bodies["lower_y"][-1], bodies["upper_y"][-1]) == pytest.approx(
        (0.025, 0.075), abs=0.002
    )


@pytest.mark.parametrize("backend", ["reference", "single"])
def test_a_sliding_body_stops_by_coulombs_law(backend):
    sled = {"name": "sled", **box([0.1, 0], [0.2, 0.03])}
    sled["floating"] = {"density": 2000, "velocity": [0.8, 0]}
    scene = {**SMALL, "steps": 500, "regions": [box([0, 0], [0.02, 0.02])], "walls": [TANK, sled]}
    bodies = run(scene, settings={"fluid.sound_speed": 20}, flags=BACKENDS[backend]).bodies
    assert np.ptp(bodies["sled_x"]) == pytest.approx(0.8**2 / (2 * 0.3 * 9.81), rel=0.05)


def test_locked_freedoms_stay_put():
    floating = {"density": 700, "velocity": [-0.7, 0], "locked": ["y", "angle"]}
    bodies = run("collision", settings={"walls.0.floating": floating}, flags=SINGLE).bodies
    assert (
        np.ptp(bodies["plank_y"]) == np.ptp(bodies["plank_angle"]) == 0 < np.ptp(bodies["plank_vx"])
    )


@pytest.mark.slow
def test_a_tumbling_body_and_a_drop_keep_their_momenta_in_3d():
    floating = {"density": 300, "velocity": [-1, 0, 0.2], "angular_velocity": [200, 300, 100]}
    scene = {
        "dimensions": 3,
        "spacing": 0.01,
        "steps": 100,
        "gravity": [0, 0, 0],
        "regions": [{"sphere": {"center": [0, 0, 0], "radius": 0.06}}],
        "walls": [
            {"name": "brick", **box([0.07, -0.01, -0.02], [0.1, 0.07, 0.03]), "floating": floating}
        ],
    }
    found = run(scene, "single", flags=SINGLE)
    assert found.bodies["brick_vx"][-1] > -0.5
    for kind in ("momentum", "angular_momentum"):
        vectors = np.array([found.diagnostics[f"{kind}_{axis}"] for axis in "xyz"]).T
        assert (
            abs(vectors - vectors[0]).max()
            <= 1e-5 * 0.036 * (1 if kind == "momentum" else 0.1) * 10
        )
    assert_agree(run(scene, "reference"), run(scene, "double", flags=DOUBLE), 1e-8)


def test_a_solitary_wave_has_its_height():
    wave = {"type": "solitary", "height": 0.06}
    settings = {
        "walls.1.motion.wave": wave,
        "regions.0.box.max": [4, 0.2],
        "walls.0.box.max": [4, 0.6],
        "absorbers": [],
    }
    probes = [{"name": "level", "type": "level", "at": [2]}]
    found = run(
        "waves",
        settings={**settings, "probes": probes, "spacing": 0.02, "end_time": 2.8},
        flags=SINGLE,
    )
    assert found.probes["level"].max() - 0.2 == pytest.approx(0.06, rel=0.08)


@pytest.mark.parametrize(("bottom", "level"), [(0.14, 0.2), (0.25, 0.1)])
def test_a_level_spans_a_bubble_but_not_the_gap_under_a_jet(bottom, level):
    regions = [box([0, 0], [0.4, 0.1]), box([0.1, bottom], [0.3, bottom + 0.06])]
    probes = [{"name": "level", "type": "level", "at": [0.2]}]
    found = run({**SMALL, "steps": 1, "regions": regions, "probes": probes})
    assert found.probes["level"][0] == pytest.approx(level, abs=0.003)


@pytest.mark.parametrize("lift", [0, 0.1])
def test_a_level_is_of_a_film_on_a_wall_and_not_of_a_sheet_in_the_air(lift):
    settings = {
        "steps": 0,
        "walls.0.motion": {"y": f"{lift}"},
        "regions": [box([0, lift], [0.1, lift + 0.02]), box([0, 0.3], [0.4, 0.33])],
        "probes": [
            {"name": "film", "type": "level", "at": [0.05]},
            {"name": "dry", "type": "level", "at": [0.3]},
        ],
    }
    probes = run(SMALL, settings=settings).probes
    assert probes["film"][0] == pytest.approx(lift + 0.02, abs=0.005)
    assert np.isnan(probes["dry"][0])


def test_water_with_a_free_surface_is_never_shifted():
    """A depth of a whole number of spacings and a half leaves the widest gap under the surface."""
    assert (
        run(SMALL, "open", {"regions.0.box.max": [0.4, 0.155], "steps": 0}).scene["method"][
            "shifting"
        ]
        == 0
    )
    full = {"regions.0.box.max": [0.4, 0.4], "walls.0.surface_velocity": [0.1, 0], "steps": 0}
    assert run(SMALL, "full", full).scene["method"]["shifting"] > 0


BELT = {
    "name": "belt",
    **box([0.12, 0.05], [0.28, 0.09]),
    "slip": "none",
    "surface_velocity": [0.3, 0],
}
UNDER_WATER = {
    "dimensions": 2,
    "spacing": 0.01,
    "end_time": 0.15,
    "integrator": {"alpha": 0, "cfl": 0.4},
    "fluid": {"viscosity": 1e-3, "sound_speed": 18},
    "regions": [box([0, 0], [0.4, 0.15])],
    "walls": [TANK, BELT],
}


def test_a_held_bodys_surface_slides_as_a_fixed_walls_does():
    held = {"walls.1.floating": {"density": 1000, "locked": ["x", "y", "angle"]}}
    unpacked = {"regions.0.velocity": [1e-3, 0]}  # so that both start from the lattice
    fixed, body = run(UNDER_WATER, "a", unpacked), run(UNDER_WATER, "b", held | unpacked)
    assert fixed.diagnostics["max_speed"][-1] > 0.1
    assert_agree(fixed, body, 1e-6)
    assert body.diagnostics["wall_work"][-1] == pytest.approx(
        fixed.diagnostics["wall_work"][-1], 1e-6
    )


@pytest.mark.parametrize("floating", [None, {"density": 1000}])
def test_a_sliding_surface_works_through_friction_alone(floating):
    """Buoyancy acts along this sliding too, but moves nothing and so does no work."""
    settings = {"walls.1.floating": floating, "walls.1.surface_velocity": [0.3, 0.2]}
    expected, found = run(UNDER_WATER, "a", settings), run(UNDER_WATER, "b", settings, DOUBLE)
    assert_agree(expected, found, 1e-8)
    for results in (expected, found):
        work, budget = results.diagnostics["wall_work"][-1], results.energy_budget
        assert abs(budget - budget[0]).max() < 1e-3 * work


@pytest.mark.ranks
@pytest.mark.parametrize("backend", ["reference", "double"])
def test_a_sliding_body_over_ranks_and_a_resume(backend):
    settings = {"walls.1.floating": {"density": 1000}, "integrator.alpha": 0.5, "steps": 60}
    flags = [*BACKENDS[backend], "--resume"]
    run(UNDER_WATER, "pieces", settings | {"steps": 23}, flags, ranks=2)
    pieces = run(UNDER_WATER, "pieces", settings, flags, ranks=2)
    whole = run(UNDER_WATER, "whole", settings)
    assert_agree(whole, pieces, 1e-8)
    assert whole.diagnostics["wall_work"][-1] > 0
    assert pieces.diagnostics["wall_work"] == pytest.approx(whole.diagnostics["wall_work"], 1e-8)


@pytest.mark.parametrize("dimensions", [2, 3])
@pytest.mark.parametrize("backend", ["reference", "single"])
def test_a_tracked_body_drives_off_at_its_tracks_speed(dimensions, backend):
    """Its underside slides backwards over a dry floor; the water is far away."""

    def point(x, height, across=0.0):
        return [x, height] if dimensions == 2 else [x, across, height]

    track = {"name": "track", **box(point(0.3, 0, 0.02), point(0.4, 0.03, 0.08))}
    track |= {"floating": {"density": 2000}, "surface_velocity": point(-0.1, 0)}
    scene = {
        "dimensions": dimensions,
        "spacing": 0.01,
        "end_time": 0.15,
        "integrator": {"alpha": 0},
        "regions": [box(point(0, 0), point(0.02, 0.01, 0.02))],
        "walls": [{**box(point(0, 0), point(0.6, 0.2, 0.1)), "container": True}, track],
    }
    found = run(scene, settings={"fluid.sound_speed": 10}, flags=BACKENDS[backend])
    assert found.bodies["track_vx"][-1] == pytest.approx(0.1, rel=0.01)
    mass = 2000 * 0.1 * 0.03 * (0.06 if dimensions == 3 else 1)
    assert found.diagnostics["wall_work"][-1] == pytest.approx(mass * 0.1**2, rel=0.03)
