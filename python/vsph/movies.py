"""A run as a GIF, a video or one picture."""

import contextlib
import itertools
import shutil
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vsph.calls import Progress
from vsph.errors import FileError, InputError
from vsph.files import replacing
from vsph.results import Results, results_of
from vsph.scenes import PathLike

if TYPE_CHECKING:
    from PIL.Image import Image

VIDEOS = (".mp4", ".webm", ".mov")

# A GIF gives each picture's duration in ticks of 0.01 s. Players stretch fewer than 2 ticks to 10.
TICKS_A_SECOND, FEWEST_TICKS, MOST_TICKS = 100, 2, 65535


def gif_timing(count: int, rate: float) -> dict[int, int]:
    """Which of so many pictures to show, and the milliseconds of each. Together they last as long
    as at `rate`, so above 50 a second some are left out; but never the last."""
    ticks = [round(TICKS_A_SECOND * picture / rate) for picture in range(count + 1)]
    timing, end = {}, ticks[-1]
    shown = count - 1
    for picture in reversed(range(count)):
        leaves_room = picture == 0 or ticks[picture] >= FEWEST_TICKS
        if picture == 0 or (end - ticks[picture] >= FEWEST_TICKS and leaves_room):
            length = min(max(end - ticks[picture], FEWEST_TICKS), MOST_TICKS)
            timing[shown] = length * 1000 // TICKS_A_SECOND
            end, shown = ticks[picture], picture - 1
    return dict(reversed(timing.items()))


def write_video(path: Path, pictures: "Iterator[Image]", rate: float) -> None:
    first = next(pictures)
    command = ["ffmpeg", "-loglevel", "error", "-y", "-f", "rawvideo", "-pix_fmt", "rgb24"]
    command += ["-s", f"{first.width}x{first.height}", "-r", str(rate), "-i", "-"]
    command += ["-pix_fmt", "yuv420p", "-crf", "20", f"file:{path}"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.PIPE) as encoder:
        assert encoder.stdin
        with contextlib.suppress(BrokenPipeError):  # its own message says why
            for picture in itertools.chain([first], pictures):
                encoder.stdin.write(picture.tobytes())
        complaint = encoder.communicate()[1].decode(errors="replace").strip()
    if encoder.returncode:
        raise FileError(f"ffmpeg failed: {complaint}")


def movie(
    run: Results | PathLike,
    out: PathLike | None = None,
    *,
    rate: float = 20,
    every: int = 1,
    time: float | None = None,
    progress: bool = True,
    **view: Any,
) -> Path:
    """Writes `out`, by default movie.gif in the run's folder, at `rate` frames a second. A video
    needs ffmpeg. A .png is the frame nearest to `time`, or the last. `view` has the members of
    vsph.pictures.View."""
    from vsph.pictures import Painter, View

    results = results_of(run)
    path = Path(out or results.folder / "movie.gif")
    suffix = path.suffix.lower()
    if suffix not in (".gif", ".png", *VIDEOS):
        raise InputError(f"{path}: give a name that ends in .gif, .png or {', '.join(VIDEOS)}")
    if suffix in VIDEOS and not shutil.which("ffmpeg"):
        raise InputError(f"{path}: a video needs ffmpeg; install it, or make a .gif")
    if not 0 < rate <= 1000 or every < 1:
        raise InputError("give a rate from above 0 to 1000, and `every` from 1")
    if time is not None and suffix != ".png":
        raise InputError(f"{path}: a time picks one frame; give a name that ends in .png")
    painter, frames = Painter(results, View(**view)), results.frames
    numbers = list(range(0, len(frames), every))
    timing = gif_timing(len(numbers), rate)
    if suffix == ".gif":
        numbers = [numbers[picture] for picture in timing]

    def pictures() -> "Iterator[Image]":
        for done, number in enumerate(numbers):
            bar.show(path.name, done, len(numbers))
            yield painter.paint(frames[number])

    with Progress(progress, "frame") as bar, replacing(path) as partial:
        if suffix == ".png":
            painter.paint(frames[-1] if time is None else frames.at(time)).save(partial)
        elif suffix == ".gif":
            rest = pictures()
            lengths = list(timing.values())
            duration = lengths if len(lengths) > 1 else lengths[0]
            next(rest).save(partial, save_all=True, append_images=rest, duration=duration, loop=0)
        else:
            write_video(partial, pictures(), rate)
    return path
