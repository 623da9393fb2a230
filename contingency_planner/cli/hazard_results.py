"""The episodes of one driver in one family of hazards, as a record."""

import math
import statistics
from collections.abc import Mapping, Sequence
from typing import Any

from contingency_planner.cli.common import finite
from contingency_planner.simulation.hazards.episodes import SceneEpisode, Score
from contingency_planner.simulation.hazards.families import LISTED
from contingency_planner.simulation.judge.findings import HARD_BRAKING_MPS2
from contingency_planner.simulation.runs import Run
from contingency_planner.study.statistics import mean, rate

ENDS = "", "_low", "_high"


def family_record(driver: str, given: Mapping[SceneEpisode, Score | None]) -> dict[str, Any]:
    """It has only the fields that mean something in that family. Intervals are of 95 %.

    A scene with no score is one in which a user's code failed.
    """
    first, scores = next(iter(given)), [own for own in given.values() if own is not None]
    faults = sum(own.at_fault for own in scores)
    record: dict[str, Any] = {
        "family": first.family,
        **({"traffic": first.style} if first.style else {}),
        "driver": driver,
        "runs": len(scores),
        "errors": len(given) - len(scores),
        "at_fault": faults,
        "other_contacts": sum(own.contact for own in scores) - faults,
        "in_the_way": sum(bool(own.findings.in_the_way) for own in scores),
        "left_road": sum(own.left_road for own in scores),
        "red_lights": sum(bool(own.findings.red_lights) for own in scores),
        "forced_hard_braking": sum(own.findings.forced_to_brake > 0 for own in scores),
        "failed_otherwise": sum(bool(own.failure) for own in scores),
    }
    if first.family in LISTED:
        record["must_avoid"] = sum(own.must_avoid for own in scores)
        record["not_avoided"] = sum(own.must_avoid and own.contact for own in scores)
    elif scores:
        seeds = [(scene.number, own.at_fault) for scene, own in given.items() if own is not None]
        _, low, high = rate(len({n for n, is_hit in seeds if is_hit}), len(dict(seeds)))
        record |= {"at_fault_share_low": low, "at_fault_share_high": high}
        record |= _getting_through(scores)
    if calm := [own for own in scores if own.is_calm]:
        record |= _for_nothing(calm)
    if speed := max((own.findings.speed_near_person for own in scores), default=0):
        record["speed_near_person"] = speed
    cycles = sum(own.cycles for own in scores)
    return record | {
        "share_ok": sum(own.ok_cycles for own in scores) / cycles if cycles else None,
        "contacts": [own.name for own in scores if own.contact],
        "failures": [f"{own.name}: {own.failure}" for own in scores if own.failure],
    }


def frontier_record(run: Run, scores: Sequence[Score]) -> dict[str, Any]:
    """Of one driver at one setting. The shares are of the runs in which the hazard happens."""
    ((setting, value),), happened = run.changes, [own for own in scores if not own.is_calm]
    faults = rate(sum(own.at_fault for own in happened), len(happened))
    contacts = rate(sum(own.contact for own in happened), len(happened))
    return {
        "driver": run.driver,
        "setting": setting,
        "value": value,
        "hazards": len(happened),
        "at_fault": sum(own.at_fault for own in scores),
        **{f"at_fault_share{end}": own for end, own in zip(ENDS, faults, strict=True)},
        "contacts": sum(own.contact for own in scores),
        **{f"contact_share{end}": own for end, own in zip(ENDS, contacts, strict=True)},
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
        "calm_hard_braking": sum(own.findings.hardest_braking > HARD_BRAKING_MPS2 for own in calm),
    }
