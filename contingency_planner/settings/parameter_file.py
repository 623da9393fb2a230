"""Reads ROS parameter files, without ROS."""

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import yaml

from contingency_planner.errors import InputError
from contingency_planner.text_files import read_text

MAX_BYTES = 2**20
MAX_KEYS = 10_000
"""Aliases can make a small file expand without end."""
MARKER = "ros__parameters"
NODES = ("**", "*", "planner", "simulator")
"""In rising order of precedence."""


def read_parameters(path: Path) -> dict[str, Any]:
    """The values that the file gives our nodes, by dotted name. Other nodes' are ignored."""
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        document = yaml.safe_load(text)
        leaves = list(islice(_leaves(document), MAX_KEYS + 1))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError):
        raise InputError(f"{path}: not YAML text, or nested too deeply") from None
    if len(leaves) > MAX_KEYS:
        raise InputError(f"{path}: more than {MAX_KEYS} keys")

    sections: dict[str, dict[str, Any]] = {node: {} for node in NODES}
    for keys, value in leaves:
        if MARKER not in keys:
            raise InputError(f"{path}: every key must stand under '/**:' and then '{MARKER}:'")
        at = keys.index(MARKER)
        node = "/".join(keys[:at]).rsplit("/")[-1]
        sections.get(node, {})[".".join(keys[at + 1 :])] = value
    values = {name: value for section in sections.values() for name, value in section.items()}
    if not values:
        raise InputError(f"{path}: no parameters under '/**', 'planner' or 'simulator'")
    return values


def _leaves(node: object, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], object]]:
    if isinstance(node, dict) and node:
        for key, value in node.items():
            yield from _leaves(value, (*keys, str(key)))
    else:
        yield keys, node
