"""Scenes drawn from a seed, driven, and judged with geometry that is not the planner's own.

    scene = generate(7)
    done = drive(scene)
    print(scene, judge(done), done.log(), sep="\\n")

The planner is reached through its public API alone. This package needs the extra `scenes`.
"""

from contingency_planner.simulation.generated.drivers import naive_driver, planner_driver
from contingency_planner.simulation.generated.driving import Drive, drive
from contingency_planner.simulation.generated.generating import generate
from contingency_planner.simulation.generated.scene import Scene
from contingency_planner.simulation.generated.verdict import Verdict, judge
from contingency_planner.simulation.generated.views import VIEWS, differing_views

__all__ = [
    "VIEWS",
    "Drive",
    "Scene",
    "Verdict",
    "differing_views",
    "drive",
    "generate",
    "judge",
    "naive_driver",
    "planner_driver",
]
