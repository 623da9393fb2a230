"""Folders that travel with the code: inside an installed package, or beside it in a checkout."""

from pathlib import Path

PACKAGE = Path(__file__).parents[1]


def _folder(installed: str, in_checkout: str) -> Path:
    inside = PACKAGE / installed
    return inside if inside.is_dir() else PACKAGE.parent / in_checkout


ACTIONS = _folder("action_definitions", "action")
CONFIG = _folder("config", "config")
DEFINITIONS = _folder("definitions", "msg")
EXAMPLES = _folder("examples", "examples")
WHEELS = _folder("wheels", "wheels")
TOWN, TOWN_MAP = "town", CONFIG / "town" / "town.net.xml.gz"
"""The name that stands for the built-in town, and its map."""
