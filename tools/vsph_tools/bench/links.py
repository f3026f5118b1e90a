"""What links cost."""

from statistics import median

from vsph_tools.bench.runner import Lines, Runner, stepping


def links(runner: Runner) -> Lines:
    """Twenty bodies fall beside the water of `dam_2d`."""
    tank = {"box": {"min": [0, 0], "max": [10, 5]}, "container": True}
    places = [5 + k / 10 for k in range(20)]
    bodies = [
        {"name": f"b{k}", "box": {"min": [x, 1], "max": [x + 0.06, 1.02]}, "floating": {"mass": 2}}
        for k, x in enumerate(places)
    ]
    line = {"type": "line", "length": 1.7, "weight": 5, "axial_stiffness": 1e4}
    kinds: dict[str, list[object]] = {
        "20 lines on the bed": [
            {**line, "body": f"b{k}", "at": [x, 1], "anchor": [x + 1, 0]}
            for k, x in enumerate(places)
        ],
        "a chain of 19 hinges": [
            {"type": "hinge", "body": f"b{k + 1}", "to": f"b{k}", "at": [x + 0.08, 1.01]}
            for k, x in enumerate(places[:-1])
        ],
    }

    def seconds(given: list[object]) -> float:
        settings = {"walls": [tank, *bodies], "links": given, "steps": 300, "output.interval": 10}
        return stepping(runner.run("dam_2d", settings))

    for name, given in kinds.items():
        seconds(given)  # has the driver compile the kernels
        ratio = median(seconds(given) / seconds([]) for _ in range(runner.repeats))
        yield f"dam_2d: a step with {name}, of one without", f"{ratio:.2f}"
