"""Reads and writes ROS parameter files, without ROS."""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import yaml

from contingency_planner.support.errors import InputError
from contingency_planner.support.storage import write_file
from contingency_planner.support.text_files import read_text

MAX_BYTES = 2**20
MAX_KEYS = 10_000
"""Aliases can make a small file expand without end."""
MARKER = "ros__parameters"
NODES = ("**", "*", "planner", "simulator")
"""In rising order of precedence."""
PACKAGE, ADAPTER = "contingency_planner", "autoware_adapter"
COMMON_WORDS = frozenset(["rate", "frame", "map", "autostart", "method", "backend", "time_step"])
Keys: TypeAlias = tuple[str, ...]


class _Leaf(NamedTuple):
    """One that `is_merged` came in through `<<`, and is there to be replaced."""

    keys: Keys
    value: object
    line: int
    is_merged: bool


def read_parameters(path: Path) -> dict[str, Any]:
    """The values that the file gives our nodes, by dotted name. Other nodes' are ignored."""
    sections = read_sections(path)
    values = {name: value for node in NODES for name, value in sections.get(node, {}).items()}
    if not values:
        raise InputError(f"{path}: no parameters under '/**', 'planner' or 'simulator'")
    return values


def write_parameters(path: Path, values: Mapping[str, object]) -> None:
    """For all nodes. ROS cannot read an empty list, so one is written as [""]."""
    section = {name: [""] if value == [] else value for name, value in values.items()}
    text = yaml.safe_dump({"/**": {MARKER: section}}, sort_keys=False, allow_unicode=True)
    write_file(path, text.encode())


def require_read(path: Path, our_keys: Collection[str], node: str = ADAPTER) -> None:
    """Raise for a section that is meant for us, but is neither one of `NODES` nor this `node`'s.

    It is meant for us if it has the package's name, or if most of its keys are ours and not all of
    those are words that any node may use.
    """
    for name, section in read_sections(path).items():
        ours = [key for key in section if key in our_keys]
        has_our_keys = 2 * len(ours) > len(section) and not COMMON_WORDS.issuperset(ours)
        if name not in (*NODES, node) and (has_our_keys or name == PACKAGE):
            raise InputError(
                f"{path}: the section {name!r} would be ignored, as no node of ours has that name: "
                "call it '/**', 'planner' or 'simulator'"
            )


def read_sections(path: Path) -> dict[str, dict[str, Any]]:
    """By node, with no namespace, the values by dotted name."""
    sections: dict[str, dict[str, Any]] = {}
    for keys, value in _read_leaves(path):
        if MARKER not in keys:
            raise InputError(f"{path}: every key must stand under '/**:' and then '{MARKER}:'")
        at = keys.index(MARKER)
        node = "/".join(keys[:at]).rsplit("/")[-1]
        sections.setdefault(node, {})[".".join(keys[at + 1 :])] = value
    return sections


def _read_leaves(path: Path) -> list[tuple[Keys, object]]:
    """Each value, and the keys above it. A section may come twice, but no key with two values."""
    text = read_text(path, max_bytes=MAX_BYTES)
    try:
        loader = yaml.SafeLoader(text)
        found = list(islice(_leaves(loader, loader.get_single_node()), MAX_KEYS + 1))
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError):
        raise InputError(f"{path}: not YAML text, or nested too deeply") from None
    if len(found) > MAX_KEYS:
        raise InputError(f"{path}: more than {MAX_KEYS} keys")
    given: dict[str, _Leaf] = {}
    for leaf in (own for own in found if not own.is_merged):
        first = given.setdefault(name := ".".join(leaf.keys), leaf)
        if first is not leaf and first.value != leaf.value:
            raise InputError(
                f"{path}, line {leaf.line}: {name.rpartition(f'{MARKER}.')[2]} is given twice, "
                f"and has another value in line {first.line}"
            )
    return [(own.keys, own.value) for own in found]


def _leaves(
    loader: yaml.SafeLoader, node: yaml.Node | None, keys: Keys = (), is_merged: bool = False
) -> Iterator[_Leaf]:
    if not isinstance(node, yaml.MappingNode) or not node.value:
        value = node and loader.construct_object(node, deep=True)
        yield _Leaf(keys, value, node.start_mark.line + 1 if node else 1, is_merged)
        return
    own = {id(key) for key, _ in node.value}
    flat = yaml.MappingNode(node.tag, list(node.value))
    loader.flatten_mapping(flat)
    for key, value in flat.value:
        name = str(loader.construct_object(key, deep=True))
        yield from _leaves(loader, value, (*keys, name), is_merged or id(key) not in own)
