"""One simulation, or one sweep, over MPI."""

import csv
import os
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from harness import (
    BACKENDS,
    DOUBLE,
    EVERYTHING,
    REFERENCE,
    SINGLE,
    SMALL,
    arguments,
    assert_agree,
    assert_same_files,
    assert_tables_close,
    box,
    first_steps,
    refusal,
    run,
    vsph,
)
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader

from vsph_tools.bench.runner import launcher
from vsph_tools.results import PROGRAM, read_table, shipped

pytestmark = pytest.mark.ranks


@pytest.mark.parametrize(
    "backend", [pytest.param("reference", marks=pytest.mark.slow), "double", "single"]
)
def test_ranks_match_one(backend):
    """The ball lies across the first cut, and the water crosses the periodic seam."""
    alone = run(EVERYTHING, "1", flags=BACKENDS[backend])
    for ranks in (2, 3, 4):
        shared = run(EVERYTHING, str(ranks), flags=BACKENDS[backend], ranks=ranks)
        assert_agree(alone, shared, 1e-3 if backend == "single" else 1e-8)
        for table in ("probes", "bodies", "diagnostics") if backend != "single" else ():
            assert_tables_close(getattr(alone, table), getattr(shared, table), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize(
    "scene",
    ["dam_break_3d", "taylor_green", pytest.param("dam_break", marks=pytest.mark.exhaustive)],
)
def test_shipped_scenes_match(scene):
    settings = first_steps(scene)
    assert_agree(
        run(scene, "a", settings, DOUBLE), run(scene, "b", settings, DOUBLE, ranks=4), 1e-8
    )


@pytest.mark.parametrize("backend", ["reference", "double"])
def test_a_rank_may_start_empty(backend):
    settings = {"steps": 200, "regions": [{**box([0, 0.05], [0.03, 0.06]), "velocity": [1, 0]}]}
    shared = run(SMALL, "b", settings, BACKENDS[backend], ranks=4)
    assert any(
        b'NumberOfPoints="0"' in path.read_bytes()
        for path in Path("b/frames").glob("particles_000000.*.vtu")
    )
    assert_agree(run(SMALL, "a", settings, BACKENDS[backend]), shared, 1e-8)


@pytest.mark.slow
def test_a_whole_dam_break_loses_and_doubles_nothing_and_stays_balanced():
    found = run(
        "koshizuka",
        settings={"spacing": 0.008, "end_time": 1, "walls.0.open": [], "integrator.alpha": 0},
        flags=SINGLE,
        ranks=3,
    )
    count = found.summary["particles"]
    for frame in range(len(found.frame_times)):
        reader = vtkXMLPUnstructuredGridReader()
        reader.SetFileName(f"out/frames/particles_{frame:06}.pvtu")
        reader.Update()
        assert sorted(vtk_to_numpy(reader.GetOutput().GetPointData().GetArray("id"))) == list(
            range(count)
        )
        sizes = [
            path.stat().st_size for path in Path("out/frames").glob(f"particles_{frame:06}.*.vtu")
        ]
        assert max(sizes) < 1.15 * np.mean(sizes)
    assert ".pvtu" in Path("out/particles.pvd").read_text()


def test_particles_that_leave_are_counted():
    settings = {
        "regions": [box([0.6, 0], [0.63, 0.02]), box([0, 0], [0.4, 0.02])],
        "steps": 600,
        "fluid.sound_speed": 20,
    }
    found = run(
        SMALL,
        settings={**settings, "walls": [box([-0.1, -0.1], [0.5, 0])], "output.formats": ["csv"]},
        flags=SINGLE,
        ranks=2,
    )
    assert found.summary["particles_lost"] == 6
    assert list(read_table(max(Path("out/frames").glob("particles_*.csv")))["id"]) == list(
        range(6, 86)
    )


@pytest.mark.parametrize("backend", ["reference", "single"])
def test_a_checkpoint_resumes_bit_for_bit_on_as_many_ranks(backend):
    run(EVERYTHING, "pieces", {"steps": 77}, BACKENDS[backend], ranks=2)
    pieces = run(EVERYTHING, "pieces", flags=[*BACKENDS[backend], "--resume"], ranks=2)
    assert_same_files(run(EVERYTHING, "whole", flags=BACKENDS[backend], ranks=2), pieces)


@pytest.mark.slow
def test_a_checkpoint_resumes_on_other_numbers_of_ranks():
    for ranks, steps, flags in (
        (2, 40, DOUBLE),
        (3, 80, DOUBLE),
        (2, 120, REFERENCE),
        (1, 160, DOUBLE),
        (4, 200, DOUBLE),
    ):
        pieces = run(EVERYTHING, "pieces", {"steps": steps}, [*flags, "--resume"], ranks=ranks)
    assert_agree(run(EVERYTHING, "whole"), pieces, 1e-8)


@pytest.mark.parametrize(
    ("settings", "code", "words"),
    [
        ({"spacign": 1}, 2, "spacign"),
        ({"integrator": {"alpha": 0, "cfl": 3, "max_halvings": 0}, "steps": 300}, 4, "blew up"),
    ],
)
def test_a_shared_error_is_printed_once(settings, code, words):
    assert refusal(SMALL, settings, code=code, ranks=3).count(words) == 1


def test_an_error_on_one_rank_ends_all():
    """Only the second rank's files are limited in size."""
    limit = ["sh", "-c", 'test "$OMPI_COMM_WORLD_RANK" != 1 || ulimit -f 4; exec "$@"', "sh"]
    no_shared_memory = {
        **os.environ,
        "OMPI_MCA_btl": "self,tcp",
        "OMPI_MCA_btl_tcp_if_include": "lo",
        "PMIX_MCA_gds": "hash",
    }
    message = refusal(SMALL, code=5, ranks=3, prefix=limit, env=no_shared_memory)
    assert message.count("vsph-cl: ") == 1 and "rank 1: cannot write" in message


@pytest.mark.slow
def test_after_a_killed_rank_the_run_resumes():
    settings = {"steps": 1000, "output.checkpoint_interval": 0.01}
    command = [*launcher(2), PROGRAM, *arguments(EVERYTHING, "out", settings)]
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
    while not Path("out/frames/particles_000002.csv").exists():
        assert process.poll() is None
        time.sleep(0.002)
    ranks = subprocess.check_output(["pgrep", "-P", str(process.pid)]).split()
    os.kill(int(ranks[-1]), signal.SIGKILL)
    assert process.wait(60) != 0
    resumed = run(EVERYTHING, "out", settings, [*REFERENCE, "--resume"], ranks=2)
    assert_same_files(run(EVERYTHING, "whole", settings, ranks=2), resumed)


@pytest.mark.slow
def test_a_sweep_runs_each_combination_once():
    flags = [
        "--vary=integrator.cfl=0.1:0.7:0.1,9",
        "--set=integrator.alpha=0",
        "--set=integrator.max_halvings=0",
        "--set=spacing=0.02",
        "--device=cpu",
    ]
    printed = vsph("sweep", shipped("koshizuka"), "--out=out", *flags, code=1, ranks=3)
    assert [printed.count(f"run {k} of 8") for k in range(1, 9)] == [1] * 8
    with open("out/sweep.csv", encoding="utf-8") as stream:
        assert [row["status"] for row in csv.DictReader(stream)] == ["finished"] * 7 + ["failed"]


@pytest.mark.slow
def test_a_frame_between_two_rows():
    """The frame is then the first to observe its step, which can move particles between ranks."""
    settings = {"spacing": 0.008, "output.interval": 0.002, "output.sample_interval": 0.05}
    settings |= {"output.formats": ["vtk", "csv"], "output.report": False}
    found = run("koshizuka", settings=settings, flags=SINGLE, ranks=2)
    for path in Path("out/frames").glob("particles_*.csv"):
        assert list(read_table(path)["id"]) == list(range(found.summary["particles"]))
    vsph("compare", "out", "out", "--tolerance=0")


@pytest.mark.parametrize(
    "launch", [{"PMI_SIZE": "4", "PMI_RANK": "0"}, {"PMI_SIZE": "4", "PMI_RANK": "2"}]
)
def test_ranks_that_did_not_connect_do_not_run_alone(launch):
    """Another MPI's launcher leaves Open MPI to start each process as a world of its own."""
    message = refusal(SMALL, env=os.environ | launch)
    assert all(words in message for words in ("PMI_SIZE=4", "connected 1", "--no-mpi"))
    assert not Path("out").exists()


SLURM_SHELL = {
    "SLURM_JOB_ID": "1",
    "SLURM_JOBID": "1",
    "SLURM_STEP_ID": "0",
    "SLURM_STEPID": "0",
    "SLURM_NODELIST": "localhost",
    "SLURM_STEP_NUM_TASKS": "4",
    "SLURM_PROCID": "0",
    "SLURM_PTY_PORT": "1",
}


def test_in_a_shell_that_srun_started():
    shell = {"env": os.environ | SLURM_SHELL}
    assert vsph("--version", **shell).startswith("vsph-cl ")
    assert "1682" in vsph("check", shipped("dam_break"), **shell)
    assert "reference" in vsph("devices", **shell)
    joining = subprocess.run(
        [PROGRAM, *arguments(SMALL, "out")], capture_output=True, timeout=120, **shell
    )
    assert joining.returncode != 0 and b"--no-mpi" in joining.stderr
    assert run(SMALL, "a", flags=[*REFERENCE, "--no-mpi"], **shell).summary["ranks"] == 1
    assert run(SMALL, "b", env=shell["env"] | {"VSPH_NO_MPI": "1"}).summary["ranks"] == 1
    vsph("compare", "a", "b", "--tolerance=0", **shell)


def test_only_the_first_rank_answers_what_is_not_a_run():
    assert vsph("check", shipped("dam_break"), ranks=3).count("1682") == 1
    assert vsph("a.json", "--devcie", code=2, ranks=3).count("--devcie is not") == 1
