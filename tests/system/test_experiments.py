"""Arrivals, means and impulses in coarse forms of the experiments of docs/validation.md.

Most of these cases miss their limits even at full resolution, so these tests cannot show that the
method is right. They show that it gets no worse: a figure may move from today's value towards the
measured one, but may pass neither by more than its margin. Peaks of pressure are left out, since
they come from a few particles and change severalfold with rounding.

Today's value is the median of four to eight runs, with gravity tilted in steps of 0.01
milliradians, which scatters them as another processor's rounding would. The margin is five of their
standard deviations. But for the ringing, it is at least 1 % of the measured value, or 0.01 s for a
wave's time, since smooth flows hardly scatter but still change a little with the step.

The measured figures are reduced, as ours are, from the records that docs/validation.md lists under
"Sources". A figure that has improved should be given its new value, so that it cannot fall back.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from harness import SINGLE, run

from vsph_tools.validation import openings, waves
from vsph_tools.validation.case import GRAVITY, Session, crossings, first, mean_between, middles
from vsph_tools.validation.experiments import surge_front
from vsph_tools.validation.links import first_harmonic


class Figure(NamedTuple):
    measured: float
    today: float
    margin: float

    def admits(self, value):
        low, high = sorted((self.measured, self.today))
        return low - self.margin <= value <= high + self.margin  # NaN fails.


def coarse(scene, settings, out="out"):
    quiet = {"output.formats": [], "output.report": False, "output.sample_interval": 0.001}
    return run(scene, out, quiet | settings, SINGLE)


def arrival(times, values, threshold):
    return first(crossings(times, values - threshold))


def impulse(times, values, start, end):
    return mean_between(times, values, start, end) * (end - start)


def koshizuka():
    """Koshizuka and Oka (1996): the front over the column's width a, at times t sqrt(2 g / a)."""
    width, found = 0.146, {}
    for across in (20, 40):
        settings = {"spacing": width / across, "output.formats": ["vtk"], "end_time": 0.27}
        result = coarse("koshizuka", settings, str(across))
        times = result.frame_times * np.sqrt(2 * GRAVITY / width)
        front = surge_front(result, width / 5) / width
        for time in (1.537, 3.096):
            found[f"front at {time}, {across} across"] = np.interp(time, times, front)
    return found


def lobovsky():
    """Lobovský and others (2014), 40 spacings deep. Pressures are over rho g H, and times are
    t sqrt(g / H). An impulse is from 2.3 to 3.5, and a mean from there to 5.5."""
    probes = coarse("lobovsky", {"spacing": 0.0075, "end_time": 1}).probes
    times = middles(probes["time"]) * np.sqrt(GRAVITY / 0.3)
    found = {}
    for sensor in ("p1", "p2", "p3", "p4"):
        pressure = probes[sensor] / (997 * GRAVITY * 0.3)
        if sensor == "p1":
            found["arrival"] = arrival(times, pressure, 0.5)
        found[f"impulse of {sensor}"] = impulse(times, pressure, 2.3, 3.5)
        found[f"mean of {sensor}"] = mean_between(times, pressure, 3.5, 5.5)
    return found


def ringing():
    """Lobovský's sensor 3 at a spacing of 10 mm: its median distance from its own mean over 50 ms,
    over rho g H. The median of the experiment's repeats is smooth, so the aim is 0."""
    probes = coarse("lobovsky", {"spacing": 0.01, "end_time": 2}).probes
    times, pressure = probes["time"], probes["p3"] / (997 * GRAVITY * 0.3)
    width = 2 * round(0.025 / times[1]) + 1
    noise = abs(pressure - np.convolve(pressure, np.ones(width) / width, "same"))
    return {
        "as the water climbs the wall": np.median(noise[(times > 0.55) & (times < 1)]),
        "after it falls back": np.median(noise[(times > 1) & (times < 1.9)]),
    }


def sloshing():
    """SPHERIC test 10, 15 spacings deep, in seconds and pascals. The formula is fitted to the
    measured roll, with an rms error of 0.05 degrees."""
    roll = "3.978 * (sin(2*pi * (t - 0.171) / 1.636) + 0.6105 * exp(-(t / 0.123)^2))"
    settings = {"spacing": 0.0062, "end_time": 4.7, "walls.0.motion.angle": roll}
    probes = coarse("sloshing", settings | {"integrator.alpha": 0}).probes
    times, pressure = middles(probes["time"]), probes["sensor"]
    found = {"mean under the first wave": mean_between(times, pressure, 0.5, 1.3)}
    for number, start in ((1, 2.2), (2, 3.9)):
        late = times > start
        found[f"arrival {number}"] = arrival(times[late], pressure[late], 500)
        found[f"impulse {number}"] = impulse(times, pressure, start, start + 0.7)
    return found


