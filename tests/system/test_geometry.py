"""Shapes as people have them: in parts, open, surveyed, and joined or cut."""

from pathlib import Path

import numpy as np
import pytest
from harness import DATA, REFERENCE, SINGLE, SMALL, TANK, box, refusal, run
from meshes import cuboid, joined, loft, ring, write_obj

CASES = DATA / "cases"
SOLID = {"dimensions": 3, "spacing": 0.05, "steps": 0, "gravity": [0, 0, 0]}
SOLID |= {"fluid": {"sound_speed": 10}}
UNIT = box([0, 0, 0], [1, 1, 1])


def start(scene, **keys):
    return run({**scene, "steps": 0, **keys}, flags=[*REFERENCE, "--overwrite"])


def volume(scene, **keys):
    return start(scene, **keys).frame()["mass"].sum() / 1000


def test_parts_that_share_a_face_are_their_union():
    result = run(CASES / "touching_parts.json", settings={"steps": 0})
    assert result.summary["particles"] == 2000


@pytest.mark.parametrize(
    ("second", "added"),
    [
        (([0.5, 0, 0], [1, 0.5, 0.5]), 0.125),
        (([0.5, 0.1, 0], [1, 0.4, 0.3]), 0.045),
        (([0.3, 0, 0.2], [0.8, 0.5, 0.5]), 0.045),
    ],
)
@pytest.mark.parametrize("as_mesh", [True, False])
def test_a_container_in_parts_has_no_wall_between_them(second, added, as_mesh):
    parts = [([0, 0, 0], [0.5, 0.5, 0.5]), second]
    mesh = write_obj("parts.obj", *joined(*(cuboid(*part) for part in parts)))
    shape = {"mesh": mesh} if as_mesh else {"union": [box(*part) for part in parts]}
    shifted = box([-0.025, 0, 0], [1.025, 1, 1])  # with cell centres on the faces between
    found = volume(SOLID, regions=[shifted], walls=[{**shape, "container": True}])
    assert found == pytest.approx(0.125 + added, rel=0.01)


def test_a_union_of_containers_holds_what_their_overlap_does_not():
    overlap = run(CASES / "two_containers.json", "a", {"steps": 0})
    assert overlap.summary["particles"] == 200
    assert (
        "common part" in overlap.summary["notices"][0] and "union" in overlap.summary["notices"][0]
    )
    tank = {"union": [box([0, 0], [1, 0.5]), box([0.9, 0], [2, 0.2])], "container": True}
    union = run(
        CASES / "two_containers.json", "b", {"steps": 0, "walls": [{"name": "tank", **tank}]}
    )
    assert (union.summary["particles"], union.summary["notices"]) == (5000, [])


@pytest.mark.parametrize("seed", range(4))
def test_a_difference_has_the_area_of_its_shapes(seed):
    random = np.random.default_rng(seed)
    center, radius = random.uniform(0.15, 0.25, 2), random.uniform(0.05, 0.1)
    holes = [
        {"sphere": {"center": list(center), "radius": radius}},
        box([center[0], -1], [1, center[1]]),
    ]
    tank = {"difference": [box([0, 0], [0.4, 0.4]), *holes], "container": True}
    area = 0.16 - 0.75 * np.pi * radius**2 - (0.4 - center[0]) * center[1]
    found = volume(SMALL, regions=[{**box([0, 0], [0.4, 0.4]), "pressure": "zero"}], walls=[tank])
    assert found == pytest.approx(area, rel=0.005)


def test_a_union_far_larger_than_the_water_is_not_taken_for_a_mesh_in_millimetres():
    tank = {"union": [box([0, 0], [5, 1]), box([0, 0], [1, 3])], "container": True}
    assert start(SMALL, regions=[box([0, 0], [0.02, 0.02])], walls=[tank]).summary["particles"] == 4


def test_a_pipe_through_a_block():
    bore = {"cylinder": {"from": [-1, 0.5, 0.5], "to": [2, 0.5, 0.5], "radius": 0.3}}
    found = volume(SOLID, regions=[UNIT], walls=[{"difference": [UNIT, bore]}])
    assert found == pytest.approx(np.pi * 0.09, rel=0.01)


@pytest.mark.parametrize("gap", [0.01, 0.1])
def test_separate_containers_each_hold_their_water(gap):
    left = {"name": "a", **box([0, 0], [0.1, 0.3]), "container": True}
    corners = [[0.1 + gap, 0], [0.3 + gap, 0], [0.3 + gap, 0.3], [0.1 + gap, 0.3]]
    right = {"name": "b", "polygon": corners, "container": True}
    probes = [{"name": name, "type": "force", "wall": name} for name in "ab"]
    scene = {**SMALL, "regions": [box([0, 0], [0.5, 0.1])], "walls": [left, right]}
    result = run({**scene, "probes": probes}, settings={"steps": 100, "integrator.alpha": 0})
    assert (result.summary["particles"], result.summary["notices"]) == (300, [])
    assert result.probes["a_y"][-1] == pytest.approx(-98.1, rel=0.02)
    assert result.probes["b_y"][-1] == pytest.approx(-196.2, rel=0.02)


