"""The report of `suite`: its records, its tables and its page."""

import argparse
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from contingency_planner.cli import common, pages
from contingency_planner.drawing.page.writing import Table, write_tables
from contingency_planner.suite.groups import Entry
from contingency_planner.suite.outcomes import EXPERT, Job, Outcome
from contingency_planner.suite.tables import Results, Row, grouped

MOST_LISTED = 60
NOTE = (
    "Times are over the expert's. Scores are by nuPlan's formula, or interPlan's in its group, "
    "and cannot be compared with published ones."
)
COUNTS = {
    "in_the_way": "in the way",
    "other_contacts": "other contacts",
    "red_lights": "red lights",
    "left_road": "off road",
    "forced_hard_braking": "forced braking",
    "broken_promises": "broken promises",
    "errors": "errors",
}


class Report:
    """`labels` has what each driver is called. `errors` are by group, episode and driver."""

    def __init__(
        self,
        entries: Sequence[Entry],
        outcomes: Mapping[str, Mapping[Any, Outcome]],
        labels: Mapping[str, str],
        errors: Mapping[tuple[str, str, str], Exception],
        skipped: Sequence[str],
        arguments: argparse.Namespace,
    ) -> None:
        self._entries, self._labels, self._errors = entries, labels, errors
        self._first, self._skipped, self._arguments = next(iter(labels)), skipped, arguments
        self._groups, self._results = grouped(entries, "group"), Results(outcomes, self._first)

    def give(self) -> None:
        """The page comes last, as it drives the worst episodes again."""
        records, page = list(self._records()), self._arguments.out / "index.html"
        if self._arguments.json:
            common.print_json(*records)
        else:
            print(common.table("suite", [_in_words(own) for own in records], most_abreast=0))
            print(self._notes(), flush=True)
        tables = [
            self._matrix("Groups", "group"),
            self._worst(page),
            self._matrix("Kinds of traffic", "traffic"),
        ]
        details = Table(
            "Groups in detail", [(None, _in_words(own)) for own in records], self._notes()
        )
        tables += [details, self._matrix("Families", "family")]
        kind = "quick" if self._arguments.quick else "full"
        title = (
            f"The {kind} suite, on {'report' if self._arguments.report else 'development'} seeds"
        )
        write_tables(title, [own for own in tables if own.rows], page, self._arguments.command_line)
        print(f"The page is {page}", file=sys.stderr)

    def _notes(self) -> str:
        paired = f"Differences are to {self._labels[self._first]}, with 95 % intervals."
        return " ".join([NOTE, paired, *(f"Skipped {own}." for own in self._skipped)])

    def _records(self) -> Iterator[Row]:
        for group, entries in self._groups.items():
            for driver, label in self._labels.items():
                if row := self._results.row(entries, driver):
                    parts = {
                        f"by_{field}": [
                            {field: name} | own
                            for name, part in grouped(entries, field).items()
                            if (own := self._results.row(part, driver))
                        ]
                        for field in ("family", "traffic")
                    }
                    faults = [
                        f"{e.name}: {text}" for e in entries if (text := self._fault(e, driver))
                    ]
                    yield {"group": group, "driver": label} | row | parts | {"faults": faults}

    def _fault(self, entry: Entry, driver: str) -> str:
        own = self._results.of(entry, driver)
        return own.fault if own else str(self._errors.get((entry.group, entry.name, driver), ""))

    def _matrix(self, title: str, field: str) -> Table:
        """A column for each driver."""
        rows = [
            {"group": group, field: name}
            | {
                label: _cell(self._results.row(part, driver))
                for driver, label in self._labels.items()
            }
            for group, entries in self._groups.items()
            for name, part in grouped(entries, field).items()
        ]
        note = (
            "Episodes passed, those with a contact at fault, the mean score, and the median time."
        )
        return Table(title, [(None, own) for own in rows], note * (field == "group"))

    def _worst(self, page: Path) -> Table:
        """The first driver's. The very worst get pages, beside the driver who did best there."""
        results, first, arguments = self._results, self._first, self._arguments
        entries = [own for own in self._entries if first != EXPERT or own.expert]
        ranked = sorted(entries, key=lambda own: results.badness(own, first), reverse=True)
        drawn: dict[Entry, Path] = {}
        jobs = []
        for entry in [own for own in ranked if results.of(own, first)][: arguments.pages]:
            others = [own for own in self._labels if own != first and results.of(entry, own)]
            shown = [first, *sorted(others, key=lambda own: results.badness(entry, own))[:1]]
            drives = {
                self._labels[own]: Job(entry, own, arguments.config, arguments.patience).run.drive
                for own in shown
            }
            drawn[entry] = pages.beside(page.with_stem("worst"), len(drawn) + 1, entry.name)
            jobs.append((pages.Page(entry.name, drives), drawn[entry]))
        pages.write_each(jobs, arguments)
        rows = [
            (
                drawn.get(entry),
                {"episode": entry.name, "group": entry.group}
                | {label: self._verdict(entry, driver) for driver, label in self._labels.items()},
            )
            for entry in ranked[:MOST_LISTED]
        ]
        return Table(f"The worst episodes of {self._labels[first]}", rows)

    def _verdict(self, entry: Entry, driver: str) -> str:
        own = self._results.of(entry, driver)
        passed = f"passed, {own.findings.time_s:.1f} s" if own else ""
        return self._fault(entry, driver) or passed


def _cell(row: Row | None) -> str:
    if row is None:
        return ""
    parts = [
        f"{row['passed']} of {row['runs']}",
        f"{row['at_fault']} at fault" * bool(row["at_fault"]),
        f"{row['errors']} errors" * bool(row["errors"]),
        "" if row["score"] is None else f"score {row['score']:.2f}",
        "" if row["time_ratio"] is None else f"time ×{row['time_ratio']:.2f}",
    ]
    return " · ".join(filter(None, parts))


def _in_words(record: Row) -> Row:
    def number(key: str) -> str:
        return "" if record[key] is None else f"{record[key]:.2f}"

    def difference(name: str) -> str:
        value, low, high = (record[f"{name}_difference{end}"] for end in ("", "_low", "_high"))
        interval = "" if low is None else f" [{low:+.2f}, {high:+.2f}]"
        return "" if value is None else f"{value:+.2f}{interval}"

    return {
        **{key: record[key] for key in ("group", "driver", "runs", "passed")},
        "at fault": record["at_fault"],
        "time": number("time_ratio"),
        "score": number("score"),
        "Δ share passed": difference("passed"),
        "Δ score": difference("score"),
        "besides": ", ".join(
            f"{words} {record[key]}" for key, words in COUNTS.items() if record[key]
        ),
    }