def kleefsman():
    """Kleefsman and others (2005), 16 spacings deep, in seconds, metres and pascals. An impulse is
    from 0.35 to 0.6 s, and a mean from there to 1 s. At this spacing the water reaches p3 so late
    that the bound on its impulse says little more than that it does."""
    probes = coarse(
        "kleefsman", {"spacing": 0.55 / 16, "end_time": 1, "integrator.alpha": 0}
    ).probes
    times = middles(probes["time"])
    found = {"arrival at p1": arrival(times, probes["p1"], 2000)}
    for sensor in ("p1", "p3"):
        found[f"impulse of {sensor}"] = impulse(times, probes[sensor], 0.35, 0.6)
    for probe in ("p1", "p3", "h2", "h3", "h4"):
        found[f"mean of {probe}"] = mean_between(times, probes[probe], 0.6, 1)
    return found


def kramer():
    """Kramer and others (2021), with the sphere 7.5 spacings across. Heave is over the height of
    the drop, and times are over the natural period of 0.7561 s."""
    bodies = coarse("kramer", {"spacing": 0.04, "end_time": 1.1}).bodies
    times, heave = bodies["time"] / 0.7561, (bodies["sphere_z"] - 0.8652) / 0.15
    down, _, down_again = crossings(times, heave)[:3]
    return {
        "arrival at the level of rest": down,
        "period": down_again - down,
        "first trough": heave.min(),
        "next crest": heave[times > 0.8].max(),
    }


def hadzic():
    """Hadžić and others (2005), with the box 6 spacings by 3, in seconds, metres and degrees. The
    three chirps are fitted to the flap's measured angle, with an rms error of 2.6 % of its own."""
    chirps = [
        (3.544, 5.572, 1.488, 2.1, 4.88, -0.438),
        (3.118, 4.672, 2.17, -1.891, 7.237, -0.843),
        (1.319, 4.071, 0.73, 3.124, 6.138, 0.293),
    ]
    angle = "".join(
        f"- {height} * exp(-((t - {middle}) / {width})^2)"
        f" * cos({phase} + (t - {middle}) * ({frequency} + ({sweep}) * (t - {middle})))"
        for height, middle, width, phase, frequency, sweep in chirps
    )
    settings = {"spacing": 0.05 / 3, "end_time": 8.1, "walls.1.motion.angle": angle}
    result = coarse("hadzic", settings | {"integrator.alpha": 0, "output.sample_interval": 0.01})
    times, bodies = result.bodies["time"], result.bodies
    heave, pitch = bodies["box_y"] - bodies["box_y"][0], -bodies["box_angle"]
    found = {}
    for name, values, start, end in (
        ("near gauge", result.probes["near"], 5.2, 6.2),
        ("far gauge", result.probes["far"], 7.1, 8.1),
        ("heave", heave, 6.8, 7.8),
        ("pitch", pitch, 6.8, 7.8),
    ):
        during = (times > start) & (times < end)
        found[f"{name}: time of the crest"] = crest_time(times[during], values[during])
        found[f"{name}: standard deviation"] = values[during].std()
    return found


def crest_time(times, values):
    """The centroid of the upper half of a crest, which noise moves less than it does the top."""
    return np.average(times, weights=np.maximum(values - (values.min() + values.max()) / 2, 0) ** 2)


def sundsdal():
    """Sundsdal and others (2025), with the section 16 spacings wide. These are first harmonics over
    the last five periods, in metres and degrees."""
    bodies = coarse("sundsdal", {"spacing": 0.025, "output.sample_interval": 0.01}).bodies
    times, period = bodies["time"], 0.897
    window = (period, times[-1] - 5 * period, times[-1])
    return {
        name: abs(first_harmonic(times, bodies[f"ship_{column}"], *window))
        for name, column in (("sway", "x"), ("heave", "y"), ("roll", "angle"))
    }


def cavity():
    """Ghia, Ghia and Shin (1982, computed), 25 spacings across. These are the means of the extreme
    velocities on the centrelines, over the lid's."""
    places = {"least u": [0.5, 0.4531], "most v": [0.2344, 0.5], "least v": [0.8047, 0.5]}
    probes = [{"name": name, "type": "velocity", "at": at} for name, at in places.items()]
    settings = {"spacing": 0.04, "probes": probes, "output.sample_interval": 0.05}
    read = coarse("cavity", settings).probes
    return {
        name: mean_between(read["time"], read[f"{name}_{'x' if name[-1] == 'u' else 'y'}"], 12)
        for name in places
    }


def errors_of(case, spacing):
    """The relative errors that a case of tools/validate finds at that spacing."""

    class Coarsened(Session):
        def run(self, scene, settings=None, label=""):
            given = {"spacing": spacing, "output.sample_interval": 0.02, "output.formats": ["vtk"]}
            return coarse(scene, given | (settings or {}), scene + label)

    return {check.what: check.error for check in case(Coarsened(Path()))}


def regular_waves():
    """Waves 16 spacings deep, against the height that is asked of the piston."""
    return errors_of(waves.waves, 0.025)


