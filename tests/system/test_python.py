"""The Python package, from the checkout. test_python_package.py installs it."""

import ctypes
import json
import os
import select
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import harness
import numpy as np
import pandas as pd
import pytest
from channels import SPOUTS
from harness import DATA, EVERYTHING, SMALL, box
from linkages import every_link

import vsph
from vsph import capi
from vsph_tools.results import ROOT, read_table

QUIET = {"device": "cpu", "progress": False}


def test_the_structs_are_laid_out_as_the_headers_are():
    structs = [
        kind
        for kind in vars(capi).values()
        if isinstance(kind, type) and issubclass(kind, ctypes.Structure)
    ]
    claims = [f"sizeof({kind.__name__}) == {ctypes.sizeof(kind)}" for kind in structs]
    for kind in structs:
        for name, _ in kind._fields_:
            claims.append(f"offsetof({kind.__name__}, {name}) == {getattr(kind, name).offset}")
    source = "#include <vsph/vsph.h>\n" + "".join(
        f'_Static_assert({claim}, "");\n' for claim in claims
    )
    command = ["cc", "-fsyntax-only", "-I", ROOT / "include", "-x", "c", "-"]
    assert len(structs) > 10 and subprocess.run(command, input=source, text=True).returncode == 0


@pytest.mark.parametrize("device", ["cpu", "opencl"])
def test_a_simulation_and_a_run_give_what_the_program_does(device):
    program = harness.run(EVERYTHING, "program", flags=[f"--device={device}"])
    results = vsph.run(EVERYTHING, "python", device=device)
    harness.assert_same_files(program, results)
    simulation = vsph.Simulation(EVERYTHING, device=device)
    simulation.step(200)
    last = results.frames[-1]
    assert set(simulation.particles) == set(last) and last["position"].shape == (len(last["id"]), 2)
    share = (
        0 if device == "cpu" else 1e-3
    )  # a device sorts anew for some outputs, and so rounds otherwise
    for name, values in last.items():
        assert abs(simulation.particles[name] - values).max() <= share * abs(values).max(), name
    assert simulation.time == last.time == simulation.diagnostics["time"]
    assert simulation.body("ball").center == pytest.approx(
        results.bodies.iloc[-1][["ball_x", "ball_y"]].tolist(), rel=1e-5
    )
    assert np.degrees(simulation.body("ball").angle) == pytest.approx(
        results.bodies["ball_angle"].iloc[-1], rel=1e-4
    )
    assert simulation.bodies["piston"].velocity == pytest.approx([0.5, 0])


def test_links_and_openings_are_read_as_they_are_written():
    for scene, table in ((every_link(2), "links"), (SPOUTS, "openings")):
        row = getattr(vsph.run(scene, table, steps=10, **QUIET), table).iloc[-1]
        simulation = vsph.Simulation(scene, steps=10, **QUIET)
        simulation.step(10)
        assert getattr(simulation, table)
        for name, link in simulation.links.items():
            assert (link.tension, link.force[1]) == (row[f"{name}_tension"], row[f"{name}_force_y"])
        for name, passage in simulation.openings.items():
            assert passage["mass"] == row[f"{name}_mass"]


def test_keywords_and_overrides_change_the_scene():
    given = {**SMALL, "fluid": {"density": 800, "viscosity": 1e-3}}
    changes = {"fluid": {"viscosity": np.float32(0.5)}, "regions__0__velocity": np.array([1, 0])}
    scene = vsph.run(given, steps=0, overrides={"integrator.alpha": 0}, **changes, **QUIET).scene
    assert (scene["fluid"]["density"], scene["fluid"]["viscosity"]) == (800, 0.5)
    assert (scene["regions"][0]["velocity"], scene["integrator"]["alpha"]) == ([1, 0], 0)
    assert (
        vsph.check("dam_break")["particles"]
        == vsph.check(vsph.shipped_scenes()["dam_break"])["particles"]
        == 1682
    )


