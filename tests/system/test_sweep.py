"""Parameter studies, and the reports of runs and sweeps in a browser."""

import csv
import json
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from channels import SPOUTS
from harness import DRIVEN, EVERYTHING, SINGLE, SMALL, assert_same_files, run, vsph
from mixtures import every_material

from vsph_tools.results import ROOT, Results


def sweep(*flags, **options):
    Path("input.json").write_text(json.dumps(SMALL))
    return vsph("sweep", "input.json", "--out=out", "--device=cpu", *flags, **options)


def rows():
    with open("out/sweep.csv", encoding="utf-8") as stream:
        return list(csv.DictReader(stream))


@pytest.mark.sanitize
def test_every_combination_runs_as_it_would_alone():
    said = sweep(
        "--vary=integrator.alpha=0:1:0.5", "--vary=regions.0.velocity=[0,0],[1,0]", "--jobs=3"
    )
    assert said.count("finished in") == 6
    assert [(row["integrator.alpha"], row["status"]) for row in rows()[::2]] == [
        (a, "finished") for a in ("0", "0.5", "1")
    ]
    alone = run(SMALL, "alone", {"integrator.alpha": 0.5, "regions.0.velocity": [1, 0]})
    assert_same_files(alone, Results(Path("out/run_0003")))


def test_jobs_share_an_opencl_device():
    sweep("--vary=fluid.density=1000,900,800", "--jobs=3", *SINGLE)
    assert_same_files(
        run(SMALL, "alone", {"fluid.density": 900}, SINGLE), Results(Path("out/run_0001"))
    )


@pytest.mark.sanitize
def test_a_bad_value_stops_the_sweep_before_it_starts():
    assert "integrator.alpha=7" in sweep("--vary=integrator.alpha=0,7", code=2)
    assert not Path("out").exists()


@pytest.mark.sanitize
def test_a_failed_run_is_a_row_and_resume_runs_only_what_is_missing():
    flags = [
        "--vary=integrator.cfl=0.5,9,0.4",
        "--set=integrator.alpha=0",
        "--set=integrator.max_halvings=0",
    ]
    sweep(*flags, code=1)
    assert [row["status"] for row in rows()] == ["finished", "failed", "finished"]
    assert "blew up" in rows()[1]["error"]
    kept = Path("out/run_0000/summary.json").stat().st_mtime_ns
    shutil.rmtree("out/run_0002")
    sweep(*flags, "--resume", code=1)
    assert (
        rows()[2]["status"] == "finished"
        and Path("out/run_0000/summary.json").stat().st_mtime_ns == kept
    )


@pytest.mark.parametrize("study", ["alpha", "time_step", "resolution"])
def test_shipped_studies_start(study):
    vsph(
        "sweep", ROOT / f"scenes/studies/{study}.json", "--out=out", "--device=cpu", "--set=steps=0"
    )
    assert len(rows()) >= 3


def test_the_observed_order_in_dt_is_two():
    probe = '[{"name": "u", "type": "velocity", "at": [0.09, 0.1]}]'
    fixed = [f"--set=probes={probe}", "--set=end_time=0.008", "--set=output.interval=0.008"]
    Path("input.json").write_text(json.dumps({k: v for k, v in SMALL.items() if k != "steps"}))
    steps = ["--vary=integrator.dt=2e-4,1e-4,5e-5", "--set=integrator.tolerance=1e-10"]
    undamped = {"artificial_viscosity": {"b": 0}, "density_diffusion": 0, "sound_damping": 0}
    smooth = f"--set=fluid={json.dumps(undamped)}"
    vsph("sweep", "input.json", "--out=out", "--device=cpu", *fixed, *steps, smooth)
    for column in ("observed_order", "order_u_y"):
        assert rows()[1][column] == ""
        assert float(rows()[2][column]) == pytest.approx(2, abs=0.3)


# Plays with the page, and leaves what it saw in the title.
PROBE = """<script>
const errors = [];
addEventListener("error", event => errors.push(event.message));
addEventListener("load", () => setTimeout(async () => {
  const canvas = document.querySelector("canvas");
  const slider = document.querySelector("input[type=range]");
  const pictures = new Set(), look = async () => {
    await new Promise(done => setTimeout(done, 100));
    pictures.add(canvas.toDataURL());
  };
  if (slider) {
    await look();
    slider.value = slider.max;
    slider.dispatchEvent(new Event("input"));
    await look();
    const colour = document.querySelector("select");
    colour.selectedIndex = 1 - colour.selectedIndex;
    colour.dispatchEvent(new Event("change"));
    await look();
  }
  const lines = document.querySelectorAll("svg path").length;
  document.title = `errors=${errors.length} pictures=${pictures.size} lines=${lines}`;
}, 100));
</script>"""


def in_browser(path="out/report.html"):
    page = Path(path).read_text()
    assert not re.search(r"(src|href)=.?http", page)
    Path("probed.html").write_text(page.replace("<style>", PROBE + "<style>", 1))
    flags = [
        "--headless",
        "--no-sandbox",
        "--disable-gpu",
        "--virtual-time-budget=5000",
        "--user-data-dir=profile",
    ]
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = ["chromium", *flags, *offline, "--dump-dom", Path("probed.html").resolve().as_uri()]
    dom = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    title = re.search("<title>(.*?)</title>", dom)[1]
    return {name: int(count) for name, count in re.findall(r"(\w+)=(\d+)", title)}


@pytest.mark.parametrize(
    ("scene", "settings"),
    [(EVERYTHING, {}), ("dam_break_3d", {"spacing": 0.08, "steps": 20}), (SPOUTS, {})],
)
def test_a_report_plays_and_plots(scene, settings):
    run(scene, settings={**settings, "output.report": True})
    Path("out/report.html").unlink()
    vsph("report", "out")
    seen = in_browser()
    assert (seen["errors"], seen["pictures"]) == (0, 3) and seen["lines"] >= 8


def test_a_report_colours_by_fluid():
    run(every_material(2), settings={"output.interval": 5e-4, "output.report": True})
    assert Path("out/report.html").read_text().count('"fluid":"AQ') > 2  # oil, which is 1, is first
    seen = in_browser()
    assert (seen["errors"], seen["pictures"]) == (0, 3)


def test_a_preview_shows_the_walls_moving():
    Path("scene.json").write_text(json.dumps({**DRIVEN, "name": "</script><b>"}))
    assert "particles" in vsph("check", "scene.json", "--preview", "page.html")
    seen = in_browser("page.html")
    assert seen["errors"] == 0 and seen["pictures"] == 3 and seen["lines"] >= 3


def test_a_preview_shows_a_scene_that_starts_empty():
    Path("scene.json").write_text(json.dumps(SPOUTS))
    vsph("check", "scene.json", "--preview", "page.html")
    assert in_browser("page.html")["errors"] == 0 and re.search(
        r'"name": ?"hole", ?"points"', Path("page.html").read_text()
    )


def test_a_sweeps_report_overlays_its_runs():
    sweep("--vary=integrator.alpha=0,0.5,1")
    seen = in_browser()
    assert seen["errors"] == 0 and seen["lines"] >= 9
