"""A user's file gives the right result, or a message that names the cause."""

import json
import shutil
import struct
from pathlib import Path

import numpy as np
import pytest
from harness import DATA, REFERENCE, SMALL, arguments, refusal, run, vsph
from meshes import cuboid, write_obj

pytestmark = pytest.mark.sanitize

AGAIN = [*REFERENCE, "--overwrite"]
POINTS = [(0, 0, 0), (0.4, 0, 0.2), (0, 0.4, 0), (0.4, 0.4, 0.2)]  # east, north and up
FOOT = 0.3048


@pytest.fixture(autouse=True)
def cases(own_folder):
    shutil.copytree(DATA / "cases/files", ".", dirs_exist_ok=True)


def centroid(scene, settings):
    probes = run(Path(scene), settings=settings, flags=AGAIN).probes
    return [probes[f"c_{axis}"][-1] for axis in "xyz"]


# ---- Meshes ----


@pytest.mark.parametrize("mesh", ["ell.obj", "ell_ok.obj"])
def test_a_drop_falls_through_the_notch_of_a_concave_face(mesh):
    height = centroid("drop.json", {"walls.1.mesh.file": mesh})[2]
    assert height == pytest.approx(0.275 - 9.81 * 0.16**2 / 2, abs=1e-4)


def solid(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    scene = {"dimensions": 3, "spacing": 0.1, "steps": 0, "output": {"report": False}}
    return scene | {"regions": [{"mesh": {"file": name}}]}


def cube_as_obj():
    write_obj("cube.obj", *cuboid([0, 0, 0], [1, 1, 1]))
    return Path("cube.obj").read_text()


def cube_as_stl(declared=12, padding=b""):
    vertices, faces = cuboid([0, 0, 0], [1, 1, 1])
    triangles = [[face[0], face[k], face[k + 1]] for face in faces for k in (1, 2)]
    records = [struct.pack("<12x9f2x", *np.ravel([vertices[k] for k in t])) for t in triangles]
    return struct.pack("<80xI", declared) + b"".join(records) + padding


@pytest.mark.parametrize("ending", ["\\\n", "\\\r\n", " \\\n", "\\ \n  ", "/1/1\\\n"])
def test_a_face_goes_on_after_a_backslash(ending):
    text = "# from C:\\models\\\n" + cube_as_obj().replace(" 6 ", f" 6{ending}")
    assert run(solid("a.obj", text)).summary["particles"] == 1000


@pytest.mark.parametrize("padding", [bytes(50), bytes(4096), b" " * 5000, b"\nendsolid cube\n" * 9])
def test_a_binary_stl_may_be_padded(padding):
    assert run(solid("a.stl", cube_as_stl(padding=padding))).summary["particles"] == 1000


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (cube_as_stl(11), "holds 12 triangles but declares 11"),
        (cube_as_stl(0), "holds 12 triangles but declares 0"),
        (cube_as_stl(13), "holds 12 triangles but declares 13"),
        ("v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\nsurf 0 1 0 1 1 2 3\n", 'line 5: a "surf" record'),
        ("ply\nformat ascii 1.0\nend_header\n", "a PLY file"),
        (b"ply\r\nformat binary_little_endian 1.0\r\nend_header\r\n" + bytes(999), "a PLY file"),
        ("ISO-10303-21;\nHEADER;\n", "a STEP file"),
    ],
    ids=range(7),
)
def test_a_mesh_that_would_lose_faces_is_refused(content, words):
    message = refusal(solid("a.stl", content))
    assert "a.stl" in message and words in message


# ---- Terrain ----


def ground(file, **keys):
    return {"walls.1.terrain": {"file": file, **keys}}


def table(header, order=(0, 1, 2), units=(1, 1, 1), separator=","):
    rows = [separator.join(f"{point[k] / units[k]:.9g}" for k in order) for point in POINTS]
    Path("t.csv").write_text("\n".join([header, *rows]))
    return "t.csv"


def grid(corner=(0, 0), cell=0.1, unit=1, header="", hole=None):
    heights = [[f"{(0.025 + 0.05 * k) / unit:.9g}" for k in range(4)] for _ in range(4)]
    heights[1][1] = hole or heights[1][1]
    keys = (
        f"ncols 4\nnrows 4\nxllcorner {corner[0]}\nyllcorner {corner[1]}\ncellsize {cell / unit}\n"
    )
    Path("g.asc").write_text(keys + header + "\n".join(map(" ".join, heights)))
    return "g.asc"


def assert_is_the_ground(settings):
    assert centroid("ground.json", settings) == pytest.approx(centroid("ground.json", {}), abs=1e-5)


@pytest.mark.parametrize("name", ["ft", "north_m", "y_m"])
def test_headings_with_a_unit_at_their_end(name):
    assert_is_the_ground(ground(f"ground_{name}.csv"))


