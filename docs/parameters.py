"""Prints parameters.md from the declarations: ./run exec python docs/parameters.py"""

from collections.abc import Iterable

from contingency_planner.onboard.setups import DECLARED, node_settings
from contingency_planner.settings.keys import COMMON, Setting

HEAD = """# Parameters

These are the keys of a [configuration file](configuration.md), and the nodes' parameters. A *live*
one can change while the planner node runs. `docs/parameters.py` makes this page from the
declarations."""


def allowed(setting: Setting) -> str:
    if setting.kind is list:
        return f"a list of any of {', '.join(setting.choices)}"
    if setting.kind in (str, bool):
        return ", ".join(setting.choices) or {str: "text", bool: "true, false"}[setting.kind]
    what = {int: "whole number", float: "number"}[setting.kind]
    what = f"{setting.length} numbers" if setting.length else what
    if setting.maximum < 1e9:
        return f"{what}, {setting.minimum:g} to {setting.maximum:g}"
    return f"{what} ≥ {setting.minimum:g}" if setting.minimum > -1e9 else what


def table(settings: Iterable[Setting], scenarios: Iterable[str]) -> str:
    defaults = [node_settings(name) for name in scenarios]
    lines = ["| key | meaning | values | default | live |", "| --- " * 5 + "|"]
    for own in settings:
        values = ["empty" if d[own.name] in ("", []) else str(d[own.name]) for d in defaults]
        shown = " / ".join(values if len(set(values)) > 1 else values[:1])
        shown = shown.lower() if own.kind is bool else shown
        cells = f"`{own.name}`", own.description, allowed(own), shown, "yes" * own.is_live
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


parts = [HEAD, "## Every scenario", f"Three defaults are those of {' / '.join(DECLARED)}."]
parts.append(table(COMMON, DECLARED))
for name, declared in DECLARED.items():
    parts += [f"## `{name}`", table(declared, [name])]
print(*parts, sep="\n\n")
