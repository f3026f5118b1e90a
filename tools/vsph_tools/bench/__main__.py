"""Prints medians of speed and memory. Only ratios taken within one run mean much."""

import argparse
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from vsph_tools.bench.measures import MEASURES
from vsph_tools.bench.runner import Runner
from vsph_tools.results import PROGRAM, RunError


def main() -> int:
    parser = argparse.ArgumentParser("tools/bench", description=__doc__)
    parser.add_argument("measures", nargs="*", help=f"default: all of {', '.join(MEASURES)}")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--device", default="opencl")
    parser.add_argument("--kernel-shape", default="auto")
    parser.add_argument("--dualsphysics", nargs=2, type=Path, metavar=("SOLVER", "GENCASE"))
    parser.add_argument("--pysph", action="store_true", help="needs Debian's python3-pysph")
    options = parser.parse_args()
    for name in set(options.measures) - set(MEASURES):
        parser.error(f"{name} is not one of {', '.join(MEASURES)}")
    if options.repeats < 1:
        parser.error("--repeats must be 1 or more")
    flags = [f"--device={options.device}", f"--kernel-shape={options.kernel_shape}"]
    subprocess.run([PROGRAM, "devices"], check=True)
    with tempfile.TemporaryDirectory() as folder:
        runner = Runner(Path(folder), flags, options.repeats, options.dualsphysics, options.pysph)
        for name in options.measures or MEASURES:
            if name == "ranks" and not shutil.which("mpirun"):
                print("ranks: skipped, as there is no mpirun")
                continue
            try:
                for what, figure in MEASURES[name](runner):
                    print(f"{what:58} {figure}", flush=True)
            except (RunError, OSError) as reason:
                print(f"{name}: {reason}", file=sys.stderr)
                return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
