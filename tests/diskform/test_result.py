"""The verdict on a run."""

import numpy as np
import pytest

from diskform.config.team import load_team
from diskform.report.result import Run, SeedResult


def test_a_team_that_touched_on_the_way_has_not_succeeded():
    team, times = load_team("rectangle"), np.arange(5.0)
    places = np.tile(team.shape.places, (5, 1))
    places[0, 1] = 0.19
    clean, touched = (Run(team, times, places, 0 * places.real, [], gap) for gap in (0.01, -0.01))
    assert (clean.formed_at, clean.succeeded) == (1, True)
    assert (touched.formed_at, touched.succeeded) == (1, False)
    assert touched.verdict.startswith("Contact: robots 1 and 2 touched at 0.0 s")
    assert not SeedResult(0, 1.0, -0.01, 0.0, 1.0).succeeded


@pytest.mark.parametrize("apart, gap", [(0.19, -0.01), (0.23, 0.03)])
def test_motion_captures_gap_is_between_the_bodies_and_not_their_centres(apart, gap):
    team, times = load_team("rectangle"), np.arange(5.0)
    places = np.tile(team.shape.places, (5, 1))
    truth = places.copy()
    truth[0, 1] = truth[0, 0] + apart
    believed = Run(team, times, places, 0 * places.real, [[None] * 4] * 5, 0.1, truth=truth)
    true = believed.true_run
    assert (true.least_gap, true.succeeded) == (pytest.approx(gap), gap > 0)
