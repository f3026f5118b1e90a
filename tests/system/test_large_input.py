"""Input that is far larger than the scene needs, or than a limit allows, costs little."""

import resource
import struct
from pathlib import Path

import meshio
import numpy as np
import pytest
from harness import SANITIZED, box, refusal, run
from meshes import write_obj

under_a_limit = pytest.mark.skipif(SANITIZED, reason="ASan cannot run under a limit on memory")

STILL = {"dimensions": 3, "spacing": 0.5, "steps": 0, "gravity": [0, 0, 0]}
STILL |= {"fluid": {"sound_speed": 10}, "output": {"report": False}}
STILL |= {"method": {"walls": "repulsive"}}  # which are the quickest to set up


def megabytes(count):
    """Options for a run in that much address space. Each thread would take some."""
    return {
        "preexec_fn": lambda: resource.setrlimit(resource.RLIMIT_AS, (count << 20, count << 20)),
        "env": {"OMP_NUM_THREADS": "1"},
    }


def write_terrain(kind, size):
    """Rough ground about 1 m high, with a point for each square metre."""
    random = np.random.default_rng(1)
    heights = random.uniform(0.9, 1.1, (size, size))
    if kind == "grid":
        header = f"ncols {size}\nnrows {size}\nxllcorner 0\nyllcorner 0\ncellsize 1"
        np.savetxt("ground.asc", heights, "%.2f", header=header, comments="")
        return {"file": "ground.asc"}
    if kind == "mesh":
        corners = [(x, y, height) for (x, y), height in np.ndenumerate(heights)]
        firsts = [x * size + y for x in range(size - 1) for y in range(size - 1)]
        return write_obj(
            "ground.obj", corners, [[k, k + size, k + size + 1, k + 1] for k in firsts]
        )
    points = np.c_[random.uniform(0, size, (size * size, 2)), heights.ravel()]
    if kind == "with a lake":  # which long triangles bridge
        points = points[np.hypot(*(points[:, :2] - size / 2).T) > 0.45 * size]
    np.savetxt("ground.xyz", points, "%.3f")
    return {"file": "ground.xyz"}


def tank_on(terrain, at, **keys):
    inside = box([at, at, 0], [at + 4, at + 4, 3])
    walls = [{"terrain": terrain}, {**inside, "container": True, **keys}]
    return {**STILL, "regions": [inside], "walls": walls}


def drawn(folder, kind="triangle"):
    walls = meshio.read(f"{folder}/frames/walls_000000.vtu")
    return walls.points[walls.cells_dict[kind]]


@pytest.mark.sanitize
@pytest.mark.parametrize("at", [58, -1], ids=["in the middle", "over a corner"])
@pytest.mark.parametrize("kind", ["grid", "points", "with a lake", "mesh"])
def test_cropping_leaves_the_ground_round_the_tank_as_it_was(kind, at):
    scene = tank_on(write_terrain(kind, 120), at, open=["+z"])
    run(scene, "cropped")
    # Water could spread from the open top, so a region this wide keeps all the ground.
    run({**scene, "regions": [box([-1, -1, 2], [120, 120, 2.5])]}, "whole")

    def near_tank(folder):
        facets = drawn(folder)
        level = facets[..., :2]
        is_near = ((level.max(1) > at - 5) & (level.min(1) < at + 9)).all(1)
        corners = [frozenset(map(tuple, facet)) for facet in facets[is_near]]
        return {facet for facet in corners if min(z for *_, z in facet) > lowest}

    lowest = drawn("whole")[..., 2][drawn("whole")[..., 2] > 0].min()  # where the skirt is drawn
    assert len(drawn("cropped")) < len(drawn("whole")) / 2
    assert near_tank("whole") and near_tank("cropped") == near_tank("whole")


