"""Outcomes added up, with differences between drivers that are paired by episode."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from statistics import fmean, median
from typing import Any, TypeAlias

from contingency_planner.study.statistics import mean
from contingency_planner.suite.groups import Entry
from contingency_planner.suite.outcomes import EXPERT, Outcome

Row: TypeAlias = dict[str, Any]
Measure: TypeAlias = Callable[[Entry, str], float | None]


class Results:
    """`outcomes` are by driver, and then by their keys. An episode that ended in an error has none.

    Differences are to the `first` driver.
    """

    def __init__(self, outcomes: Mapping[str, Mapping[Any, Outcome]], first: str) -> None:
        self._outcomes, self._first = outcomes, first

    def of(self, entry: Entry, driver: str) -> Outcome | None:
        return self._outcomes[driver].get((entry.group, entry.name))

    def row(self, entries: Sequence[Entry], driver: str) -> Row | None:
        """None for the expert, where there is none."""
        entries = [own for own in entries if driver != EXPERT or own.expert]
        if not entries:
            return None
        done = [own for entry in entries if (own := self.of(entry, driver))]
        found, cycles = [own.findings for own in done], sum(own.cycles for own in done)
        scores, ratios = (
            [value for entry in entries if (value := measure(entry, driver)) is not None]
            for measure in (self.score, self.time_ratio)
        )
        return {
            "runs": len(done),
            "errors": len(entries) - len(done),
            "passed": sum(not own.fault for own in done),
            "at_fault": sum(bool(own.at_fault) for own in found),
            "in_the_way": sum(bool(own.in_the_way) for own in found),
            "other_contacts": sum(
                bool(f.contacts) and not (f.at_fault or f.in_the_way) for f in found
            ),
            "red_lights": sum(bool(own.red_lights) for own in found),
            "left_road": sum(own.left_road for own in done),
            "forced_hard_braking": sum(own.forced_to_brake > 0 for own in found),
            "broken_promises": sum(own.broken_promises > 0 for own in done),
            "arrived": sum(own.arrived for own in found),
            "time_ratio": median(ratios) if ratios else None,
            "score": fmean(scores) if scores else None,
            "share_ok": sum(own.ok_cycles for own in done) / cycles if cycles else None,
            **self._paired("passed", self._passed, entries, driver),
            **self._paired("score", self.score, entries, driver),
            **self._paired("time_ratio", self.time_ratio, entries, driver),
        }

    def _passed(self, entry: Entry, driver: str) -> float | None:
        return None if (own := self.of(entry, driver)) is None else float(not own.fault)

    def score(self, entry: Entry, driver: str) -> float | None:
        own, expert = self.of(entry, driver), self.of(entry, EXPERT)
        if own is None or expert is None:
            return None
        scoring = own.findings.interplan_score if entry.group == "interplan" else own.findings.score
        return scoring(expert.findings)

    def time_ratio(self, entry: Entry, driver: str) -> float | None:
        """To the expert's, where both arrive."""
        own, expert = self.of(entry, driver), self.of(entry, EXPERT)
        if own and expert and own.findings.arrived and expert.findings.arrived:
            return own.findings.time_s / expert.findings.time_s if expert.findings.time_s else None
        return None

    def _paired(self, name: str, measure: Measure, entries: Sequence[Entry], driver: str) -> Row:
        """The mean difference with its 95 % interval, over the clusters' own means."""
        clusters = defaultdict(list)
        for entry in entries if driver != self._first else ():
            own, first = measure(entry, driver), measure(entry, self._first)
            if own is not None and first is not None:
                clusters[entry.family, entry.cluster].append(own - first)
        estimate = mean([fmean(own) for own in clusters.values()])
        return {
            f"{name}_difference{end}": value if math.isfinite(value) else None
            for end, value in zip(("", "_low", "_high"), estimate, strict=True)
        }

    def badness(self, entry: Entry, driver: str) -> tuple[float, ...]:
        """Greater is worse. An error is worst, since nothing is known of that drive."""
        if (own := self.of(entry, driver)) is None:
            return (math.inf,)
        found, score = own.findings, self.score(entry, driver)
        faults = found.at_fault, found.in_the_way, found.contacts, found.red_lights, own.left_road
        gravity = [bool(own.fault and fault) for fault in (*faults, own.fault)]
        return (
            *gravity,
            own.broken_promises,
            -(1.0 if score is None else score),
            found.hardest_braking,
        )


def grouped(entries: Sequence[Entry], field: str) -> dict[str, list[Entry]]:
    """By a field's value, in their order. Those that have none are left out."""
    found: dict[str, list[Entry]] = {}
    for entry in entries:
        if value := getattr(entry, field):
            found.setdefault(value, []).append(entry)
    return found
