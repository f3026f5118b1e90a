"""include/vsph/vsph.h in ctypes, which lets go of the GIL for every call."""

import ctypes as c
import os
import sys
from functools import cache
from typing import Any

from vsph.errors import FileError, InputError, error_for
from vsph.native_files import binary, use_opencl_of_environment

OK, DIFFERENT, INTERRUPTED = 0, 1, 128
PRECISIONS = ("single", "double")
KERNEL_SHAPES = ("auto", "cpu", "gpu")
LINK_TYPES = ("spring", "line", "hinge", "slider")

# How messages name each vsph_control, in its order.
CONTROLS = (
    b"out=",
    b"overwrite=True",
    b"resume=True",
    b"overrides",
    b"vary",
    b"device=",
    b"precision=",
    b"kernel_shape=",
    b"vsph.devices()",
)

Vector = c.c_double * 3
Strings = c.POINTER(c.c_char_p)


def struct(name: str, *members: tuple[str, Any]) -> Any:
    """Each member is the names of one type, with spaces between, and that type."""
    fields = [(field, kind) for names, kind in members for field in names.split()]
    return type(name, (c.Structure,), {"_fields_": fields})


Error = struct("vsph_error", ("status", c.c_int), ("message", c.c_char * 2048))
Device = struct(
    "vsph_device",
    ("name platform", c.c_char * 128),
    ("type", c.c_char * 16),
    ("has_double", c.c_bool),
    ("compute_units", c.c_int),
    ("memory", c.c_uint64),
    ("driver", c.c_char * 64),
)
OnNotice = c.CFUNCTYPE(None, c.c_char_p, c.c_void_p)
Options = struct(
    "vsph_options",
    ("device", c.c_char_p),
    ("strict_device", c.c_bool),
    ("precision kernel_shape", c.c_int),
    ("profile", c.c_bool),
    ("on_notice", OnNotice),
    ("user ranks", c.c_void_p),
)
Plan = struct(
    "vsph_plan",
    ("dimensions", c.c_int),
    ("particles", c.c_size_t),
    ("min max", Vector),
    ("spacing sound_speed dt end_time", c.c_double),
    ("steps", c.c_int64),
    ("memory host_memory", c.c_uint64),
    ("device", Device),
    ("grows", c.c_bool),
    ("frames disk free_disk", c.c_uint64),
)
Diagnostics = struct(
    "vsph_diagnostics",
    ("step", c.c_int64),
    ("time dt", c.c_double),
    ("particles", c.c_size_t),
    ("iterations", c.c_int),
    ("residual kinetic_energy potential_energy internal_energy total_energy", c.c_double),
    ("dissipated_energy wall_work lost_energy", c.c_double),
    ("momentum angular_momentum", Vector),
    ("mean_momentum max_speed mass lost_mass surface_energy link_energy", c.c_double),
)
Passage = struct(
    "vsph_passage",
    ("is_inlet", c.c_bool),
    ("flow volume mass", c.c_double),
    ("momentum", Vector),
    ("energy", c.c_double),
)
Body = struct(
    "vsph_body",
    ("mass", c.c_double),
    ("center displacement", Vector),
    ("rotation", Vector * 3),
    ("velocity angular_velocity force torque", Vector),
)
Link = struct(
    "vsph_link",
    ("type", c.c_int),
    ("force torque anchor_force", Vector),
    ("tension max_tension travel power absorbed length_on_bed", c.c_double),
)
PairCounts = struct("vsph_pair_counts", ("density force in_reach", c.c_double))
Summary = struct(
    "vsph_summary",
    ("device", Device),
    ("precision ranks", c.c_int),
    ("most_ghosts particles particles_lost", c.c_size_t),
    ("steps planned_steps force_evaluations halved_steps", c.c_int64),
    ("time end_time setup_seconds stepping_seconds output_seconds", c.c_double),
    ("stage_seconds", c.c_double * 8),
    ("pairs", PairCounts),
    ("max_compression", c.c_double),
    ("most_particles", c.c_size_t),
    ("particle_steps", c.c_int64),
)
OnProgress = c.CFUNCTYPE(c.c_bool, c.POINTER(Summary), c.c_void_p)
RunOptions = struct(
    "vsph_run_options",
    ("folder", c.c_char_p),
    ("overwrite resume", c.c_bool),
    ("on_progress", OnProgress),
)
SweepRun = struct(
    "vsph_sweep_run",
    ("number total", c.c_size_t),
    ("settings", c.c_char_p),
    ("outcome", Error),
    ("summary", Summary),
)
OnRun = c.CFUNCTYPE(None, c.POINTER(SweepRun), c.c_void_p)
KeepGoing = c.CFUNCTYPE(c.c_bool, c.c_void_p)
SweepOptions = struct(
    "vsph_sweep_options",
    ("path", c.c_char_p),
    ("overrides variations", Strings),
    ("override_count variation_count", c.c_size_t),
    ("folder", c.c_char_p),
    ("jobs", c.c_int),
    ("overwrite resume", c.c_bool),
    ("on_run", OnRun),
    ("keep_going", KeepGoing),
)
SetupWatcher = c.CFUNCTYPE(None, c.c_char_p, c.c_double, c.c_void_p)
Driver = c.CFUNCTYPE(c.c_bool, c.c_void_p, c.c_void_p)