def test_particles_come_from_arrays_exactly():
    rng = np.random.default_rng(1)
    position = 0.1 + 0.01 * (np.argwhere(np.ones((6, 7))) + 0.1 * rng.random((42, 2)))
    arrays = {"position": position, "velocity": rng.random((42, 2)), "mass": 0.11}
    results = vsph.run(SMALL, "out", particles=arrays, **QUIET)
    first = vsph.Simulation({**SMALL, "regions": [{"particles": arrays}]}, **QUIET).particles
    for name, values in arrays.items():
        assert first[name] == pytest.approx(values, rel=1e-12)
    again = vsph.run("out/scene.json", "again", **QUIET)
    assert (again.frames[-1]["position"] == results.frames[-1]["position"]).all()
    assert (
        vsph.run(SMALL, "out", particles=arrays, steps=30, resume=True, **QUIET).summary["steps"]
        == 30
    )


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        ({"spacign": 1}, vsph.InputError, 'did you mean "spacing"'),
        ({"spacing": float("nan")}, vsph.InputError, "spacing: a scene cannot hold nan"),
        ({"precision": "half"}, vsph.InputError, "choose one of single, double"),
        ({"device": "opencl:99"}, vsph.DeviceError, r"see vsph.devices\(\)"),
        ({"particles": np.ones(4)}, vsph.InputError, "a row a particle"),
        ({"particles": {"position": [[0.1, np.inf]]}}, vsph.InputError, "row 0 is not finite"),
        (
            {"particles": {"position": [[0.1, 0.1]], "mass": [1, 2]}},
            vsph.InputError,
            "mass as numbers",
        ),
        (
            {"particles": {"position": [[0.1, 0.1]], "speed": 1}},
            vsph.InputError,
            'no field "speed"',
        ),
        (
            {"integrator": {"alpha": 0, "dt": 0.1, "max_halvings": 0}},
            vsph.SimulationError,
            "blew up",
        ),
        ({"out": "/proc/none"}, vsph.FileError, "/proc/none"),
    ],
)
def test_errors_carry_the_message(arguments, kind, words):
    with pytest.raises(kind, match=words):
        vsph.run(SMALL, **QUIET | arguments)


def test_results_are_not_replaced_unasked():
    vsph.run(SMALL, "out", **QUIET)
    with pytest.raises(vsph.InputError, match="overwrite=True"):
        vsph.run(SMALL, "out", **QUIET)


def test_notices_are_warnings_at_the_callers_line():
    stray = {"probes": [{"name": "=p", "type": "pressure", "at": [9, 9]}]}
    with pytest.warns(vsph.Notice, match="probes.0") as caught:
        results = vsph.run(SMALL | stray, **QUIET)
    assert caught[0].filename == __file__ and results.notices == [str(caught[0].message)]
    assert list(results.probes) == ["time", "=p"] and results.bodies.empty


def test_a_closed_or_a_lent_simulation_refuses_to_work():
    kept = []
    vsph.run(SMALL, control=kept.append, control_interval=1, **QUIET)
    with vsph.Simulation(SMALL, **QUIET) as closed:
        particles = closed.particles
    for use in (kept[0].step, closed.step, lambda: particles["id"]):
        with pytest.raises(vsph.InputError, match="closed"):
            use()
    with pytest.raises(vsph.InputError, match="steps its own"):
        vsph.run(SMALL, "other", control=lambda simulation: simulation.step(), **QUIET)


def test_a_sweep_is_a_table_with_its_failures():
    vary = {"integrator.dt": np.array([1e-4, 0.1]), "regions.0.velocity": [[0, 0], [1, 0]]}
    with pytest.warns(vsph.Notice, match="blew up"):
        table = vsph.sweep(SMALL, vary, jobs=2, integrator={"alpha": 0, "max_halvings": 0}, **QUIET)
    assert table["status"].tolist() == ["finished", "finished", "failed", "failed"]
    assert table["integrator.dt"].tolist() == [1e-4, 1e-4, 0.1, 0.1]
    assert (
        vsph.load(table["folder"][1]).diagnostics["kinetic_energy"].iloc[-1]
        == table["kinetic_energy"][1]
    )


