"""Generated scenes by the thousand: the planner beside a naive driver."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.benchmarks.workers import in_order
from contingency_planner.simulation import generated

VIEWS_EVERY = 20
"""One seed in this many is driven again in each view, which takes four more drives."""
FAILURES = ("broken_promise", "stuck", "differs", "at_fault", "other_contact", "left_road", "error")
"""A scene may count for several."""


@dataclass(frozen=True)
class Score:
    """One driver's, in one scene. `failures` gives the first cause of each."""

    seed: int
    is_passable: bool
    failures: dict[str, str] = field(default_factory=dict)
    cycles: int = 0
    ok_cycles: int = 0
    is_viewed: bool = False


def measure_scenes(count: int, first: int, workers: int, progress: Progress) -> Iterator[Record]:
    """Of the seeds from `first` on."""
    pairs, failed = [], 0
    for pair in in_order(score, range(first, first + count), workers):
        pairs.append(pair)
        failed += bool(pair[0].failures)
        progress(f"scenes: {len(pairs)} of {count}, {failed} with a failure")
    planner, naive = zip(*pairs, strict=True)
    yield _record("planner", planner)
    yield _record("naive", naive)


def score(seed: int) -> tuple[Score, Score]:
    """The planner's and the naive driver's. An error in one scene does not end the others."""
    scene = generated.generate(seed)
    naive = _score(seed, generated.drive(scene, generated.naive_driver(scene)), is_viewed=False)
    try:
        return _score(seed, generated.drive(scene), is_viewed=seed % VIEWS_EVERY == 0), naive
    except Exception as error:
        return Score(seed, scene.is_passable, {"error": repr(error)}), naive


def _score(seed: int, done: generated.Drive, *, is_viewed: bool) -> Score:
    verdict, last, failures = generated.judge(done), done.cycles[-1], dict[str, str]()
    if verdict.breaches:
        time, breach = verdict.breaches[0]
        failures["broken_promise"] = f"{breach.part} at {time:.1f} s: {breach.detail}"
    if verdict.is_stuck:
        failures["stuck"] = f"at {last.station:.1f} m: {last.plan.reason if last.plan else ''}"
    if is_viewed and (views := generated.differing_views(done)):
        failures["differs"] = ", ".join(f"{name} by {far:.2f} m" for name, far in views.items())
    for contact in verdict.contacts:
        name = "at_fault" if contact.at_fault else "other_contact"
        failures.setdefault(name, f"{contact.actor} at {contact.time:.1f} s")
    if verdict.left_road:
        failures["left_road"] = done.scene.name
    is_passable = done.scene.is_passable
    return Score(seed, is_passable, failures, verdict.cycles, verdict.ok_cycles, is_viewed)


def _record(driver: str, scores: Sequence[Score]) -> Record:
    cycles = sum(own.cycles for own in scores)
    seeds = {name: [own.seed for own in scores if name in own.failures] for name in FAILURES}
    return {
        "driver": driver,
        "scenes": len(scores),
        "passable": sum(own.is_passable for own in scores),
        "driven_in_each_view": sum(own.is_viewed for own in scores),
        **{name: len(own) for name, own in seeds.items()},
        "cycles": cycles,
        "share_ok": sum(own.ok_cycles for own in scores) / max(cycles, 1),
        **{f"{name}_seeds": own for name, own in seeds.items()},
        "causes": [{"seed": own.seed} | own.failures for own in scores if own.failures],
    }
