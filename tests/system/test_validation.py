"""Coarse versions of the analytic cases of tools/validate, at the same limits."""

from pathlib import Path

import pytest
from harness import GPU_SHAPE, SHARED, SINGLE

from vsph_tools.validation import (
    drops,
    exact,
    experiments,
    floating,
    fluids,
    links,
    mud,
    openings,
    stability,
    waves,
)
from vsph_tools.validation.case import MissingDataError, Session

GROUPS = [
    pytest.param([exact.still_water, exact.forces], marks=pytest.mark.slow),
    [exact.poiseuille],
    pytest.param([exact.taylor_green], marks=pytest.mark.slow),
    pytest.param([exact.drop], marks=pytest.mark.slow),
    pytest.param([exact.viscous], marks=pytest.mark.slow),
    [waves.standing_wave],
    [stability.energy],
    pytest.param([stability.low_lid], marks=pytest.mark.slow),
    pytest.param([stability.inviscid], marks=pytest.mark.exhaustive),
    [stability.long_steps],
    [experiments.koshizuka],
    [floating.collision],
    pytest.param([floating.draught], marks=pytest.mark.slow),
    [links.oscillators, links.hanging_line, links.hinged_pair],
    pytest.param([links.flap], marks=pytest.mark.slow),
    pytest.param([openings.tap], marks=pytest.mark.slow),
    pytest.param([openings.duct], marks=pytest.mark.slow),
    pytest.param([openings.stream], marks=pytest.mark.exhaustive),
    pytest.param([fluids.layers], marks=pytest.mark.slow),
    pytest.param([fluids.hysing], marks=pytest.mark.slow),
    pytest.param([drops.droplet, drops.contact_angle], marks=pytest.mark.slow),
    pytest.param([mud.mud_channel, mud.heap], marks=pytest.mark.slow),
]


def assert_within_limits(cases, flags):
    session = Session(Path("out"), SHARED / "validation", coarse=True, flags=flags)
    try:
        checks = [check for case in cases for check in case(session)]
    except MissingDataError as reason:
        pytest.skip(str(reason))
    assert checks and [check for check in checks if not check.passed] == []


@pytest.mark.parametrize("cases", GROUPS, ids=lambda cases: cases[0].__name__)
def test_case(cases):
    assert_within_limits(cases, SINGLE)


@pytest.mark.slow
@pytest.mark.parametrize(
    "case",
    [floating.collision, links.hinged_pair, stability.long_steps],
    ids=lambda case: case.__name__,
)
def test_case_in_the_gpu_shape(case):
    """That shape is slow on a CPU, so these are small: a body, a joint, and a whole dam break."""
    assert_within_limits([case], SINGLE + GPU_SHAPE)