def weir():
    """Rehbock's formula, at heads of 7.5 and 12.5 spacings."""
    return errors_of(openings.weir, 0.02)


def jump():
    """Bélanger's depth ratio, for a stream 4 spacings deep."""
    return errors_of(openings.jump, 0.01)


CASES = {
    koshizuka: {
        "front at 1.537, 20 across": Figure(1.892, 1.728, 0.019),
        "front at 3.096, 20 across": Figure(3.624, 3.821, 0.037),
        "front at 1.537, 40 across": Figure(1.892, 1.867, 0.019),
        "front at 3.096, 40 across": Figure(3.624, 3.801, 0.037),
    },
    lobovsky: {
        "arrival": Figure(2.447, 2.602, 0.025),
        "impulse of p1": Figure(1.317, 1.132, 0.089),
        "mean of p1": Figure(0.7045, 0.7733, 0.026),
        "impulse of p2": Figure(1.126, 0.9879, 0.079),
        "mean of p2": Figure(0.5895, 0.7395, 0.027),
        "impulse of p3": Figure(1.016, 0.7968, 0.078),
        "mean of p3": Figure(0.5331, 0.6893, 0.028),
        "impulse of p4": Figure(0.3209, 0.1804, 0.017),
        "mean of p4": Figure(0.6729, 0.421, 0.011),
    },
    ringing: {
        "as the water climbs the wall": Figure(0, 0.0407, 0.019),
        "after it falls back": Figure(0, 0.0227, 0.012),
    },
    sloshing: {
        "mean under the first wave": Figure(256.2, 269.6, 2.6),
        "arrival 1": Figure(2.374, 2.373, 0.01),
        "impulse 1": Figure(365.3, 441, 48),
        "arrival 2": Figure(4.046, 4.018, 0.045),
        "impulse 2": Figure(314.1, 556.9, 310),
    },
    kleefsman: {
        "arrival at p1": Figure(0.3941, 0.4524, 0.004),
        "impulse of p1": Figure(1423, 839.7, 65),
        "impulse of p3": Figure(911.8, 146.1, 140),
        "mean of p1": Figure(3659, 3145, 230),
        "mean of p3": Figure(3607, 1719, 170),
        "mean of h2": Figure(0.1488, 0.1368, 0.004),
        "mean of h3": Figure(0.1362, 0.1648, 0.0037),
        "mean of h4": Figure(0.3333, 0.3346, 0.0034),
    },
    kramer: {
        "arrival at the level of rest": Figure(0.2765, 0.3019, 0.0028),
        "period": Figure(1.091, 1.123, 0.011),
        "first trough": Figure(-0.8576, -0.6612, 0.0086),
        "next crest": Figure(0.6684, 0.5185, 0.013),
    },
    hadzic: {
        "near gauge: time of the crest": Figure(5.683, 5.674, 0.01),
        "near gauge: standard deviation": Figure(0.02229, 0.02309, 0.0009),
        "far gauge: time of the crest": Figure(7.659, 7.695, 0.023),
        "far gauge: standard deviation": Figure(0.02304, 0.01847, 0.0018),
        "heave: time of the crest": Figure(7.277, 7.347, 0.017),
        "heave: standard deviation": Figure(0.02346, 0.02444, 0.0012),
        "pitch: time of the crest": Figure(7.243, 7.204, 0.086),
        "pitch: standard deviation": Figure(13.06, 9.901, 3.4),
    },
    regular_waves: {
        "height": Figure(0, -0.0559, 0.01),
        "height of the first harmonic alone": Figure(0, -0.0635, 0.01),
        "reflection": Figure(0, 0.00624, 0.01),
    },
    sundsdal: {
        "sway": Figure(0.0074, 0.007184, 0.00032),
        "heave": Figure(0.006, 0.005294, 0.00058),
        "roll": Figure(1.89, 1.868, 0.23),
    },
    cavity: {
        "least u": Figure(-0.2109, -0.1896, 0.0022),
        "most v": Figure(0.1753, 0.1621, 0.0018),
        "least v": Figure(-0.2453, -0.2344, 0.0025),
    },
    weir: {
        "flow at a head near 0.15 m, against Rehbock's": Figure(0, 0.12, 0.023),
        "flow at a head near 0.25 m, against Rehbock's": Figure(0, 0.0454, 0.01),
    },
    jump: {
        "depth ratio, against Bélanger's": Figure(0, -0.0678, 0.016),
        "depth before the jump, against the inlet's": Figure(0, 0.00934, 0.01),
    },
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case.__name__)
def test_no_further_from_the_experiment(case):
    found, figures = case(), CASES[case]
    assert found.keys() == figures.keys()
    worse = [
        f"{name} is {value:.4g}, against {figures[name]}"
        for name, value in found.items()
        if not figures[name].admits(value)
    ]
    assert worse == []