def test_a_seed_keeps_the_pool_that_it_is_in():
    walls, water = [TANK, box([0.1, 0], [0.12, 0.3])], box([0, 0], [0.4, 0.2])
    for seed, area in [([0.05, 0.1], 0.02), ([0.3, 0.01], 0.056)]:
        found = volume(SMALL, walls=walls, regions=[{**water, "seed": seed}])
        assert found == pytest.approx(area, rel=0.005)
    for seed, where in [([0.11, 0.1], "in a solid"), ([0.3, 0.3], "outside the region")]:
        scene = {**SMALL, "walls": walls, "regions": [{**water, "seed": seed}]}
        assert f"regions.0.seed: it lies {where}" in refusal(scene, flags=["--overwrite"])


def test_a_slice_of_a_vessel_keeps_water_in_until_it_is_over_the_rim():
    mesh = write_obj("cup.obj", *cuboid([0, 0, 0], [0.1, 1, 0.1], top=False))
    cup = {"mesh": {**mesh, "slice": 0.5}, "container": True}
    scene = {**SMALL, "end_time": 0.7, "walls": [cup], "regions": [box([-0.1, 0], [0.2, 0.15])]}
    result = run(scene, settings={"steps": None, "integrator.alpha": 0})
    assert result.summary["particles"] == 150
    x, y, _ = result.frame()["position"].T
    assert 95 <= ((x > 0) & (x < 0.1) & (y > 0)).sum() <= 125
    assert result.summary["particles_lost"] > 10


def test_a_slice_of_a_cone_is_a_circle():
    mesh = write_obj("cone.obj", *loft(ring(96, 0.2, 0), ring(96, 0.1, 1)))
    tank = {"mesh": {**mesh, "slice": {"z": 0.5}, "translate": [0.2, 0.2]}, "container": True}
    found = volume(SMALL, regions=[{**box([0, 0], [0.4, 0.4]), "pressure": "zero"}], walls=[tank])
    assert found == pytest.approx(np.pi * 0.15**2, rel=0.005)


def ground(x, y):
    return 0.2 + 0.3 * x + 0.1 * y


def write_ground(kind):
    """A plane over the unit square."""
    x, y = np.random.default_rng(1).uniform(-0.3, 1.3, (2, 400))
    if kind == "grid":
        x, y = np.meshgrid(np.arange(4) / 4 + 0.125, np.arange(4)[::-1] / 4 + 0.125)
        rows = "\r\n".join(
            " ".join(f"{z:.6f}".replace(".", ",") for z in row) for row in ground(x, y)
        )
        header = "NCOLS 4\r\nNROWS 4\r\nXLLCORNER 500000\r\nYLLCORNER 6000000\r\nCELLSIZE 0,25\r\n"
        Path("ground.asc").write_text(header + rows, encoding="utf-16")
        return {"file": "ground.asc", "translate": [-500000, -6000000, 0]}
    if kind == "mesh":
        corners = [(a, b, ground(a, b)) for a, b in [(0, 0), (1, 0), (1, 1), (0, 1)]]
        return write_obj("ground.obj", corners, [[0, 1, 2, 3]])
    if kind == "lattice":
        x, y = np.array(np.meshgrid(np.arange(11) / 10, np.arange(11) / 10)).reshape(2, -1)
    if kind == "headed":
        rows = [
            f"P{k};{b};{a};{1000 * ground(a, b)}" for k, (a, b) in enumerate(zip(x, y, strict=True))
        ]
        text = "Survey of 2024\nName;Northing;Easting;Elevation (mm)\n" + "\n".join(rows).replace(
            ".", ","
        )
    else:
        text = "\n".join(f"{a} {b} {ground(a, b)}" for a, b in zip(x, y, strict=True))
    Path("ground.txt").write_text(text)
    return {"file": "ground.txt"}


@pytest.mark.sanitize
@pytest.mark.parametrize("kind", ["scattered", "lattice", "headed", "grid", "mesh"])
def test_no_water_lies_under_terrain(kind):
    walls = [{**UNIT, "container": True}, {"terrain": write_ground(kind)}]
    result = start(SOLID, spacing=0.1, regions=[UNIT], walls=walls)
    x, y, z = result.frame()["position"].T
    assert (z > ground(x, y) + 0.03).all() and result.summary["notices"] == []
    assert result.frame()["mass"].sum() == pytest.approx(600, rel=0.005)