@pytest.mark.parametrize(
    "form",
    [
        ("North (m) East (m) Elev (ft)", (1, 0, 2), (1, 1, FOOT), " "),
        ("ElevationFt;Easting mm;Northing/km", (2, 0, 1), (1e-3, 1e3, FOOT), ";"),
        ("Survey of the pond\nmm,mm,mm", (0, 1, 2), (1e-3,) * 3),
        ("Survey, 2024",),
    ],
)
def test_other_headings_and_titles(form):
    assert_is_the_ground(ground(table(*form)))


@pytest.mark.parametrize(
    "header", ["Nord,Ost,Höhe", "# a,b,c", "nord,ost,z\nm,m,m", "north east up"]
)
def test_unknown_headings_are_refused_until_the_columns_are_named(header):
    assert '"columns"' in refusal(Path("ground.json"), ground(table(header, (1, 0, 2))))
    assert_is_the_ground(ground("t.csv", columns=["y", "x", "z"]))


def test_unknown_headings_over_an_empty_last_column_are_refused():
    Path("t.csv").write_text("Nord;Ost;Höhe;Code\n0;0;0;\n1;0;0;\n0;1;0;\n")
    assert "may be headings" in refusal(Path("ground.json"), ground("t.csv"))


@pytest.mark.parametrize("hole", ["-99.99", "-99.98999786376953", "-99.989998"])
def test_a_missing_height_that_was_kept_as_a_float(hole):
    bridged = centroid("ground.json", ground(grid(hole="-9999")))
    found = centroid("ground.json", ground(grid(header="NODATA_value -99.99\n", hole=hole)))
    assert found == bridged


GEOGRAPHIC = 'GEOGCS["WGS 84",DATUM["WGS_1984"],UNIT["Degree",0.0174532925199433]]'
IN_FEET = f'PROJCS["Plane",{GEOGRAPHIC},UNIT["Foot_US",0.3048006096012192]]'
IN_METRES = f'PROJCS["UTM",{GEOGRAPHIC},UNIT["Meter",1.0]]'


@pytest.mark.parametrize("name", ["g.prj", "g.PRJ"])
@pytest.mark.parametrize(
    ("projection", "words"),
    [
        (GEOGRAPHIC, "in degrees"),
        ("Projection    GEOGRAPHIC\r\nUnits DD\r\n", "in degrees"),
        (IN_FEET, "positions in feet"),
        ("Projection STATEPLANE\nZunits NO\nUnits FEET\n", "positions in feet"),
        (IN_METRES + ',VERTCS["NAVD88",UNIT["Foot",0.3048]]', "heights in feet"),
    ],
    ids=range(5),
)
def test_a_grid_that_its_projection_says_is_not_in_metres(name, projection, words):
    Path(name).write_text(projection)
    message = refusal(Path("ground.json"), ground(grid()))
    assert name in message and words in message


def test_a_projection_in_metres_or_a_scale_will_do():
    Path("g.prj").write_text(IN_METRES)
    assert_is_the_ground(ground(grid()))
    Path("g.prj").write_text(IN_FEET)
    assert_is_the_ground(ground(grid(unit=FOOT), scale=FOOT))
    assert "allows for that" in refusal(Path("ground.json"), ground("g.asc", scale=0.5), AGAIN, 0)


def test_degrees_are_told_from_the_numbers():
    Path("points.xyz").write_text("-3.2 51.4 10\n-3.19 51.4 12\n-3.2 51.41 15\n")
    Path("flat.asc").write_text(Path("ground_degrees.asc").read_text().replace("0.1 0.2", "0 0"))
    for file in ("ground_degrees.asc", "points.xyz", "flat.asc", grid((120.5, -8), 1e-4)):
        assert "in degrees" in refusal(Path("ground.json"), ground(file))
    assert_is_the_ground(ground(grid((12, 3)), translate=[-12, -3, 0]))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"north: 4\nsouth: 0\neast: 4\nwest: 0\nrows: 2\ncols: 3\n1 2 3\n4 5 6\n", "a GRASS grid"),
        (b"DSAA\r\n3 2\r\n0 4\r\n0 4\r\n1 6\r\n1 2 3\r\n4 5 6\r\n", "a Surfer grid"),
        (b"DSRB\4\0\0\0", "a Surfer grid"),
        (b"ply\nformat ascii 1.0\nend_header\n0 0 0\n1 0 0\n0 1 0\n", "a PLY file"),
        (b"II*\0\x08\0\0\0", "a TIFF file"),
        (b"PK\3\4\0\0", "an Excel workbook"),
    ],
    ids=range(6),
)
def test_another_format_is_named(content, words):
    Path("bed.grd").write_bytes(content)
    assert words in refusal(Path("ground.json"), ground("bed.grd"))


# ---- Tables of time ----


def gate(content=None, file="m.csv", **keys):
    if content:
        Path(file).write_bytes(content.encode("cp1252"))
    return {"walls.1.motion": {"file": file, **keys}, "steps": 30}


def front(settings):
    return run(Path("gate.json"), settings=settings, flags=AGAIN).probes["f"][-1]


