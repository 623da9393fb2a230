"""Draws the README's opening picture: ./run exec python docs/opening.py"""

from dataclasses import replace
from pathlib import Path

from contingency_planner.drawing.pictures import draw
from contingency_planner.drawing.stories import drive_story
from contingency_planner.simulation.hazards.episodes import staged
from contingency_planner.simulation.runs import Run
from contingency_planner.traffic.model import model_of

FAMILY, SEED, STYLE = "parked-cars", 1, "mixed"

episodes = staged(FAMILY, [SEED], model_of("traffic").settings)
drive = Run(next(own for own in episodes if own.style == STYLE), "heuristic").drive()
story = drive_story(replace(drive, cycles=drive.cycles[::4]))
draw(story, Path(__file__).parent / "pictures" / "negotiating.gif")
