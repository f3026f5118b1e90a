"""Result files, read by other people's readers."""

import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import jsonschema
import meshio
import numpy as np
import pytest
from harness import EVERYTHING, REFERENCE, SINGLE, SMALL, assert_same_files, run, vsph

from vsph_tools.results import ROOT, read_table, shipped


@pytest.mark.sanitize
def test_vtk_frames_hold_what_csv_frames_do():
    found = run(EVERYTHING, settings={"steps": 70})
    series = ElementTree.parse("out/particles.pvd").findall(".//DataSet")
    assert [float(item.get("timestep")) for item in series] == list(found.frame_times)
    assert (found.frame_times[0], found.frame_times[-1]) == (0, found.summary["time"])
    path = Path("out", series[-1].get("file"))
    mesh, table = meshio.read(path), read_table(path.with_suffix(".csv"))
    assert list(table["id"]) == list(range(found.summary["particles"]))
    assert (mesh.points[:, 1] == table["y"]).all() and (
        mesh.point_data["velocity"][:, 0] == table["vx"]
    ).all()
    assert list(table) == ["id", "x", "y", "vx", "vy", "density", "pressure", "mass"]
    for name in ("id", "pressure", "density", "mass"):
        assert (mesh.point_data[name] == table[name]).all()
    assert len(meshio.read("out/frames/walls_000001.vtu").cells_dict["line"]) > 10


@pytest.mark.sanitize
@pytest.mark.parametrize("interval", [0.02, 1e-9])
def test_a_runs_report_is_the_one_that_its_files_give(interval):
    """The run packs frames as they pass. With the second interval it leaves some out."""
    run(EVERYTHING, settings={"steps": 230, "output": {"interval": interval}})
    own = Path("out/report.html").read_bytes()
    vsph("report", "out")
    assert own == Path("out/report.html").read_bytes()


def test_initial_diagnostics_are_in_si():
    rows = run(SMALL, settings={"regions.0.velocity": [2, 0]}).diagnostics
    first = [
        rows[name][0]
        for name in (
            "kinetic_energy",
            "potential_energy",
            "momentum_x",
            "angular_momentum_z",
            "mean_momentum",
        )
    ]
    assert first == pytest.approx([30, 15 * 9.81 * 0.075, 30, -30 * 0.075, 0.2])


@pytest.mark.sanitize
def test_names_stay_text():
    name = '=1+1,"é"</script>'
    run(SMALL, settings={"probes": [{"name": name, "type": "front"}], "name": name})
    with open("out/probes.csv", encoding="utf-8") as stream:
        assert next(csv.reader(stream)) == ["time", "'" + name]
    assert '"é"</script>' not in Path("out/report.html").read_text()


def test_a_decimal_comma_locale_and_awkward_paths(tmp_path):
    subprocess.run(
        ["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"], check=True
    )
    german = {**os.environ, "LOCPATH": str(tmp_path), "LC_ALL": "de_DE.UTF-8"}
    assert subprocess.check_output(["/usr/bin/printf", "%.1f", "1"], env=german) == b"1,0"
    assert_same_files(
        run(EVERYTHING, "a", flags=SINGLE), run(EVERYTHING, "été 1/x y", flags=SINGLE, env=german)
    )
    host = """import locale, vsph
locale.setlocale(locale.LC_ALL, "")
assert locale.str(0.5) == "0,5"
vsph.run("input.json", "c", device="opencl")"""
    subprocess.run(
        [sys.executable, "-c", host], env=german | {"PYTHONPATH": ROOT / "python"}, check=True
    )
    assert Path("c/scene.json").read_text() == Path("a/scene.json").read_text()


@pytest.mark.sanitize
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scene_as_editors_save_it(encoding):
    text = "// café\r\n" + json.dumps(SMALL, indent=1).replace("\n", "\r\n")[:-1] + ", }"
    Path("saved.json").write_bytes(text.encode(encoding))
    assert_same_files(run(SMALL, "a"), run(Path("saved.json"), "b", flags=REFERENCE))


def test_the_schema_fits_the_scenes():
    schema = json.loads(vsph("schema"))
    for path in (ROOT / "scenes").glob("*.json"):
        jsonschema.validate(json.loads(path.read_text()), schema)
    jsonschema.validate(run(EVERYTHING, settings={"steps": 0}).scene, schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({**SMALL, "spacign": 1}, schema)


def test_generated_docs_are_current():
    assert (ROOT / "docs/scene.schema.json").read_text() == vsph("schema")
    assert (ROOT / "docs/scene-keys.md").read_text() == vsph("schema", "--markdown")


def test_check_prints_the_plan():
    words = vsph("check", shipped("dam_break")).split()
    assert np.isin(["1682", "0.0001", "10000,", "0.1425", "MB"], words).all()
