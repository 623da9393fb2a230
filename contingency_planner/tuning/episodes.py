"""The episodes to tune on, and those that are held out. Both are of development seeds."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from contingency_planner.suite.groups import (
    FIRST_REPORT_SEED,
    GENERATED_PER_SEED,
    GROUPS,
    Entry,
    Selection,
)
from contingency_planner.support.errors import InputError, require_known

MOST_SEEDS = FIRST_REPORT_SEED // GENERATED_PER_SEED
"""With more, the generated scenes would reach the report's seeds."""


class Split(NamedTuple):
    tuning: list[Entry]
    held_out: list[Entry]


def split(
    groups: Sequence[str], families: Collection[str], tuning: Selection, held_out_seeds: int
) -> Split:
    """The seeds that follow those of `tuning` are held out. With no `families`, it takes all."""
    if tuning.count + held_out_seeds > MOST_SEEDS:
        raise InputError(f"there are only {MOST_SEEDS} development seeds")
    wider = replace(tuning, count=tuning.count + held_out_seeds, skipped=lambda _: None)
    first, every = (
        [entry for group in groups for entry in GROUPS[group](group, chosen)]
        for chosen in (tuning, wider)
    )
    for family in families:
        require_known("family", family, dict.fromkeys(own.family for own in first))
    seen = {(own.group, own.family, own.cluster) for own in first}
    unseen = [own for own in every if (own.group, own.family, own.cluster) not in seen]
    found = Split(
        *(
            [own for own in entries if not families or own.family in families]
            for entries in (first, unseen)
        )
    )
    if not found.held_out:
        raise InputError("these episodes have no seeds, so none can be held out: add another group")
    return found