@pytest.mark.parametrize(
    ("ground", "tank", "is_cropped"),
    [
        ({}, {}, True),
        ({}, {"open": ["+y"]}, True),
        ({}, {"open": ["+x"]}, False),
        ({}, {"motion": {"x": "t"}}, False),
        ({}, {"container": False, **box([0, 5], [1, 6])}, False),
        ({"motion": {"x": "t"}}, {}, False),
    ],
    ids=["closed", "open top", "open side", "moving tank", "no tank", "moving ground"],
)
def test_ground_is_cropped_only_round_a_fixed_tank_with_closed_sides(ground, tank, is_cropped):
    np.savetxt("bed.csv", [(x, 1 + x % 2 / 10) for x in range(201)], delimiter=",")
    inside = box([0, 0], [4, 3])
    walls = [{"terrain": {"file": "bed.csv"}, **ground}, {**inside, "container": True, **tank}]
    run({**STILL, "dimensions": 2, "gravity": [0, 0], "regions": [inside], "walls": walls})
    end = drawn("out", "line")[..., 0].max()
    assert 30 < end < 50 if is_cropped else end == pytest.approx(200)


def test_a_tank_that_misses_the_ground_is_told_where_all_of_it_is():
    result = run(tank_on(write_terrain("grid", 120), 500))
    assert "touches no water" in result.summary["notices"][0]
    assert "x 0 to 120, y 0 to 120" in result.summary["notices"][0]


@under_a_limit
@pytest.mark.parametrize("use", ["wall", "taken from a region", "sliced"])
@pytest.mark.parametrize("kind", ["grid", "points"])
def test_wide_terrain_costs_little_more_than_its_points(kind, use):
    """Its million triangles alone would take twice the limit."""
    terrain = write_terrain(kind, 700)
    scene, cells = tank_on(terrain, 350), 8 * 8 * 4
    if use == "taken from a region":
        scene["regions"] = [{"difference": [*scene["regions"], scene["walls"].pop(0)]}]
    if use == "sliced":
        inside, cells = box([350, 0], [354, 3]), 8 * 4
        walls = [{"terrain": {**terrain, "slice": {"y": 350}}}, {**inside, "container": True}]
        scene |= {"dimensions": 2, "gravity": [0, 0], "regions": [inside], "walls": walls}
    assert 0.7 * cells < run(scene, **megabytes(160)).summary["particles"] <= cells


def write_large(name):
    """Just over its limit. Zeros at the end, which take no room on disk, pad it to a gigabyte."""
    starts = {
        "binary.stl": lambda: bytes(80) + struct.pack("<I", 20_000_001),
        "faces.obj": lambda: b"v 0 0 0\r\n" * 3 + (b"f 1 2" + b" 3" * 1000 + b" \r\n") * 20_001,
        "grid.asc": lambda: b"NCOLS 2001\nNROWS 2000\nxllcorner 0\nyllcorner 0\ncellsize 1\n",
        "points.xyz": lambda: b"0 0 0\n" * 4_001_000,
    }
    with open(name, "wb") as stream:
        stream.write(starts[name]())
        stream.truncate(84 + 50 * 20_000_001)


@under_a_limit
@pytest.mark.parametrize(
    ("key", "name", "message"),
    [
        ("mesh", "binary.stl", "limit of 20000000 triangles; simplify"),
        ("terrain", "binary.stl", "limit of 20000000 triangles; simplify"),
        ("mesh", "faces.obj", "limit of 20000000 triangles; simplify"),
        ("terrain", "grid.asc", "limit of 4000000; crop it"),
        ("terrain", "points.xyz", "limit of 4000000; crop it"),
    ],
)
def test_a_file_over_its_limit_is_refused_before_it_is_held(key, name, message):
    write_large(name)
    scene = {**STILL, "regions": [box([0, 0, 0], [1, 1, 1])], "walls": [{key: {"file": name}}]}
    said = refusal(scene, **megabytes(100))
    Path(name).unlink()
    assert f"walls.0: {key}.file" in said and name in said and message in said


@pytest.mark.sanitize
@pytest.mark.parametrize("inner", ["union", "difference"])
def test_nested_shapes_count_towards_the_limit(inner):
    """A file that is missing shows whether any shape has been made."""

    def refusal_of(more):
        missing = {"mesh": {"file": "missing.stl"}}
        nested = [{inner: [{"union": [missing] * 10}] * 10}] * 10 + [missing] * more
        return refusal({**STILL, "regions": [{"union": nested}]})

    assert "cannot open" in refusal_of(0)
    said = refusal_of(1)
    assert "regions.0.union: its 1001 shapes" in said and "one mesh file" in said
