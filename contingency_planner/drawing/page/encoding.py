"""Bodies, shapes and plans as the plain data that the page's scripts read.

Places are whole numbers of `unit`, from `origin`. A path is its first x and y, and then each
step's, which compresses well. Other numbers are in SI units.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from contingency_planner.drawing.page.gaps import Gap, Mover, least_gap, poses_at
from contingency_planner.game import Branch
from contingency_planner.planning import Plan
from contingency_planner.shapes.primitives import Area, Box, Line, Shape
from contingency_planner.simulation.judge.contacts import corners

Data: TypeAlias = dict[str, Any]
UNITS_PER_EGO = 400
PREVIEW_S = np.array([1.0, 2.0, 3.0])
"""Everybody is drawn as they will be so long after the cycle."""
NEAR_EGOS = 12
"""An agent is previewed if it comes within so many of the ego's lengths."""


class Encoder:
    """For one episode of an ego of this `size`. Times count from `start`."""

    def __init__(self, origin: ArrayLike, size: tuple[float, float], start: float) -> None:
        self._origin, self._size, self._start = np.asarray(origin, float), size, start
        self._unit = size[0] / UNITS_PER_EGO

    def playback(
        self, title: str, summary: str, ground: Sequence[Shape], frames: list[Data]
    ) -> Data:
        return {
            "title": title,
            "summary": summary,
            "origin": self._origin.tolist(),
            "unit": self._unit,
            "start": self._start,
            "ground": list(map(self.shape, ground)),
            "frames": frames,
        }

    def time(self, time: float) -> float:
        return round(time - self._start, 3)

    def path(self, points: ArrayLike) -> list[int]:
        units = np.round((np.asarray(points)[:, :2] - self._origin) / self._unit).astype(int)
        return np.diff(units, axis=0, prepend=0).ravel().tolist()

    def body(self, x: float, y: float, yaw: float, speed: float, size: Sequence[float]) -> Data:
        numbers = {"yaw": round(yaw, 4), "speed": round(speed, 4)}
        return {"at": self.path([(x, y)]), **numbers, "size": [round(own, 2) for own in size]}

    def shape(self, own: Shape) -> Data:
        if isinstance(own, Box):
            points = corners(own.x, own.y, own.yaw, own.length, own.width)
            return {"colour": own.colour, "path": self.path(points)}
        assert isinstance(own, Line | Area)
        weight = {"weight": own.weight} if isinstance(own, Line) else {}
        return {"colour": own.colour, "path": self.path(own.points), **weight}

    def frame(
        self, time: float, plan: Plan, movers: Callable[[Branch], list[Mover]], ids: Iterable[str]
    ) -> Data:
        """`movers` gives the ego and then the agents in a branch. `ids` may be named as causes."""
        return {
            "time": self.time(time),
            "status": plan.status.value,
            "reason": plan.reason,
            "explanation": plan.explanation,
            "causes": [own for own in ids if _is_named(own, plan.explanation)],
            "trunk": self.path(plan.trunk.states),
            "trunkSeconds": round(plan.trunk_seconds, 3),
            "leftOut": round(plan.probability_left_out, 4),
            "begins": round(plan.time - time, 3),
            "step": plan.time_step,
            "branches": [self._branch(time, plan, own, *movers(own)) for own in plan.branches],
        }

    def _branch(self, time: float, plan: Plan, branch: Branch, ego: Mover, *others: Mover) -> Data:
        steps = (time + PREVIEW_S - plan.time) / plan.time_step
        steps = steps[steps < len(ego.poses) - 1 + 1e-6]
        shown = [own for own in others if len(steps) and self._moves_near(own, ego)]

        def preview(mover: Mover) -> Data:
            poses = poses_at(mover.poses, steps)
            return {"id": mover.id, "path": self.path(poses), "yaws": poses[:, 2].round(2).tolist()}

        def gap(own: Gap) -> Data:
            seconds = round(plan.time + own.step * plan.time_step - time, 2)
            path = self.path([(end.real, end.imag) for end in own.ends])
            return {"metres": own.metres, "agent": own.agent, "seconds": seconds, "path": path}

        least = least_gap(ego, others)
        return {
            "name": branch.hypothesis,
            "probability": round(branch.probability, 4),
            "leftOut": branch.hypothesis in plan.left_out,
            "path": self.path(ego.poses[plan.branching_time - 1 :]),
            "speeds": branch.players[plan.ego].states[:, 2].round(2).tolist(),
            "previews": [preview(own) for own in (ego, *shown)],
            "gap": least and gap(least),
        }

    def _moves_near(self, other: Mover, ego: Mover) -> bool:
        moved = np.hypot(*(other.poses[-1, :2] - other.poses[0, :2]))
        nearest = np.hypot(*(other.poses - ego.poses)[:, :2].T).min()
        return bool(moved > self._size[0] / 20 and nearest < NEAR_EGOS * self._size[0])


def _is_named(agent: str, explanation: str) -> bool:
    """As an agent. Ids are often numbers, and so are signals, distances and probabilities."""
    named = rf"\b(for|by|of|and|between) {re.escape(agent)}(,|;| and | or |$)"
    return agent in explanation and bool(re.search(named, explanation))
