"""Energy error against cost, for each integrator."""

from pathlib import Path

from vsph_tools.plots import figure, markdown_table
from vsph_tools.results import Results, RunError, run_scene, shipped

# The paper's column with pressure walls and nothing that dissipates.
INVISCID_COLUMN: dict[str, object] = {
    "method": {},
    "fluid": {
        "viscosity": 0,
        "artificial_viscosity": {"a": 0, "b": 0},
        "density_diffusion": 0,
        "sound_damping": 0,
    },
    "walls.0.slip": "free",
    "integrator.dt": "auto",
    "integrator.tolerance": 1e-6,
}
DEFAULT_COLUMN: dict[str, object] = {"method": {}, "fluid": {}, "integrator.dt": "auto"}
INTEGRATORS: dict[str, tuple[dict[str, object], list[float]]] = {
    "α = 0": ({"integrator.alpha": 0}, [0.2, 0.4, 0.8]),
    "α = ½, fixed point": ({"integrator.solver": "fixed_point"}, [0.2, 0.5, 0.8]),
    "α = ½, accelerated": ({}, [0.2, 0.5, 1, 2, 3]),
}


def energy_error(run: Results) -> float:
    """The budget's largest drift, as a share of the first potential energy."""
    budget = run.energy_budget
    return float(abs(budget - budget[0]).max() / run.diagnostics["potential_energy"][0])


def cost(run: Results) -> float:
    """Force evaluations for each h / c of simulated time."""
    h = run.scene["method"]["h_over_spacing"] * run.scene["spacing"]
    acoustic = h / run.scene["fluid"]["sound_speed"]
    return float(run.summary["force_evaluations"] * acoustic / run.summary["time"])


def integrators(out: Path, flags: list[str]) -> str:
    rows: list[list[str]] = []
    flows = {"no dissipation": INVISCID_COLUMN, "default settings": DEFAULT_COLUMN}
    with figure(out / "integrators.png", 2, size=(5, 3.6)) as panels:
        for panel, (flow, column) in zip(panels, flows.items(), strict=True):
            for name, (integrator, numbers) in INTEGRATORS.items():
                points = []
                for cfl in numbers:
                    settings = {**column, **integrator, "integrator.cfl": cfl, "output.formats": []}
                    try:
                        run = run_scene(
                            shipped("dam_break"), out / f"integrator_{len(rows)}", settings, flags
                        )
                    except RunError:
                        rows.append([flow, name, str(cfl), "fails", "", ""])
                        continue
                    points.append((cost(run), energy_error(run)))
                    panel.annotate(str(cfl), points[-1], (4, 2), textcoords="offset points", size=7)
                    halved = f"{run.summary['halved_steps'] / run.summary['steps']:.1%}"
                    rows.append(
                        [
                            flow,
                            name,
                            str(cfl),
                            f"{points[-1][0]:.1f}",
                            f"{points[-1][1]:.1e}",
                            halved,
                        ]
                    )
                panel.loglog(*zip(*points, strict=True), "o-", ms=4, label=name)
            panel.set(xlabel="force evaluations per h/c", ylabel="energy error", title=flow)
    return markdown_table(
        ["flow", "integrator", "CFL", "evaluations per h/c", "energy error", "steps halved"], rows
    )
