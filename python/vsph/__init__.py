"""Free-surface flow by SPH with a variational integrator. The manual is docs/python.md."""

from vsph.arrays import in_3d
from vsph.errors import (
    DeviceError,
    Error,
    FileError,
    InputError,
    Notice,
    SimulationError,
)
from vsph.frames import Frame, Frames, Outlines
from vsph.movies import movie
from vsph.results import Results, load
from vsph.runs import check, devices, run, sweep, version
from vsph.scenes import shipped_scenes
from vsph.simulation import Particles, Simulation
from vsph.states import Body, Link
from vsph.surfaces import surface, write_surfaces
from vsph.tables import read_table

__all__ = [
    "Body",
    "DeviceError",
    "Error",
    "FileError",
    "Frame",
    "Frames",
    "InputError",
    "Link",
    "Notice",
    "Outlines",
    "Particles",
    "Results",
    "Simulation",
    "SimulationError",
    "check",
    "devices",
    "in_3d",
    "load",
    "movie",
    "read_table",
    "run",
    "shipped_scenes",
    "surface",
    "sweep",
    "version",
    "write_surfaces",
]
