"""The water's surface as a closed mesh, by splashsurf's reconstruction."""

import re
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from vsph.arrays import AnyArray, Array, in_3d
from vsph.calls import Progress
from vsph.errors import InputError, give_notice
from vsph.files import check_replaceable, replacing
from vsph.frames import Frame, Frames
from vsph.results import Results, fluids_of, results_of
from vsph.scenes import PathLike

FORMATS = ("vtu", "ply", "obj", "stl")

# Spacings: the reach of splashsurf's kernel, and its grid. Less reach would show single particles,
# and more would fill thin gaps.
REACH, GRID = 2.0, 0.5

# The iso-value of the colour field, which is 1 in the water. The mesh then lies a tenth of a
# spacing outside a flat surface, which about makes up for the edges that it rounds off.
THRESHOLD = 0.5
SMOOTHING_PASSES = 15

SLAB_LAYERS = 6  # of a 2D run, which is extruded along z

# Spacings. This far from the origin, STL's 32-bit numbers are a thousandth of a spacing apart.
FARTHEST_IN_STL = 1e4


def reconstruct(points: Array, fields: dict[str, AnyArray], spacing: float) -> Any:
    import meshio

    try:
        import pysplashsurf
    except ImportError as reason:
        raise InputError("surfaces need pysplashsurf; pip install pysplashsurf") from reason

    if len(points) == 0:
        return meshio.Mesh(points, [("triangle", np.empty((0, 3), np.int32))])
    origin = points.min(axis=0)  # so that it works in spacings, wherever the scene is
    found, _ = pysplashsurf.reconstruction_pipeline(
        (points - origin) / spacing,
        attributes_to_interpolate={
            name: np.ascontiguousarray(values) for name, values in fields.items()
        },
        particle_radius=0.5,
        smoothing_length=REACH,  # it counts in radii, and its kernel reaches two of these
        cube_size=2 * GRID,
        iso_surface_threshold=THRESHOLD,
        mesh_smoothing_iters=SMOOTHING_PASSES,
        subdomain_grid_auto_disable=False,
    )
    return meshio.Mesh(
        origin + spacing * np.array(found.mesh.vertices),
        [("triangle", np.array(found.mesh.triangles, np.int32))],
        {name: np.array(found.point_attributes[name]) for name in fields},
    )


def surface(frame: Frame, spacing: float, fluid: int | None = None) -> Any:
    """A meshio mesh round the particles, or those of one fluid, with their velocity and pressure.
    That of a 2D frame is a thin slab."""
    fluids = frame.get("fluid", 0 * frame["id"])
    chosen = slice(None) if fluid is None else fluids == fluid
    points = in_3d(frame["position"][chosen])
    fields = {"velocity": in_3d(frame["velocity"][chosen]), "pressure": frame["pressure"][chosen]}
    if frame.dimensions == 2:
        depths = spacing * (np.arange(SLAB_LAYERS) - (SLAB_LAYERS - 1) / 2)
        points = np.concatenate([points + [0, 0, depth] for depth in depths])
        fields = {name: np.concatenate([values] * SLAB_LAYERS) for name, values in fields.items()}
    return reconstruct(points, fields, spacing)


def stl_origin(frames: Frames, spacing: float) -> Array:
    """The point, in metres, to subtract from STL coordinates: a round number near the water on each
    axis where that is too far from the origin, and 0 on the others."""
    positions = next((frame["position"] for frame in frames if len(frame["id"])), np.zeros((1, 3)))
    middle = in_3d(positions).mean(axis=0)
    rounded = middle.round(-int(np.floor(np.log10(1000 * spacing))))
    return np.asarray(np.where(abs(middle) > FARTHEST_IN_STL * spacing, rounded, 0.0))


def write_origin(path: Path, origin: Array) -> None:
    words = " ".join(f"{coordinate:.15g}" for coordinate in origin)
    with replacing(path) as partial:
        partial.write_text(f"# Add this x, y and z, in metres, to the STL files here.\n{words}\n")
    give_notice(f"STL is too coarse for these coordinates, so they are less {words}; see {path}")


def write_mesh(path: Path, mesh: Any, origin: Array) -> None:
    import meshio

    if path.suffix != ".vtu":  # the others keep no fields that Blender reads
        mesh = meshio.Mesh(
            mesh.points - origin, [("triangle", mesh.cells[0].data.astype(np.int32))]
        )
    with replacing(path) as partial:
        mesh.write(partial, **({"binary": True} if path.suffix == ".stl" else {}))


def write_series(path: Path, files: dict[str, float]) -> None:
    root = ElementTree.Element("VTKFile", type="Collection", version="1.0")
    collection = ElementTree.SubElement(root, "Collection")
    for name, time in files.items():
        ElementTree.SubElement(collection, "DataSet", timestep=repr(time), file=name)
    with replacing(path) as partial:
        ElementTree.ElementTree(root).write(partial, xml_declaration=True)


def write_surfaces(
    run: Results | PathLike,
    out: PathLike | None = None,
    *,
    format: str = "vtu",
    every: int = 1,
    time: float | None = None,
    progress: bool = True,
) -> Path:
    """A mesh of each liquid in each frame, or in the one nearest to `time`; by default in the run's
    folder `surfaces`. "vtu" comes with a .pvd for ParaView, and the rest with a 3D scene's walls.
    A frame with none of a liquid has no file for it."""
    results = results_of(run)
    if format not in FORMATS or every < 1:
        raise InputError(f"give one of the formats {', '.join(FORMATS)}, and `every` from 1")
    folder, frames = Path(out or results.folder / "surfaces"), results.frames
    numbers = range(0, len(frames), every) if time is None else [frames.at(time).number]
    fluids = fluids_of(results.scene)
    stems = {
        number: "water"
        if len(fluids) == 1
        else re.sub(r"\W", "_", f"{number}_{fluid['name'][:40]}")
        for number, fluid in enumerate(fluids)
        if not fluid["is_gas"]
    }
    origin = stl_origin(frames, results.scene["spacing"]) if format == "stl" else np.zeros(3)
    has_walls = format != "vtu" and results.scene["dimensions"] == 3
    for stem in (*stems.values(), *["walls"] * has_walls):  # all of them, before any is written
        for number in numbers:
            check_replaceable(folder / f"{stem}_{number:06d}.{format}")
        if format == "vtu":
            check_replaceable(folder / f"{stem}.pvd")
    if origin.any():
        write_origin(folder / "origin.txt", origin)
    series: dict[str, dict[str, float]] = {stem: {} for stem in stems.values()}
    with Progress(progress, "frame") as bar:
        for done, frame in enumerate(frames[number] for number in numbers):
            bar.show("surfaces", done, len(numbers))
            for fluid, stem in stems.items():
                mesh = surface(frame, results.scene["spacing"], fluid)
                name = f"{stem}_{frame.number:06d}.{format}"
                if len(mesh.points):
                    write_mesh(folder / name, mesh, origin)
                    series[stem][name] = frame.time
            if has_walls and len(frame.walls.cells):
                name = f"walls_{frame.number:06d}.{format}"
                write_mesh(folder / name, frame.walls.to_meshio(), origin)
    for stem, files in series.items():
        if format == "vtu":
            write_series(folder / f"{stem}.pvd", files)
    return folder
