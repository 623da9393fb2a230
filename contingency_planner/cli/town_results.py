"""The report of `town`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from statistics import fmean, median
from typing import Any

from contingency_planner.cli import common
from contingency_planner.simulation.judge import findings
from contingency_planner.simulation.town.results import Result

SHOWN_TRIPS = 7
SHOWN_KEYS = "trip", "length_m", "time_s", "time_ratio", "hardest_braking", "score", "cause"
UNSHOWN_KEYS = "driver", "covered_m", "objects_hit", "lane_changes"
NOTE = "The score is by nuPlan's formula, and cannot be compared with scores on nuPlan's data."


def summary(network: str, ours: Sequence[Result], sumos: Sequence[Result]) -> dict[str, Any]:
    """One driver's trips, beside those of SUMO's."""
    trips = [_trip(*pair) for pair in zip(ours, sumos, strict=True)]
    ratios = [own["time_ratio"] for own in trips if own["time_ratio"] is not None]
    return {
        "network": network,
        "driver": ours[0].driver,
        "trips": len(ours),
        "arrived": sum(own.arrived for own in ours),
        "contacts": sum(len(own.contacts) for own in ours),
        "at_fault": sum(len(own.at_fault) for own in ours),
        "in_the_way": sum(len(own.in_the_way) for own in ours),
        "red_lights": sum(len(own.red_lights) for own in ours),
        "off_road": sum(own.off_road_m > findings.MOST_OFF_ROAD_M for own in ours),
        "median_time_s": median(own.time_s for own in ours),
        "median_time_ratio": median(ratios) if ratios else None,
        "braked_hard": sum(own.hardest_braking > findings.HARD_BRAKING_MPS2 for own in ours),
        "forced_hard_braking": sum(own.forced_to_brake > 0 for own in ours),
        "score": fmean(own["score"] for own in trips),
        **{name: fmean(own[name] for own in trips) for name in findings.WEIGHTS},
        "each_trip": trips,
    }


def _trip(own: Result, sumos: Result) -> dict[str, Any]:
    """A trip that was given up counts with the time until then."""
    record = {key: value for key, value in asdict(own).items() if key not in UNSHOWN_KEYS}
    ratio = own.time_s / sumos.time_s if sumos.arrived and sumos.time_s else None
    scored = {"time_ratio": ratio, "score": own.score(sumos), "cause": _cause(own)}
    return record | own.terms(sumos) | scored


def _cause(own: Result) -> str:
    """What went worst, or else what the ego waited for longest."""
    return fault_of(own) or _longest_wait(own)


def _longest_wait(own: Result) -> str:
    return next((f"waited {time:g} s: {name}" for name, time in own.waits.items()), "")


def fault_of(own: Result) -> str:
    causes = {
        f"hit {', '.join(own.at_fault)}": own.at_fault,
        f"ran {', '.join(own.red_lights)}": own.red_lights,
        f"did not arrive; {_longest_wait(own)}": not own.arrived,
        "left the road": own.off_road_m > findings.MOST_OFF_ROAD_M,
        "drove against the traffic": own.against_m > findings.AGAINST_M[0],
        "came near a collision": own.near_collision_s,
    }
    return next((text for text, holds in causes.items() if holds), "")


def badness(trip: Mapping[str, Any]) -> tuple[float, ...]:
    return len(trip["at_fault"]), len(trip["red_lights"]), not trip["arrived"], -trip["score"]


def worst_first(record: Mapping[str, Any]) -> list[dict[str, Any]]:
    return sorted(record["each_trip"], key=badness, reverse=True)


def report(records: Sequence[Mapping[str, Any]]) -> str:
    rows = [{key: own[key] for key in own if key != "network"} for own in records]
    worst = [{key: own[key] for key in SHOWN_KEYS} for own in worst_first(records[0])[:SHOWN_TRIPS]]
    title = f"the worst trips of {records[0]['driver']}"
    tables = common.table(records[0]["network"], rows), common.table(title, worst, most_abreast=0)
    return "\n".join([*tables, NOTE])
