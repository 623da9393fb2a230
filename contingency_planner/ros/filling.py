"""Messages from plain records or mappings that have their fields."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from types import SimpleNamespace
from typing import Any


def filled(kind: type, given: Any) -> Any:
    """What is a message already is taken as it is. Fields that are not given keep their default."""
    if not isinstance(given, Mapping | SimpleNamespace):
        return given
    fields, values = _fields(kind), {}
    for name, value in (given if isinstance(given, Mapping) else vars(given)).items():
        inner, is_list = fields[name]
        if inner is None:
            values[name] = value
        elif inner is float:  # A whole number in a field for floats would abort the process.
            values[name] = list(map(float, value)) if is_list else float(value)
        else:
            values[name] = (
                [filled(inner, own) for own in value] if is_list else filled(inner, value)
            )
    return kind(**values)


@cache
def _fields(kind: Any) -> dict[str, tuple[type | None, bool]]:
    """By name, the type of a field's entries if it needs converting, and whether it is a list."""
    found: dict[str, tuple[type | None, bool]] = {}
    for name, text in kind.get_fields_and_field_types().items():
        entry = text.removeprefix("sequence<").split(",")[0].rstrip(">").split("[")[0]
        package, _, inner = entry.rpartition("/")
        own = float if entry in ("float", "double") else None
        found[name] = (
            getattr(import_module(f"{package}.msg"), inner) if package else own,
            entry != text,
        )
    return found
