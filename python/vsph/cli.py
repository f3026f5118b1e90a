"""The commands that the package installs: `vsph`, and `vsph-cl`, which is the program itself."""

import argparse
import os
import signal
import sys
from pathlib import Path

from vsph.errors import Error, InputError
from vsph.files import writing
from vsph.movies import movie
from vsph.native_files import binary, use_opencl_of_environment
from vsph.scenes import shipped_scenes
from vsph.surfaces import FORMATS, write_surfaces


def run_program() -> None:
    use_opencl_of_environment()
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # which Python ignores, and would pass on
    os.execv(binary("vsph-cl"), ["vsph-cl", *sys.argv[1:]])


def copy_scenes(names: list[str]) -> str:
    """Copies shipped scenes here, with the files that they name. With no names, it lists them."""
    scenes = shipped_scenes()
    for name in names:
        if name not in scenes:
            raise InputError(f'there is no scene "{name}"; choose from {", ".join(scenes)}')
    files = sorted(path for name in names for path in scenes[name].parent.glob(f"{name}.*"))
    for path in files:
        if os.path.lexists(path.name):
            raise InputError(f"{path.name} is here already; move it away")
    for path in files:
        with writing(Path(path.name)) as partial:
            partial.write_bytes(path.read_bytes())
    return "\n".join(path.name for path in files) or "\n".join(map(str, scenes.values()))


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "vsph", description="Pictures and meshes of vsph-cl's results."
    )
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    def of_frames(name: str, what: str, out: str) -> argparse.ArgumentParser:
        command = commands.add_parser(
            name, help=what, description=what, argument_default=argparse.SUPPRESS
        )
        command.add_argument("run", help="the folder of a run's results")
        command.add_argument("-o", "--out", help=out)
        command.add_argument("--every", type=int, metavar="N", help="take every Nth frame")
        command.add_argument(
            "--time", type=float, help="take the frame nearest to this, in seconds"
        )
        command.add_argument("--quiet", dest="progress", action="store_false")
        return command

    film = of_frames(
        "movie",
        "make a GIF, a video or a picture",
        ".gif, .mp4, .webm, .mov or .png; default RUN/movie.gif",
    )
    film.set_defaults(function=movie)
    film.add_argument("--colour", "--color", help="speed, pressure, density, viscosity or fluid")
    film.add_argument(
        "--limits", type=float, nargs=2, metavar=("LOW", "HIGH"), help="of the colours"
    )
    film.add_argument("--rate", type=float, help="frames a second; default 20")
    film.add_argument("--width", type=int, help="pixels; default 960")
    film.add_argument("--azimuth", type=float, help="degrees; default -30")
    film.add_argument("--elevation", type=float, help="degrees; default 25")
    film.add_argument("--cut", metavar="y=0.5", help="leave out what is before this plane")
    film.add_argument("--see-through", action="store_true", help="show only the far side of walls")
    film.add_argument("--gas", action=argparse.BooleanOptionalAction, help="by default in 2D alone")

    meshes = of_frames(
        "surface", "make surface meshes for ParaView or Blender", "a folder; default RUN/surfaces"
    )
    meshes.set_defaults(function=write_surfaces)
    meshes.add_argument("--format", choices=FORMATS, help="default vtu, for ParaView")

    scenes = commands.add_parser("scenes", help="list the shipped scenes, or copy some here")
    scenes.set_defaults(function=copy_scenes)
    scenes.add_argument("names", nargs="*")
    return parser


def main() -> int:
    arguments = vars(make_parser().parse_args())
    try:
        print(arguments.pop("function")(**arguments))
    except Error as error:
        print(f"vsph: {error}", file=sys.stderr)
        return error.status
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    return 0
