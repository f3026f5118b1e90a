"""What each release stored still opens, and goes on with today's method from its physical state."""

import hashlib
import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from harness import (
    BACKENDS,
    DATA,
    REFERENCE,
    assert_same_files,
    refusal,
    rewrite_checkpoint,
    run,
    vsph,
)

import vsph as package
from vsph_tools.results import Results, read_table

RELEASES = sorted(DATA.glob("release_*"))
RUNS = [str(path.parent.relative_to(DATA)) for path in sorted(DATA.glob("release_*/*/stored"))]
REFUSED = "release_0.2/3d_vessel"
RESUMED = [name for name in RUNS if name != REFUSED]
STORED_STEPS, CONTINUED_STEPS = 15, 40
RESUME = [*REFERENCE, "--resume"]

# On a device each stored run has its own kernels to compile, and those of its stored method too.
ALWAYS_ON_A_DEVICE = {"release_0.5/2d_defaults"}
ON_BACKENDS = pytest.mark.parametrize(
    ("name", "backend"),
    [
        *(pytest.param(name, "reference", marks=pytest.mark.sanitize) for name in RESUMED),
        *(
            pytest.param(
                name, "single", marks=[] if name in ALWAYS_ON_A_DEVICE else pytest.mark.exhaustive
            )
            for name in RESUMED
        ),
    ],
)


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_the_stored_files_keep_their_bytes(release):
    sums = dict(line.split()[::-1] for line in (release / "SHA256SUMS").read_text().splitlines())
    files = {path for path in release.rglob("*") if path.is_file()}
    unlisted = {path.name for path in files - {DATA / name for name in sums}}
    assert len(sums) > 10 and unlisted <= {"README.md", "SHA256SUMS"}
    found = {name: hashlib.sha256((DATA / name).read_bytes()).hexdigest() for name in sums}
    assert found == sums


def copy_stored(name):
    shutil.copytree(DATA / name / "stored", "out")
    return Results(DATA / name / "stored")


def resume(name, steps, backend="reference", ranks=1):
    """From the scene as its user wrote it, whose omitted keys may now resolve differently."""
    flags = [*BACKENDS[backend], "--resume"]
    return run(DATA / name / "input.json", "out", {"steps": steps}, flags, ranks=ranks)


def last_frame(results):
    return read_table(max((results.folder / "frames").glob("particles_*.csv")))


def assert_same_state(found, expected, share):
    """Each column to a share of its largest value; so the density to that share of itself."""
    for name in set(expected) - {"pressure", "viscosity"}:  # which follow from the method
        limit = share * abs(expected[name]).max()
        np.testing.assert_allclose(found[name], expected[name], 0, limit, False, err_msg=name)


def largest_gap(found, expected, scene):
    """In spacings, between the particles that both have."""
    _, here, there = np.intersect1d(found["id"], expected["id"], return_indices=True)
    assert len(here) > 0.9 * len(expected["id"])
    squares = 0
    for axis in "xyz"[: scene["dimensions"]]:
        gap = found[axis][here] - expected[axis][there]
        if axis in scene.get("periodic", {}):
            period = np.ptp(scene["periodic"][axis])
            gap -= period * np.round(gap / period)
        squares += gap**2
    return np.sqrt(squares.max()) / scene["spacing"]


@pytest.mark.parametrize("name", RUNS)
def test_stored_results_are_compared_reported_and_loaded(name):
    stored = copy_stored(name)
    assert len(vsph("compare", "out", stored.folder).splitlines()) == 3
    vsph("report", "out")
    assert Path("out/report.html").read_text().count('"points":{') == 2
    np.testing.assert_array_equal(stored.frame()["density"], last_frame(stored)["density"])