@pytest.mark.parametrize(
    "stored",
    [
        "format_1",
        "release_0.1/two_ranks/stored",
        "release_0.2/3d_vessel/stored",
        "release_0.6/2d_openings/stored",
    ],
)
def test_released_results_load(stored):
    results = vsph.load(DATA / stored)
    frame = results.frames[-1]
    expected = read_table(results.folder / f"frames/particles_{frame.number:06d}.csv")
    table = frame.to_pandas().reset_index()
    assert all((table[name] == column).all() for name, column in expected.items())
    mesh = frame.to_meshio()
    assert (mesh.points[:, 1] == expected["y"]).all() and len(frame.walls.to_meshio().cells[0]) >= 3
    assert (
        isinstance(results.diagnostics, pd.DataFrame)
        and results.diagnostics["time"].iloc[-1] == frame.time
    )


@pytest.mark.parametrize(
    ("name", "damage"),
    [
        ("frames/particles_000001.vtu", lambda content: content[:-500]),
        ("frames/particles_000001.vtu", lambda content: b""),
        ("diagnostics.csv", lambda content: content.replace(b",", b";").replace(b".", b",")),
        ("diagnostics.csv", lambda content: b"My run\n" + content),
        ("scene.json", lambda content: content[:50]),
    ],
)
def test_damaged_results_are_named(name, damage):
    results = vsph.run(SMALL, "out", output={"interval": 1}, **QUIET)
    Path("out", name).write_bytes(damage(Path("out", name).read_bytes()))
    with pytest.raises(vsph.InputError, match=name):
        print(results.diagnostics, results.frames[1]["id"])


def test_a_table_with_a_spreadsheets_padding_is_the_same():
    clean = vsph.run(SMALL, "out", **QUIET).diagnostics
    lines = Path("out/diagnostics.csv").read_text().replace(",", ", ").splitlines()
    padded = [f"{line}," for line in lines] + ["," * len(clean.columns)]
    Path("out/diagnostics.csv").write_bytes("\r\n".join(padded).encode("utf-8-sig"))
    pd.testing.assert_frame_equal(
        vsph.load("out").diagnostics, clean, check_dtype=False, check_exact=True
    )


def test_long_calls_let_other_threads_run():
    simulation = vsph.Simulation({**SMALL, "regions": [box([0, 0], [0.3, 0.3])]}, **QUIET)
    simulation._batch = 300  # so that the steps are one call
    stepper, turns = threading.Thread(target=simulation.step, args=(300,)), 0
    stepper.start()
    while stepper.is_alive():
        turns += 1
        time.sleep(0.001)
    assert turns > 10 and simulation.steps == 300


INTERRUPTED = """
import json, sys, vsph
scene = json.loads(sys.argv[1])
simulation = vsph.Simulation(scene)
try:
    {call}
except KeyboardInterrupt:
    simulation.step(1)
    print("stopped")
"""


@pytest.mark.parametrize(
    ("call", "folder"),
    [
        ("simulation.step(10**9)", None),
        ("vsph.run(scene, 'out')", "out"),
        ("vsph.sweep(scene, {'fluid.density': [900, 1000]}, 'out', jobs=2)", "out/run_0000"),
    ],
)
def test_progress_shows_and_ctrl_c_stops_cleanly(call, folder):
    scene = {**SMALL, "steps": 10**9, "output": {"sample_interval": 1, "report": False}}
    terminal, other_end = os.openpty()
    subprocess.run(["stty", "rows", "24", "cols", "100"], stdin=other_end, check=True)
    process = subprocess.Popen(
        [sys.executable, "-c", INTERRUPTED.format(call=call), json.dumps(scene)],
        stdout=subprocess.PIPE,
        stderr=other_end,
        env={**os.environ, "PYTHONPATH": str(ROOT / "python")},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    shown, deadline = b"", time.monotonic() + 120
    try:
        while not (b"t = " in shown or b"runs" in shown) and time.monotonic() < deadline:
            time.sleep(0.1)
            shown += os.read(terminal, 4096) if select.select([terminal], [], [], 0)[0] else b""
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[0] == b"stopped\n" and time.monotonic() < deadline
    finally:
        process.kill()
    if folder:
        stopped = vsph.load(folder)
        further = stopped.summary["steps"] + 5
        assert stopped.status == "interrupted" and further > 5
        assert (
            vsph.run(f"{folder}/scene.json", folder, resume=True, steps=further).status
            == "finished"
        )
