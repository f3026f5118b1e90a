"""Runs each case from its shipped scene, prints its errors beside their limits, and plots it."""

import argparse
import sys
from pathlib import Path

from vsph_tools.plots import markdown_table
from vsph_tools.results import RunError
from vsph_tools.validation import (
    drops,
    exact,
    experiments,
    floating,
    fluids,
    impacts,
    links,
    mud,
    openings,
    stability,
    waves,
)
from vsph_tools.validation.case import MissingDataError, Session

# These need no measurements when coarse.
ANALYTIC = [
    exact.still_water,
    exact.forces,
    exact.poiseuille,
    exact.taylor_green,
    exact.drop,
    exact.viscous,
    waves.standing_wave,
    stability.energy,
    stability.low_lid,
    stability.inviscid,
    stability.long_steps,
    floating.collision,
    floating.draught,
    links.oscillators,
    links.hanging_line,
    links.hinged_pair,
    links.flap,
    openings.tap,
    openings.drain,
    openings.duct,
    openings.stream,
    fluids.layers,
    drops.droplet,
    drops.contact_angle,
    mud.mud_channel,
    mud.heap,
]
MEASURED = [
    experiments.cavity,
    experiments.koshizuka,
    impacts.lobovsky,
    impacts.sloshing,
    impacts.kleefsman,
    stability.ringing,
    waves.waves,
    floating.kramer,
    floating.hadzic,
    links.sundsdal,
    openings.cylinder,
    openings.weir,
    openings.jump,
    fluids.hysing,
    fluids.rayleigh_taylor,
    fluids.trapped_air,
    mud.slump,
]
CASES = {case.__name__: case for case in ANALYTIC + MEASURED}


def main() -> int:
    parser = argparse.ArgumentParser(
        "tools/validate",
        description=__doc__,
        epilog="Other options, such as --device=gpu or --resume, go to vsph-cl.",
    )
    parser.add_argument(
        "cases", nargs="*", help=f"a folder of measurements, or: {', '.join(CASES)}"
    )
    parser.add_argument("--data", type=Path, help="the folder of published measurements")
    parser.add_argument("--out", type=Path, default=Path("out/validation"))
    parser.add_argument(
        "--coarse", action="store_true", help="quick versions of the analytic cases"
    )
    parser.add_argument("--device", default="auto")
    options, flags = parser.parse_known_intermixed_args()
    session = Session(
        options.out, options.data, options.coarse, ["--device", options.device, *flags]
    )
    for name in options.cases:
        if name not in CASES:
            session.data = Path(name)
    if session.data and not session.data.is_dir():
        parser.error(f"{session.data} is neither a case nor a folder")
    chosen = [CASES[name] for name in options.cases if name in CASES]

    rows = []
    for case in chosen or (ANALYTIC if options.coarse else ANALYTIC + MEASURED):
        try:
            found = [
                [c.what, c.shown_error, c.show(c.limit), "met" if c.passed else "MISSED"]
                for c in case(session)
            ]
        except MissingDataError as reason:
            found = [[str(reason), "", "", "skipped"]]
        except RunError as reason:
            found = [[str(reason), "", "", "FAILED"]]
        for what, error, limit, verdict in found:
            print(f"{case.__name__:15} {what:48} {error:>30} {limit:>13}  {verdict}", flush=True)
            rows.append([case.__name__, what, error, limit, verdict])
    options.out.mkdir(parents=True, exist_ok=True)
    table = markdown_table(["case", "measure", "error", "limit", ""], rows)
    (options.out / "table.md").write_text(table, encoding="utf-8")
    return int(any(row[-1] in ("MISSED", "FAILED") for row in rows))


if __name__ == "__main__":
    sys.exit(main())
