"""The XML of a map or a scenario, and the values in its elements."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple, TypeVar
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError

MAX_DEPTH = 32
MAX_ELEMENTS = 5_000_000
T = TypeVar("T")


class Interval(NamedTuple):
    start: float
    end: float

    @property
    def middle(self) -> float:
        return (self.start + self.end) / 2

    def excess(self, value: float) -> float:
        """How far above the end `value` is, or below the start if negative. Zero within."""
        return value - min(max(value, self.start), self.end)

    def angle_excess(self, angle: float) -> float:
        return self.excess(self.middle + math.remainder(angle - self.middle, math.tau))


def parse(file: str, text: str, roots: Sequence[str]) -> Element:
    """The root. Entities, and what is too large, are refused before they fill the memory."""
    if text.count("<") - sum(map(text.count, ("</", "<!", "<?"))) > MAX_ELEMENTS:
        raise InputError(f"{file}: more than {MAX_ELEMENTS} elements")
    parser, builder, depth = expat.ParserCreate(), TreeBuilder(), 0

    def refuse(cause: str) -> None:
        raise InputError(f"{file}, line {parser.CurrentLineNumber}: {cause}")

    def enter(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        depth += 1
        if depth == 1 and name not in roots:
            refuse(f"the root element is <{name}>, not <{'> or <'.join(roots)}>")
        if depth > MAX_DEPTH:
            refuse(f"nested more than {MAX_DEPTH} deep")
        builder.start(name, attributes)

    def leave(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name)

    parser.StartElementHandler, parser.EndElementHandler = enter, leave
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = lambda *_: refuse("XML entities are not accepted")
    try:
        # The text is decoded already, so its declared encoding no longer holds.
        parser.Parse(re.sub(r"^(\s*)<\?xml[^>]*>", r"\1", text).rstrip("\x1a").encode(), True)
    except expat.ExpatError as error:
        raise InputError(f"{file}, line {error.lineno}: {expat.ErrorString(error.code)}") from None
    return builder.close()


def child(node: Element, tag: str) -> Element:
    if (found := node.find(tag)) is None:
        raise InputError(f"<{node.tag}> has no <{tag}>")
    return found


def word(node: Element, tag: str) -> str:
    return node.findtext(tag, "").strip()


def finite(what: str, text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"{what} must be a number, not {text.strip()[:40]!r}")
    return value


def number(node: Element, tag: str, default: float | None = None) -> float:
    if default is not None and node.find(tag) is None:
        return default
    return finite(f"<{tag}>", child(node, tag).text or "")


def interval(node: Element, tag: str) -> Interval:
    """An exact value is an interval of no width."""
    given = child(node, tag)
    if given.find("exact") is not None:
        return Interval(value := number(given, "exact"), value)
    found = Interval(number(given, "intervalStart"), number(given, "intervalEnd"))
    if found.start > found.end:
        raise InputError(f"<{tag}> ends at {found.end:g}, before its start at {found.start:g}")
    return found


def optional_interval(node: Element, tag: str) -> Interval | None:
    return None if node.find(tag) is None else interval(node, tag)


def point(node: Element) -> complex:
    return complex(number(node, "x"), number(node, "y"))


def points(node: Element, least: int) -> Array:
    """(n, 2)."""
    found = [(number(own, "x"), number(own, "y")) for own in node.iterfind("point")]
    if len(found) < least:
        raise InputError(f"<{node.tag}> needs {least} points, and has {len(found)}")
    return np.array(found)


def references(node: Element, tag: str) -> list[str]:
    return [own.get("ref", "").strip() for own in node.iterfind(tag)]


def identifier(node: Element) -> str:
    return node.get("id", "").strip()


@contextmanager
def inside(element: str) -> Iterator[None]:
    """An error names the element that it is in."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{element}: {error}") from None


def each(root: Element, tags: Sequence[str], read: Callable[[Element], T]) -> dict[str, T]:
    """The root's children with these tags, by id."""
    found = {}
    for node in (node for node in root if node.tag in tags):
        with inside(f"{node.tag} {(name := identifier(node))}"):
            if name in found:
                raise InputError("its id is given twice")
            found[name] = read(node)
    return found
