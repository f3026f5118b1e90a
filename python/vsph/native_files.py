"""Where the library, the program and the scenes are: in the package, or else in its checkout."""

import os
import sys
from pathlib import Path

PACKAGED = Path(__file__).resolve().parent / "native"
CHECKOUT = Path(__file__).resolve().parents[2]


def binary(name: str) -> Path:
    return (PACKAGED if PACKAGED.is_dir() else CHECKOUT / "build") / name


def scenes_folder() -> Path:
    return (PACKAGED if PACKAGED.is_dir() else CHECKOUT) / "scenes"


def use_opencl_of_environment() -> None:
    """Where the system has no driver, the library then takes one that pip or conda has installed.
    Intel's is loaded directly, since the loader that comes with it cannot find its own parts."""
    for name in ("libintelocl.so", "libOpenCL.so.1"):
        if (path := Path(sys.prefix, "lib", name)).exists():
            os.environ.setdefault("VSPH_OPENCL_FALLBACK", str(path))
