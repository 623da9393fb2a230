"""The least gap along a branch, against Shapely's distances."""

import numpy as np
import pytest

from contingency_planner.drawing.page.gaps import SUBSTEPS, Mover, least_gap
from contingency_planner.simulation.judge.contacts import corners

shapely = pytest.importorskip("shapely", reason="comes with the test extra")
STEPS = 6


def outline(mover, step):
    x, y, yaw = mover.poses[0] + step * (mover.poses[1] - mover.poses[0])
    if mover.is_disc:
        return shapely.Point(x, y).buffer(max(mover.size) / 2, 64)
    return shapely.Polygon(corners(x, y, yaw, *mover.size))


@pytest.mark.parametrize("seed", range(25))
def test_it_is_the_least_distance_between_outlines(seed):
    random = np.random.default_rng(seed)

    def mover(name, *, is_disc=False):
        start, step = random.uniform(-1, 1, (2, 3)) * [[14, 14, 3], [1.5, 1.5, 0.2]]
        poses = start + np.arange(STEPS)[:, None] * step
        return Mover(name, tuple(random.uniform(0.5, [8, 2.5])), poses, is_disc)

    ego, others = mover("ego"), [mover("a"), mover("b"), mover("c", is_disc=True)]
    steps = np.arange(SUBSTEPS * (STEPS - 1) + 1) / SUBSTEPS
    true = {(o.id, t): outline(ego, t).distance(outline(o, t)) for o in others for t in steps}
    gap = least_gap(ego, others)
    assert gap.metres == pytest.approx(min(true.values()), abs=0.002)
    assert gap.metres == pytest.approx(true[gap.agent, gap.step], abs=0.002)


def test_one_who_must_keep_clear_does_not_count():
    poses = np.zeros((STEPS, 3))
    assert least_gap(Mover("ego", (4, 2), poses), [Mover("a", (4, 2), poses, yields=True)]) is None
