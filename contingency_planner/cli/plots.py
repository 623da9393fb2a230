"""`--plot` and `--against`: their checks, and a story as a picture or a page."""

import argparse
from collections.abc import Callable, Mapping
from pathlib import Path

from contingency_planner.cli.common import PICTURE_ENDINGS, show_progress
from contingency_planner.drawing.page.writing import write_drives
from contingency_planner.drawing.stories import Story
from contingency_planner.support.errors import InputError, require_known


def picture_path(name: str | None) -> Path | None:
    """Checked before the work is done, not after."""
    if name is None:
        return None
    path = Path(name)
    require_known("picture format", path.suffix.lower(), PICTURE_ENDINGS)
    if not path.parent.is_dir():
        raise InputError(f"{path}: the folder {path.parent} does not exist")
    return path


def is_page(path: Path | None) -> bool:
    return path is not None and path.suffix.lower() == ".html"


def add_against_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--against", metavar="NAME", help="another method, beside it in the --plot")


def check_against(arguments: argparse.Namespace, require_method: Callable[[str], None]) -> None:
    if arguments.against is not None:
        require_method(arguments.against)
        if not (arguments.plot or getattr(arguments, "cases", None)):
            raise InputError("--against needs --plot")


def draw(story: Story, path: Path, command: str) -> None:
    draw_beside({"": story}, path, command)


def draw_beside(stories: Mapping[str, Story], path: Path, command: str) -> None:
    """One scene as each of some drivers drove it. A page shows the `command` that made it."""
    show_progress(f"drawing {path}")
    if is_page(path):
        playbacks = [story.playback() | {"driver": name} for name, story in stories.items()]
        write_drives(playbacks, path, command)
    else:
        from contingency_planner.drawing import pictures  # Matplotlib is slow to load.

        if len(stories) > 1:
            pictures.compare(stories, path)
        else:
            pictures.draw(next(iter(stories.values())), path)
    show_progress("")
