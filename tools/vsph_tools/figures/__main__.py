"""Redraws figures from real runs, and prints the numbers that go with them."""

import argparse
import sys
from pathlib import Path

from vsph_tools.figures.integrators import integrators
from vsph_tools.figures.paper import paper
from vsph_tools.figures.pier import pier
from vsph_tools.results import RunError

FIGURES = {draw.__name__: draw for draw in (paper, integrators, pier)}


def main() -> int:
    parser = argparse.ArgumentParser(
        "tools/figures",
        description=__doc__,
        epilog="Other options, such as --resume, go to vsph-cl.",
    )
    parser.add_argument("figures", nargs="*", help=f"default: all of {', '.join(FIGURES)}")
    parser.add_argument("--out", type=Path, default=Path("out/figures"))
    parser.add_argument("--device", default="auto")
    options, flags = parser.parse_known_intermixed_args()
    for name in set(options.figures) - set(FIGURES):
        parser.error(f"{name} is not one of {', '.join(FIGURES)}")
    try:
        for name in options.figures or FIGURES:
            print(FIGURES[name](options.out, ["--device", options.device, *flags]), flush=True)
    except RunError as reason:
        print(reason, file=sys.stderr)
        return 1
    print(f"The figures are in {options.out}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
