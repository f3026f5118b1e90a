"""Coarse versions of the analytic cases of tools/validate, at the same limits."""

from pathlib import Path

import pytest
from harness import SHARED, SINGLE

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


@pytest.mark.parametrize("cases", GROUPS, ids=lambda cases: cases[0].__name__)
def test_case(cases):
    session = Session(Path("out"), SHARED / "validation", coarse=True, flags=SINGLE)
    try:
        checks = [check for case in cases for check in case(session)]
    except MissingDataError as reason:
        pytest.skip(str(reason))
    assert checks and [check for check in checks if not check.passed] == []
