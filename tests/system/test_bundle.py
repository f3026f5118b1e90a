"""The folder that tools/bundle makes, moved away from the checkout."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from vsph_tools.results import ROOT

pytestmark = pytest.mark.slow

STAGES = "device scenes selftest builds sizes features output flows tuning"


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    subprocess.run([ROOT / "tools/bundle"], check=True)
    return Path(shutil.copytree(ROOT / "build/bundle", tmp_path_factory.mktemp("a") / "é [1]*"))


def measure(bundle, *flags, code):
    done = subprocess.run([bundle / "measure", "--short", *flags], capture_output=True, text=True)
    assert done.returncode == code, done.stdout + done.stderr
    assert os.listdir() == ["device.json"]
    found = json.loads(Path("device.json").read_text())
    assert " ".join(found["stages"]) == STAGES and found["passed"] == (code == 0)
    return found["stages"]


def test_the_short_form_measures_and_a_failure_stops_nothing_else(bundle):
    (bundle / "scenes/koshizuka.json").write_text("{")
    stages = measure(bundle, code=1)
    broken, compared = stages["scenes"]
    assert broken["status"] == "failed" and "koshizuka.json: line 1" in broken["error"]
    jobs = [job for stage in stages.values() for job in stage if job is not broken]
    assert {job["status"] for job in jobs} == {"passed"}
    assert 0 < compared["difference"] < compared["limit"] == 1e-3
    assert stages["device"][0]["driver"] and stages["selftest"][0]["findings"]["passed"]
    assert stages["sizes"][0]["particles"] == pytest.approx(1e4, rel=0.1)
    assert 0 < stages["output"][0]["waiting_share"] < 1
    usual, narrow = stages["tuning"]
    assert "environment" not in usual and narrow["environment"] == {"VSPH_SKIN": "0.25"}
    for job in (stages["sizes"][1], *stages["features"], usual, narrow):
        whole_step = 1e9 / job["particle_steps_per_second"]
        assert 0 < job["stage_nanoseconds"]["force"] < whole_step


def test_with_no_such_device_it_still_writes_its_file(bundle):
    stages = measure(bundle, "--device=opencl:63", code=1)
    assert "numbered from 0" in stages["device"][0]["error"]


def test_it_is_small_and_needs_no_library_of_the_system(bundle):
    assert sum(path.stat().st_size for path in bundle.rglob("*")) < 30e6
    loader = [bundle / "libc/ld-linux-x86-64.so.2", "--library-path", bundle / "libc"]
    for program in (bundle / "bin").iterdir():
        listed = subprocess.check_output([*loader, "--list", program], text=True)
        paths = [line.split("=> ")[1] for line in listed.splitlines() if "=> " in line]
        assert len(paths) >= 5 and all(path.startswith(str(bundle)) for path in paths)
