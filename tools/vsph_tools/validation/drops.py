"""Surface tension: Laplace's pressure, a drop's period and energy, and contact angles."""

import numpy as np

from vsph_tools.results import Array, Results, Table
from vsph_tools.validation.case import DENSITY, Check, Session, against, crossings, mean_between

SURFACE_TENSION = 0.072  # N/m

IN_3D: dict[str, object] = {
    "dimensions": 3,
    "spacing": 0.000125,
    "end_time": 0.05,
    "gravity": [0, 0, 0],
    "regions.0.sphere.center": [0, 0, 0],
    "regions.0.initial": {"vx": "12 * x", "vy": "-12 * y"},
    "probes.0.at": [0, 0, 0],
}

NO_DISSIPATION: dict[str, object] = {
    "fluid.artificial_viscosity": {"a": 0, "b": 0},
    "fluid.density_diffusion": 0,
    "fluid.sound_damping": 0,
    "regions.0.initial": {"vx": "0.01 + 12 * x - 10 * y", "vy": "10 * x - 12 * y"},
}


def radius_of(run: Results) -> float:
    """The radius in metres of a ball with the drop's volume."""
    volume = run.frame(0)["mass"].sum() / DENSITY
    in_2d = run.scene["dimensions"] == 2
    return float(np.sqrt(volume / np.pi) if in_2d else np.cbrt(3 * volume / (4 * np.pi)))


def elongations(run: Results) -> Array:
    squares = [np.mean(run.frame(time)["position"] ** 2, axis=0) for time in run.frame_times]
    return np.array([(x - y) / (x + y) for x, y, _ in squares])


def free_drop(session: Session, run: Results) -> list[Check]:
    dimensions, radius = run.scene["dimensions"], radius_of(run)
    laplace = (dimensions - 1) * SURFACE_TENSION / radius
    frequency = np.sqrt((6 if dimensions == 2 else 8) * SURFACE_TENSION / (DENSITY * radius**3))
    period, times, shape = 2 * np.pi / frequency, run.frame_times, elongations(run)
    zeros = crossings(times[5:], shape[5:])
    found = zeros[2] - zeros[0] if len(zeros) > 2 else np.nan
    pressure = mean_between(run.probes["time"], run.probes["middle"], times[-1] - period)
    with session.figure(f"droplet_{dimensions}d") as panels:
        expected = 24 / frequency * np.sin(frequency * times)
        against(
            panels[0], (times, shape), (times, expected), xlabel="time (s)", ylabel="elongation"
        )
    drift = np.ptp(run.energy_budget) / run.diagnostics["surface_energy"][-1]
    return [
        Check(f"{dimensions}D: Laplace's pressure", pressure / laplace - 1, 0.04),
        Check(f"{dimensions}D: period", found / period - 1, 0.04),
        Check(f"{dimensions}D: budget over surface energy", drift, 0.01),
    ]


def droplet(session: Session) -> list[Check]:
    checks = free_drop(session, session.run("droplet", session.if_coarse(end_time=0.045)))
    if not session.coarse:
        checks += free_drop(session, session.run("droplet", IN_3D, "_3d"))
    settings = NO_DISSIPATION | session.if_coarse(end_time=0.01)
    terms = session.run("droplet", settings, "_undamped").diagnostics
    drift = np.ptp(terms["total_energy"]) / terms["surface_energy"][-1]
    checks.append(Check("undamped: energy over surface energy", drift, 0.01))
    for name in ("momentum_x", "angular_momentum_z"):
        checks.append(Check(f"undamped: {name}", np.ptp(terms[name]) / terms[name][0], 1e-4, ""))
    return checks


def cap_angle(frame: Table) -> float:
    """The contact angle in degrees of a circular cap with the same area and centroid height."""
    own = frame.get("fluid", 0 * frame["id"]) == 0
    area = frame["mass"][own].sum() / DENSITY
    height = np.average(frame["position"][own, 1], weights=frame["mass"][own])
    angles = np.radians(np.linspace(5, 179, 1000))
    segments = angles - np.sin(angles) * np.cos(angles)
    heights = np.sqrt(area / segments) * (2 * np.sin(angles) ** 3 / (3 * segments) - np.cos(angles))
    return float(np.degrees(np.interp(height, heights, angles)))


def contact_angle(session: Session) -> list[Check]:
    checks = []
    angles = (135,) if session.coarse else (45, 90, 135)
    with session.figure("contact_angle", len(angles)) as panels:
        for panel, angle in zip(panels, angles, strict=True):
            run = session.run("sessile", {"walls.0.contact_angle": angle}, f"_{angle}")
            found = float(np.mean([cap_angle(run.frame(time)) for time in run.frame_times[-25:]]))
            checks.append(Check(f"{angle}°", found - angle, 6, "°"))
            panel.scatter(*(1000 * run.frame()["position"][:, :2].T), s=4, lw=0)
            panel.set(aspect=1, xlim=(-3.5, 3.5), ylim=(0, 3), xlabel="mm", title=f"{angle}°")
    return checks