@pytest.mark.parametrize("sliced", [True, False])
def test_terrain_in_two_dimensions(sliced):
    Path("bed.csv").write_text("distance,z\n1,0.55\n0,0.25\n0.5,0.4\n")
    terrain = {**write_ground("scattered"), "slice": {"y": 0.5}} if sliced else {"file": "bed.csv"}
    walls = [{**box([0, 0], [1, 1]), "container": True}, {"terrain": terrain}]
    found = volume(
        SMALL, spacing=0.04, regions=[{**box([0, 0], [1, 1]), "pressure": "zero"}], walls=walls
    )
    assert found == pytest.approx(0.6, rel=0.005)


def test_a_grid_stands_against_gravity():
    terrain = {**write_ground("grid"), "translate": [-500000, 0, 6000001]}
    scene = {**SOLID, "gravity": [0, -9.81, 0], "regions": [{**UNIT, "pressure": "zero"}]}
    x, y, z = start(scene, spacing=0.1, walls=[{"terrain": terrain}]).frame()["position"].T
    assert 0.03 < (y - ground(x, 1 - z)).min() < 0.06


GRID = "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 0 0 5\n2 1 0 5\n3 0 1 5\n", "line 1: it has 4 fields, and 3 were expected"),
        ("0 0 0\n1 1 0\n2 2 0\n", "cover no ground"),
        ("0,0,0\n1,0,x\n0,1,0\n", 'line 2: column "z" holds "x"'),
        ("n/a,0,0\n1,0,0\n0,1,0\n1,1,0\n", 'line 2: the row above it starts with "n/a"'),
        ("lon,lat,z\n8.1,47.2,400\n", "latitude and longitude"),
        ("x,y,depth\n0,0,1\n", "counted down or up"),
        (GRID + "1 2\n3\n", "fewer heights"),
        (GRID + "1 2\n3 4 5\n", "line 7: it has more heights"),
        (GRID.replace("cellsize 1\n", "") + "1 2\n3 4\n", "needs cellsize"),
        (GRID.replace("2", "9000"), "over the limit of 4000000"),
    ],
)
def test_doubtful_terrain_is_refused(text, message):
    Path("ground.txt").write_text(text)
    said = refusal({**SOLID, "regions": [UNIT], "walls": [{"terrain": {"file": "ground.txt"}}]})
    assert "walls.0: terrain.file" in said and "ground.txt" in said and message in said


def test_a_gap_in_a_grid_is_bridged_and_named():
    Path("dem.asc").write_text(
        GRID.replace("2", "3") + "NODATA_value -1\n0.2 0.2 0.2\n0.2 -1 0.2\n0.2 0.2 0.2"
    )
    walls = [{"terrain": {"file": "dem.asc", "translate": [-1, -1, 0]}}]
    result = start(SOLID, spacing=0.1, regions=[UNIT], walls=walls)
    assert result.summary["particles"] == 800
    assert "1 heights are missing" in result.summary["notices"][0]


@pytest.mark.parametrize("walled", [False, True], ids=["down its side", "outside a tank"])
def test_water_that_leaves_terrain_gains_no_energy(walled):
    Path("bed.csv").write_text("x,y\n0,0.02\n0.1,0\n" + ("0.6,0\n-0.5,0\n" if walled else ""))
    tank = {**box([0, -0.02], [0.1, 0.04]), "container": True, "open": ["+y"]}
    scene = {**SMALL, "spacing": 0.005, "end_time": 1, "regions": [box([0, 0], [0.06, 0.15])]}
    del scene["steps"]
    scene["walls"] = [{"terrain": {"file": "bed.csv"}}]
    if walled:
        scene["walls"].append(tank)
        scene["regions"] = [box([0, 0], [0.1, 0.04]), box([0.03, 0.04], [0.1, 0.15])]
    result = run(scene, flags=SINGLE)
    assert result.summary["particles_lost"] > 50
    released = result.diagnostics["potential_energy"][0]
    assert np.ptp(result.energy_budget) < 0.01 * released


@pytest.mark.exhaustive
def test_a_beach_as_a_sheet_and_as_terrain():
    sheet = run(CASES / "terrain_sheet.json", "sheet", flags=SINGLE)
    assert "terrain" in sheet.summary["notices"][0]
    assert sheet.diagnostics["max_speed"].max() < 0.02 * np.sqrt(9.81 * 0.2)
    beach = {"name": "beach", "terrain": {"file": "beach.obj"}}
    viscous = {"method.kernel": "wendland_c2", "fluid.artificial_viscosity.a": 0.02}
    speeds = {}
    for name, method in (("viscous", viscous), ("default", {})):
        result = run(CASES / "terrain_sheet.json", name, {"walls.1": beach, **method}, SINGLE)
        np.testing.assert_allclose(result.probes["F_z"], -68.1, rtol=0.03)
        speeds[name] = result.diagnostics["max_speed"].max() / np.sqrt(9.81 * 0.2)
    assert speeds["viscous"] < 0.02 and speeds["default"] < 0.03
    if speeds["default"] >= 0.02:  # it is 2.2 %; see "Still water" in docs/validation.md
        pytest.xfail("particles slip along the shore at over 2 % of sqrt(g H)")