@pytest.mark.parametrize(
    "content",
    [
        "time_ms,stroke_m\n0,0\n300,0.08\n",
        "TimeMs;Hub mm\n0;0\n300;80\n",
        "Prüfstand 3, bei 20 °C, in Köln\nt_us,travel/cm\n0,0\n300000,8\n",
        "millis position\n0 0\n300 0.08\n",
    ],
)
def test_named_columns_keep_their_units(content):
    assert front(gate(content, columns=["t", "x"])) == pytest.approx(front({"steps": 30}), abs=1e-9)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("stroke_mm,time_ms\n0,0\n80,300\n", '"mm" is not one of its units'),
        ("0,\n0.1,0.02\n0.3,0.08\n", "give a finite number in each field"),
    ],
)
def test_named_columns_that_the_file_contradicts_are_refused(content, words):
    assert words in refusal(Path("gate.json"), gate(content, columns=["t", "x"]))


def test_units_as_excel_saves_them_on_windows():
    exact = front(gate("t,angle\n0,0\n1,-20\n"))
    assert front(gate("t (s),angle (°),Maße\n0,0,é\n1,-20,\n")) == exact
    for name, encoding in (("a.csv", "utf-8"), ("b.csv", "cp1252")):
        Path(name).write_bytes("t,x\ns,cm/s²\n0,100\n1,100\n".encode(encoding))
    pushed = [front({"steps": 30, "acceleration.file": name}) for name in ("a.csv", "b.csv")]
    assert pushed[0] == pushed[1] == front({"steps": 30, "acceleration.x": 1})


@pytest.mark.parametrize("key", ["walls.1.motion.file", "acceleration.file"])
@pytest.mark.parametrize(
    ("rows", "code", "words"),
    [
        ("t,x\n0,0\n300,0.08", 0, "milliseconds"),
        ("t,x\n43200,0\n43200.3,0.08", 0, "one row holds"),
        ("t,x\n-9,0\n-1,0.01", 0, "one row holds"),
        ("t,x\n1700000000,0\n1700000000.3,0.08", 2, "logger's clock"),
        ("t (s),x\n0,0\n300,0.08", 0, None),
        ("t,x\n0.2,0\n20,0.08", 0, None),
    ],
)
def test_times_that_do_not_suit_the_run_get_a_word(key, rows, code, words):
    Path("m.csv").write_text(rows)
    message = vsph("check", "gate.json", *REFERENCE, f"--set={key}=m.csv", code=code)
    assert words in message if words else "m.csv" not in message


# ---- JSON and encodings ----


@pytest.mark.parametrize("path", [r"g\user1.csv", r"g\u0000.csv", r"g\data.csv", r"g\new.csv"])
def test_a_windows_path_with_single_backslashes_is_explained(path):
    Path("g").write_text("x,y\n0.1,0.1\n")
    text = json.dumps(SMALL | {"regions": [{"file": "PATH"}]})
    Path("a.json").write_text(text.replace("PATH", path))
    assert "in a path, write /" in vsph("check", "a.json", code=2)


@pytest.mark.parametrize(
    ("encoding", "changes"),
    [
        ("shift_jis", {"name": "水面の表"}),  # its last byte is a backslash
        ("gbk", {"name": "水面乗"}),
        ("shift_jis", {"regions": [{"file": "水槽.csv"}]}),
        ("cp1252", {"probes": [{"name": "Höhe", "type": "front"}]}),
    ],
)
def test_a_name_that_is_not_utf_8_is_refused(encoding, changes):
    Path("水槽.csv").write_text("x,y\n0.1,0.1\n")
    text = json.dumps(SMALL | changes, ensure_ascii=False)
    Path("saved.json").write_bytes(text.encode(encoding))
    message = vsph("check", "saved.json", *REFERENCE, code=2)
    assert "saved.json" in message and "save the file as UTF-8" in message
    Path("saved.json").write_text(text, encoding="utf-8")
    assert "UTF-8" not in vsph("check", "saved.json", *REFERENCE)


def test_a_description_need_not_be_utf_8():
    text = json.dumps(SMALL | {"description": "At 20 °C"}, ensure_ascii=False)
    Path("saved.json").write_bytes(text.encode("cp1252"))
    assert run(Path("saved.json")).scene["description"] == "At 20 \ufffdC"


def test_a_number_that_is_not_utf_8_is_told_so():
    Path("p.csv").write_bytes("x,y\n0.1,０．１\n".encode("shift_jis"))
    message = refusal(SMALL, {"regions": [{"file": "p.csv"}]})
    assert "p.csv: line 2" in message and "save the file as UTF-8" in message


@pytest.mark.parametrize(
    "words",
    [
        ["--set=probes.0.wall=\x1b[2J", "--set=probes.0.name=f", "--set=probes.0.type=force"],
        ["--set=\x1b]0;a\x07\x9b=1"],
        ["--\x1b[2J"],
        ["--out=\x1b[2J"],
    ],
)
def test_no_control_character_reaches_the_terminal(words):
    command = [word for word in arguments(SMALL, "out") if word != "--quiet"]
    message = vsph(*command, *words, code=0 if words[0].startswith("--out") else 2)
    assert "?" in message and not set(message) & set("\x1b\x07\x9b")
