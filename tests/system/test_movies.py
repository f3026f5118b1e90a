"""`vsph movie`. test_python_package.py has `vsph surface`, which needs packages from PyPI."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from channels import SPOUTS
from harness import DATA, SMALL, run
from linkages import every_link
from mixtures import every_material
from PIL import Image, ImageSequence
from test_report_in_3d import POOL, orange_in

from vsph_tools.results import ROOT


def movie(*arguments, code=0):
    command = [sys.executable, "-m", "vsph", "movie", *map(str, arguments)]
    done = subprocess.run(
        command, capture_output=True, text=True, env={**os.environ, "PYTHONPATH": ROOT / "python"}
    )
    assert done.returncode == code, done.stderr
    return done.stderr


def picture(folder, *arguments):
    movie(folder, "-o", "picture.png", "--width=480", *arguments)
    return np.asarray(Image.open("picture.png"), dtype=int)[:-20]


def blue_in(image):
    return image[..., 2] - image[..., 0] > 50


def test_a_gif_and_a_video_have_every_frame():
    count = len(run(every_link(2), settings={"output.interval": 0.005}).frame_times)
    movie("out", "--width=320")
    assert Image.open("out/movie.gif").n_frames == count > 5
    movie("out", "-o", "./-été.mp4", "--width=321", "--every=2")
    command = ["ffprobe", "-v", "error", "-count_frames", "-show_entries", "stream=nb_read_frames"]
    found = subprocess.check_output([*command, "-of", "csv=p=0", "./-été.mp4"])
    assert int(found) == (count + 1) // 2


@pytest.mark.parametrize("rate", [7, 30, 50, 60, 240])
def test_a_gif_lasts_as_long_as_its_rate_asks(rate):
    """Players stretch a picture of under 20 ms to 100."""
    count = len(run(SMALL, settings={"steps": 59}).frame_times)
    movie("out", "--width=200", f"--rate={rate}")
    lengths = [
        each.info["duration"] for each in ImageSequence.Iterator(Image.open("out/movie.gif"))
    ]
    assert min(lengths) >= 20 and sum(lengths) == pytest.approx(1000 * count / rate, abs=5)
    assert len(lengths) == count if rate <= 50 else np.mean(lengths) < 30


def test_walls_are_solid_and_a_cut_shows_what_is_inside():
    run(POOL)
    whole = picture("out")
    assert blue_in(whole).mean() > 0.2 and orange_in(whole).sum() < 20
    assert blue_in(picture("out", "--see-through")).sum() > blue_in(whole).sum() + 500
    assert orange_in(picture("out", "--cut", "y=0.2")).sum() > 1000


@pytest.mark.parametrize(
    "scene", [SPOUTS, every_material(2), DATA / "release_0.1/3d_implicit/stored"]
)
def test_other_runs_are_drawn(scene):
    folder = scene if isinstance(scene, Path) else run(scene).folder
    assert (np.ptp(picture(folder), axis=-1) > 40).mean() > 0.002


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["nowhere"], "has no summary.json"),
        (["out", "-o", "out/scene.json"], "ends in .gif"),
        (["out", "--cut", "y=a"], "write it as y=0.5"),
        (["out", "--colour", "fluid"], "choose from speed, pressure, density"),
        (["out", "--width", "100000"], "from 64 to 4096"),
    ],
)
def test_bad_requests_are_refused(arguments, words):
    run(POOL)
    assert words in movie(*arguments, code=2) and not list(Path("out").glob("*movie*"))
