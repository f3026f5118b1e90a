"""What a run says about a scene that may not be what was meant, and what it mends itself."""

import json
from pathlib import Path

import pytest
from harness import DATA, REFERENCE, SINGLE, SMALL, TANK, assert_same_files, box, run, vsph

from vsph_tools.results import ROOT

CASES = DATA / "cases"

# A piston drives water through a slot a fifth as wide as itself.
NOZZLE = {
    "dimensions": 2,
    "spacing": 0.01,
    "end_time": 1.5,
    "gravity": [0, 0],
    "integrator": {"alpha": 0},
    "regions": [box([0, 0], [0.2, 0.15])],
    "walls": [
        {**box([-0.05, 0], [0.6, 0.15]), "container": True, "open": ["+x"]},
        {**box([-0.04, 0], [0, 0.15]), "motion": {"x": "0.05 * t^2"}},
        box([0.2, 0.02], [0.24, 0.15]),
    ],
    "output": {"report": False, "interval": 0.5},
}


def check(scene):
    if isinstance(scene, dict):
        Path("scene.json").write_text(json.dumps(scene))
    return vsph("check", "scene.json" if isinstance(scene, dict) else scene)


def sound_speed(scene):
    return float(check(scene).split("sound speed  ")[1].split()[0])


def with_motion(x, **keys):
    return {**SMALL, "walls": [TANK, {**box([0.3, 0.1], [0.32, 0.2]), "motion": {"x": x}}], **keys}


def test_a_jump_is_named_and_sets_no_sound_speed():
    assert '"wall1" jumps at t = 0.5 s' in check(CASES / "step_gate.json")
    assert sound_speed(CASES / "step_gate.json") == pytest.approx(24.3, rel=0.01)


def test_a_late_or_a_brief_motion_sets_the_sound_speed():
    assert sound_speed(with_motion("4 * max(t - 3, 0)", steps=20000)) == pytest.approx(40)
    brief = with_motion("0.005 * tanh((t - 50.01) / 0.001)", end_time=100)
    del brief["steps"]
    assert sound_speed(brief) == pytest.approx(50, rel=0.2)


@pytest.mark.parametrize("ranks", [1, pytest.param(2, marks=[pytest.mark.ranks, pytest.mark.slow])])
def test_an_automatic_sound_speed_mends_itself(ranks):
    result = run(NOZZLE, ranks=ranks)
    speed = result.scene["fluid"]["sound_speed"]
    assert speed > 4 * sound_speed(NOZZLE)
    assert f"raised to {speed:g} m/s" in result.summary["notices"][-1]
    assert 0 < result.summary["max_compression"] < 0.06
    assert_same_files(result, run(NOZZLE, "given", {"fluid.sound_speed": speed}, ranks=ranks))
    again = run(NOZZLE, flags=[*REFERENCE, "--resume"], ranks=ranks)
    assert again.summary["notices"] == result.summary["notices"]


def test_a_given_sound_speed_is_kept_with_a_warning():
    result = run(NOZZLE, settings={"fluid.sound_speed": 1.5, "output.report": True})
    (notice,) = (text for text in result.summary["notices"] if "sound_speed" in text)
    assert "at 1.5 m/s, water is compressed by" in notice and "Raise it to about" in notice
    assert result.summary["max_compression"] > 0.05
    assert json.dumps(notice) in Path("out/report.html").read_text()


@pytest.mark.slow
def test_a_nozzle_comes_out_at_its_force():
    probes = run(CASES / "nozzle.json", flags=SINGLE).probes
    assert -probes["F_x"][probes["time"] > 0.3].mean() == pytest.approx(1540, rel=0.1)


def point(at):
    return {"name": "p", "type": "pressure", "at": at}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (
            {"walls": [TANK, box([0.5, 0], [0.6, 0.1])]},
            'walls.1: "wall1" touches no water, and never',
        ),
        ({"walls": [{**TANK, "open": ["+y"]}, box([30, 0], [31, 1])]}, '"wall1" touches no water'),
        (
            {"walls": [TANK, box([0.2, 0], [0.4, 0.3]), box([0.25, 0.1], [0.3, 0.2])]},
            'inside "wall1"',
        ),
        ({"walls": [TANK, {**box([1, 0], [2, 1]), "container": True}]}, '"wall1" touches no water'),
        ({"walls": [TANK, box([0.2, 0], [0.203, 0.3])]}, "too thin"),
        ({"probes": [point([0.5, 0.1])]}, 'probes.0: "p" is outside the domain'),
        ({"probes": [point([0.1, -0.02])]}, "outside the domain"),
        ({"probes": [{"name": "h", "type": "level", "at": [4]}]}, "outside the domain"),
        (
            {"probes": [{"name": "v", "type": "volume", **box([1, 1], [2, 2])}]},
            "outside the domain",
        ),
        (
            {
                "regions": [box([0, 0], [0.4, 0.1]), box([0, 0.1], [0.1, 0.2])],
                "walls": [TANK, box([0.1, 0.05], [0.2, 0.3]), box([0, 0.2], [0.1, 0.3])],
            },
            "siphon",
        ),
        (
            {
                "regions": [box([0, 0], [0.4, 0.4])],
                "walls": [{**TANK, "motion": {"angle": "5 * t^2"}}],
            },
            "Set gravity to zero",
        ),
    ],
)
def test_a_misplaced_part_is_named(keys, message):
    (notice,) = run({**SMALL, "steps": 0, **keys}).summary["notices"]
    assert message in notice


def test_parts_that_water_may_reach_are_not():
    walls = [{**TANK, "open": ["+x"]}, box([0.5, -0.6], [0.9, -0.5])]
    assert "vsph-cl:" not in check(
        {**SMALL, "walls": walls, "probes": [point([0.4, 0]) | {"name": "q"}, point([0.6, -0.5])]}
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene", sorted((ROOT / "scenes").glob("*.json")), ids=lambda path: path.stem
)
def test_a_shipped_scene_draws_no_notice(scene):
    assert "vsph-cl:" not in check(scene)


def test_a_preview_is_only_written_as_a_page():
    Path("scene.json").write_text(json.dumps(SMALL))
    assert "ends in .html" in vsph("check", "scene.json", "--preview", "scene.json", code=2)
    assert json.loads(Path("scene.json").read_text()) == SMALL
    assert "absent/a.html" in vsph("check", "scene.json", "--preview", "absent/a.html", code=5)
