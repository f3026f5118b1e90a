"""The look that all figures share."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


@contextmanager
def figure(
    path: Path, columns: int = 1, rows: int = 1, size: tuple[float, float] = (4.2, 3.0)
) -> Iterator[list[Any]]:
    """Gives the panels, each `size` inches, and saves them afterwards."""
    from matplotlib.figure import Figure

    page = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    panels = list(page.subplots(rows, columns, squeeze=False).flat)
    yield panels
    for panel in panels:
        panel.spines[["top", "right"]].set_visible(False)
        if panel.get_legend_handles_labels()[0]:
            panel.legend(frameon=False, fontsize=8)
    path.parent.mkdir(parents=True, exist_ok=True)
    page.savefig(path, dpi=80, metadata={"Software": None})


def markdown_table(header: list[str], rows: list[list[str]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)
