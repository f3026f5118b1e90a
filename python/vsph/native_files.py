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
    """Has the library find an OpenCL that pip or conda has put in this Python's environment."""
    loader, intel = (Path(sys.prefix, "lib", name) for name in ("libOpenCL.so.1", "libintelocl.so"))
    if loader.exists():
        os.environ.setdefault("VSPH_OPENCL_LOADER", str(loader))
    if intel.exists():
        os.environ.setdefault("OCL_ICD_FILENAMES", str(intel))
