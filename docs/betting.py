"""Draws the README's opening picture: ./run exec python docs/betting.py"""

from dataclasses import replace
from pathlib import Path

from contingency_planner.drawing.pictures import compare
from contingency_planner.drawing.stories import drive_story
from contingency_planner.simulation.hazards.episodes import SceneEpisode
from contingency_planner.simulation.runs import Run

FAMILY, SEED, CYCLES = "side-road", 3001, slice(30, 84, 2)
METHODS = {"Betting on the likeliest": "certainty-equivalent", "Contingency": "heuristic"}

drives = {name: Run(SceneEpisode(FAMILY, SEED), own).drive() for name, own in METHODS.items()}
stories = {n: drive_story(replace(own, cycles=own.cycles[CYCLES])) for n, own in drives.items()}
compare(stories, Path(__file__).parent / "pictures" / "betting.gif")
