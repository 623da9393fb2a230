"""The trials of one driver in one family of hazards, as a record."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

from contingency_planner.cli.common import finite
from contingency_planner.simulation.hazards.trials import LISTED, Score
from contingency_planner.study.statistics import mean, rate

HARD_BRAKING_MPS2 = 4.0


def family_record(scores: Sequence[Score]) -> dict[str, Any]:
    """It has only the fields that mean something in that family. Intervals are of 95 %."""
    trial, faults = scores[0].trial, sum(own.at_fault for own in scores)
    record: dict[str, Any] = {
        "family": trial.family,
        "driver": trial.driver,
        "runs": len(scores),
        "at_fault": faults,
        "other_contacts": sum(own.contact for own in scores) - faults,
        "left_road": sum(own.left_road for own in scores),
    }
    if trial.family in LISTED:
        record["must_avoid"] = sum(own.must_avoid for own in scores)
        record["not_avoided"] = sum(own.must_avoid and own.contact for own in scores)
    else:
        seeds = {own.trial.number for own in scores}
        _, low, high = rate(len({own.trial.number for own in scores if own.at_fault}), len(seeds))
        record |= {"at_fault_share_low": low, "at_fault_share_high": high}
        record |= _getting_through(scores)
    if calm := [own for own in scores if own.is_calm]:
        record |= _for_nothing(calm)
    if any(own.speed_near_person for own in scores):
        record["speed_near_person"] = max(own.speed_near_person for own in scores)
    cycles = sum(own.cycles for own in scores)
    record["share_ok"] = sum(own.ok_cycles for own in scores) / cycles if cycles else None
    return record | {"contacts": [own.name for own in scores if own.contact]}


def frontier_record(scores: Sequence[Score]) -> dict[str, Any]:
    """Of one driver at one setting. The share is of the runs in which the hazard happens."""
    trial, happened = scores[0].trial, [own for own in scores if not own.is_calm]
    setting, value = trial.tuning or (None, None)
    share, low, high = rate(sum(own.at_fault for own in happened), len(happened))
    return {
        "driver": trial.driver,
        "setting": setting,
        "value": value,
        "hazards": len(happened),
        "at_fault": sum(own.at_fault for own in scores),
        "at_fault_share": share,
        "at_fault_share_low": low,
        "at_fault_share_high": high,
    } | _for_nothing([own for own in scores if own.is_calm])


def _getting_through(scores: Sequence[Score]) -> dict[str, Any]:
    median = statistics.median(own.through_s or math.inf for own in scores)
    return {
        "through": sum(own.through_s is not None for own in scores),
        "median_seconds": finite(median),
    }


def _for_nothing(calm: Sequence[Score]) -> dict[str, Any]:
    lost = mean([own.time_lost for own in calm if own.time_lost is not None])
    return {
        "calm_runs": len(calm),
        "time_lost": finite(lost.value),
        "time_lost_low": finite(lost.low),
        "time_lost_high": finite(lost.high),
        "calm_hard_braking": sum(own.hardest_braking > HARD_BRAKING_MPS2 for own in calm),
    }