@ON_BACKENDS
def test_the_state_is_converted_whole_and_goes_on(name, backend):
    """With no further step, the last frame and rows are written again from the checkpoint."""
    stored = copy_stored(name)
    loaded = resume(name, STORED_STEPS, backend)
    is_single = backend == "single" or stored.summary["device"]["precision"] == "single"
    assert_same_state(last_frame(loaded), last_frame(stored), 1e-5 if is_single else 1e-10)
    for key in ("particles", "steps", "time", "halved_steps"):
        assert loaded.summary[key] == stored.summary[key]
    assert loaded.energy_budget[-1] == pytest.approx(stored.energy_budget[-1], 1e-4)
    for table in ("bodies", "openings"):
        if (stored.folder / f"{table}.csv").exists():
            found = getattr(loaded, table)
            for key, column in getattr(stored, table).items():
                # An opening's energy has that of the sound damper in its buffer, which starts at 0.
                limit = (1e-4 if is_single or "energy" in key else 1e-9) * abs(column).max() + 1e-12
                np.testing.assert_allclose(found[key], column, 0, limit, err_msg=key)
    (notice,) = (text for text in loaded.summary["notices"] if "stored by release" in text)
    assert f"goes on with the method of release {package.version()}" in notice

    resumed = resume(name, CONTINUED_STEPS, backend)
    dt = stored.scene["integrator"]["dt"]
    np.testing.assert_allclose(resumed.diagnostics["time"], dt * resumed.diagnostics["step"], 1e-12)
    assert (np.diff(resumed.diagnostics["step"]) > 0).all()
    assert list(resumed.frame_times) == pytest.approx([0, CONTINUED_STEPS * dt])
    # That release's own continuation is near, the more so if no omitted key has changed.
    continued = read_table(DATA / name / "continued/particles.csv")
    gap = largest_gap(last_frame(resumed), continued, resumed.scene)
    assert gap < (0.5 if "omits" in notice else 0.05)


@pytest.mark.ranks
@pytest.mark.parametrize("name", ["release_0.1/two_ranks", "release_0.8/3d_fluids_two_ranks"])
@pytest.mark.parametrize(
    ("backend", "ranks"),
    [("reference", 3), pytest.param("double", 2, marks=pytest.mark.exhaustive)],
)
def test_the_state_is_converted_alike_over_ranks(name, backend, ranks):
    copy_stored(name)
    alone = last_frame(resume(name, 25))
    shutil.rmtree("out")
    copy_stored(name)
    assert_same_state(last_frame(resume(name, 25, backend, ranks)), alone, 1e-7)


@pytest.mark.parametrize(
    "name", [name for name in RESUMED if "table" not in name and "vessel" not in name]
)
def test_a_folders_own_scene_resumes_it_and_keeps_its_settings(name):
    """The scenes that are left out name a file by a path that has gone."""
    stored = copy_stored(name)
    resumed = run(Path("out/scene.json"), settings={"steps": 20}, flags=RESUME)
    assert resumed.summary["steps"] == 20
    assert not any("omits" in notice for notice in resumed.summary["notices"])
    assert resume(name, 25).summary["time"] == pytest.approx(25 * stored.scene["integrator"]["dt"])


def test_a_sweep_goes_on_where_an_omitted_key_now_resolves_differently():
    scene = DATA / "release_0.8/2d_links"
    command = ["sweep", scene / "input.json", "--vary=fluid.density=1000", "--out=out", *REFERENCE]
    vsph(*command)
    shutil.rmtree("out/run_0000")
    shutil.copytree(scene / "stored", "out/run_0000")
    assert "fluid.viscosity differs" in vsph(
        *command, "--resume", "--set=fluid.viscosity=1e-5", code=2
    )
    vsph(*command, "--resume", "--set=steps=20")
    summary = Results(Path("out/run_0000")).summary
    assert summary["steps"] == 20 and "h_over_spacing from 1.5 to 1.15" in summary["notices"][0]


def test_a_converted_run_resumes_bit_for_bit_from_then_on():
    name = "release_0.8/2d_openings_single"
    copy_stored(name)
    resume(name, CONTINUED_STEPS)
    Path("out").rename("whole")
    copy_stored(name)
    resume(name, 27)
    assert_same_files(resume(name, CONTINUED_STEPS), Results(Path("whole")))


@pytest.mark.parametrize(
    "change",
    [{"fluid.artificial_viscosity.b": 1}, {"method.h_over_spacing": 1.15}, {"spacing": 0.01}],
)
def test_a_key_that_the_user_has_changed_is_refused(change):
    copy_stored("release_0.8/2d_links")
    message = refusal(DATA / "release_0.8/2d_links/input.json", change, RESUME)
    assert f"{next(iter(change))} differs" in message