pointer, text, size = c.c_void_p, c.c_char_p, c.c_size_t

# These return a status, and take a vsph_error after their arguments.
FALLIBLE: dict[str, list[Any]] = {
    "scene_load": [text, Strings, size, pointer],
    "scene_parse": [text, text, Strings, size, pointer],
    "scene_needs": [pointer, pointer, text, text, pointer],
    "simulation_create": [pointer, pointer, pointer],
    "simulation_load": [pointer, pointer, text, pointer],
    "simulation_save": [pointer, text],
    "simulation_step": [pointer, c.c_int64],
    "simulation_diagnostics": [pointer, pointer],
    "simulation_passage": [pointer, size, pointer],
    "simulation_read_field": [pointer, text, pointer, size],
    "simulation_write_field": [pointer, text, pointer, size],
    "simulation_probes": [pointer, pointer],
    "simulation_peek_probes": [pointer, pointer],
    "simulation_read_body": [pointer, text, pointer],
    "simulation_read_link": [pointer, size, pointer],
    "simulation_apply_load": [pointer, text, pointer, pointer],
    "simulation_move_wall": [pointer, text, pointer, pointer],
    "run_driven": [pointer, pointer, pointer, Driver, c.c_double, pointer],
    "sweep": [pointer, pointer],
}

# The result, and then the arguments.
INFALLIBLE: dict[str, list[Any]] = {
    "version": [text],
    "name_control": [None, c.c_int, text],
    "list_devices": [size, pointer, size],
    "watch_setup": [None, SetupWatcher, pointer],
    "scene_free": [None, pointer],
    "simulation_free": [None, pointer],
    "simulation_plan": [c.POINTER(Plan), pointer],
    "simulation_device": [c.POINTER(Device), pointer],
    "simulation_steps_taken": [c.c_int64, pointer],
    "simulation_particle_count": [size, pointer],
    "simulation_field_width": [size, pointer, text],
    "simulation_field_unit": [text, pointer, text],
    **{
        f"simulation_{listed}": [text, pointer, size]
        for listed in (
            "notice",
            "field_name",
            "probe_name",
            "body_name",
            "link_name",
            "opening_name",
        )
    },
}


@cache
def library() -> c.CDLL:
    path = binary("libvsph.dylib" if sys.platform == "darwin" else "libvsph.so")
    use_opencl_of_environment()
    try:
        loaded = c.CDLL(str(path))
    except OSError as reason:
        raise FileError(
            f"cannot load the solver: {reason}. Install the package with pip, or in a checkout "
            "build it with cmake"
        ) from reason
    fallible = {name: [c.c_int, *arguments, pointer] for name, arguments in FALLIBLE.items()}
    for name, (result, *arguments) in (fallible | INFALLIBLE).items():
        function = getattr(loaded, f"vsph_{name}")
        function.restype, function.argtypes = result, arguments
    for control, words in enumerate(CONTROLS):
        loaded.vsph_name_control(control, words)
    return loaded


def call(name: str, *arguments: object, allowing: int = OK) -> Any:
    """Calls vsph_NAME. A failure raises, unless its status is the one allowed."""
    function = getattr(library(), f"vsph_{name}")
    if name not in FALLIBLE:
        return function(*arguments)
    error = Error()
    status = function(*arguments, c.byref(error))
    if status not in (OK, allowing):
        raise error_for(status, decoded(error.message))
    return status


def encoded(words: "str | os.PathLike[str]") -> bytes:
    content = os.fspath(words).encode("utf-8", "surrogateescape")
    if b"\0" in content:
        raise InputError(f"{words!r} holds a NUL character; remove it")
    return content


def decoded(content: bytes) -> str:
    return content.decode("utf-8", "replace")


def strings(words: list[str]) -> Any:
    return (c.c_char_p * len(words))(*map(encoded, words))


def choice(name: str, value: str, choices: tuple[str, ...]) -> int:
    if value not in choices:
        raise InputError(f"{name}={value!r}: choose one of {', '.join(choices)}")
    return choices.index(value)