@pytest.mark.parametrize(
    "name", ["release_0.1/2d_body", "release_0.1/two_ranks", "release_0.2/2d_table"]
)
def test_early_densities_are_bounded_with_no_frame_to_take_them_from(name):
    stored = copy_stored(name)
    for path in Path("out/frames").glob("particles_000001.*"):
        path.unlink()
    loaded = resume(name, STORED_STEPS)
    assert any("Densities beside curved walls" in text for text in loaded.summary["notices"])
    errors = abs(last_frame(loaded)["density"] / last_frame(stored)["density"] - 1)
    assert errors.max() < 0.03 and np.median(errors) < 0.005


def assert_refused_unchanged(scene, reason, backend="reference"):
    before = {path: path.read_bytes() for path in Path("out").rglob("*.*")}
    message = refusal(scene, {"steps": CONTINUED_STEPS}, [*BACKENDS[backend], "--resume"])
    assert "walls would now stand elsewhere" in message and reason in message
    assert {path: path.read_bytes() for path in Path("out").rglob("*.*")} == before


@pytest.mark.parametrize("backend", ["reference", "single"])
def test_an_open_mesh_of_release_0_2_is_refused(backend):
    copy_stored(REFUSED)
    assert_refused_unchanged(DATA / REFUSED / "input.json", "walls.0 is an open mesh", backend)


def test_a_motion_table_of_release_0_2_is_refused_where_the_curve_leaves_its_lines():
    copy_stored("release_0.2/2d_table")
    rewrite_checkpoint(lambda header, arrays: header["ledger"].update(step=65))
    assert_refused_unchanged(DATA / "release_0.2/2d_table/input.json", "walls.2 follows a table")


def test_water_that_todays_walls_would_crush_is_refused():
    def into_the_floor(header, arrays):
        fractions = np.frombuffer(arrays["position.y.fraction"])
        arrays["position.y.fraction"] = (fractions - 0.3).tobytes()

    copy_stored("release_0.5/2d_defaults")
    rewrite_checkpoint(into_the_floor)
    assert_refused_unchanged(
        DATA / "release_0.5/2d_defaults/input.json", "would compress the water"
    )


@pytest.mark.parametrize("device", ["cpu", pytest.param("opencl", marks=pytest.mark.exhaustive)])
def test_a_saved_simulation_goes_on_with_what_its_program_asked_for(device):
    def state():
        particles = simulation.particles
        columns = np.c_[particles["position"], particles["velocity"]].T
        scalars = {name: particles[name] for name in ("id", "density", "mass")}
        return dict(zip(("x", "y", "vx", "vy"), columns, strict=True)) | scalars

    folder = DATA / "release_0.8/2d_saved"
    with pytest.warns(package.Notice, match="method.kernel from wendland_c2 to gaussian"):
        simulation = package.Simulation(
            folder / "input.json", device=device, checkpoint=folder / "saved.bin"
        )
    assert_same_state(state(), read_table(folder / "saved.csv"), 1e-10 if device == "cpu" else 1e-5)
    simulation.step(CONTINUED_STEPS - simulation.steps)
    scene = json.loads((folder / "input.json").read_text())
    assert largest_gap(state(), read_table(folder / "continued.csv"), scene) < 0.1
    # The paddle was set going at step 5.
    travel = 0.2 * simulation.time * (1 - 5 / CONTINUED_STEPS)
    assert simulation.bodies["paddle"].displacement == pytest.approx([travel, 0])


@pytest.mark.sanitize
def test_a_resolved_scene_of_format_1_resumes_its_run():
    shutil.copytree(DATA / "format_1", "out")
    resumed = run(Path("out/scene.json"), settings={"steps": 20}, flags=RESUME)
    continued = read_table(DATA / "format_1_at_step_20.csv")
    assert largest_gap(last_frame(resumed), continued, resumed.scene) < 0.05
    assert resumed.diagnostics["step"][-1] == 20 and Path("out/report.html").exists()
