"""The episodes of each group."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from contingency_planner.recordings import Case, read_cases
from contingency_planner.settings.keys import Settings
from contingency_planner.simulation.drivers.naming import SCRIPT
from contingency_planner.simulation.hazards import families
from contingency_planner.simulation.hazards.episodes import staged
from contingency_planner.simulation.replay import Recorded, recorded_egos
from contingency_planner.simulation.runs import Episode
from contingency_planner.simulation.town.networks import find_network
from contingency_planner.simulation.town.results import SUMO
from contingency_planner.support.extras import require_extra

DATA = "CONTINGENCY_PLANNER_DATA"
FIRST_REPORT_SEED = 100_000
FULL_SEEDS = 4
"""A full run takes so many seeds, and all of each fixed list. A quick one takes one seed."""
QUICK_STRIDE = 12
"""Of a fixed list, a quick run takes every so many."""
GENERATED_PER_SEED, CROSSINGS_PER_SEED, ARGOVERSE_PER_SEED = 8, 8, 3
HIGHWAY_SCENES = {"intersection": 3, "merge": 1, "highway": 1}
"""And how many episodes of each go with a seed."""


class Entry(NamedTuple):
    """An episode, under a `name` that no other of its group has.

    Attributes:
        cluster: The episodes of a family that share it are not independent, as those of one seed.
        traffic: How the others behave, if that differs within the group.
        expert: The driver whose time and progress the others are compared with, and its episode.
    """

    group: str
    family: str
    name: str
    cluster: str
    episode: Episode
    traffic: str = ""
    expert: tuple[str, Episode] | None = None


@dataclass(frozen=True)
class Selection:
    """`skipped` is told what is left out, and why."""

    settings: Settings
    count: int
    is_quick: bool
    is_report: bool
    skipped: Callable[[str], None]

    def seeds(self, per_seed: int = 1) -> range:
        first = FIRST_REPORT_SEED * self.is_report
        return range(first, first + self.count * per_seed)

    @property
    def stride(self) -> int:
        return QUICK_STRIDE if self.is_quick else 1

    def data(self, pattern: str, what: str) -> list[Path]:
        found = (
            sorted(Path(os.environ[DATA]).absolute().glob(pattern)) if os.environ.get(DATA) else []
        )
        if not found:
            self.skipped(f"{what}, as ${DATA} names no folder with {pattern}")
        return found


def _scenes(group: str, chosen: Selection) -> Iterator[Entry]:
    if group != "hazards":
        require_extra("maps", "shapely", f"the group {group}")
    for family in families.GROUPS[group]:
        for own in staged(family, chosen.seeds(), chosen.settings):
            has_variants = len(families.DRAWN[family].variants) > 1
            variant = own.style or ("happens" if own.variant else "calm") * has_variants
            name = ", ".join(filter(None, [family, f"seed {own.number}", variant]))
            yield Entry(group, family, name, str(own.number), own, own.style, (SCRIPT, own))


def _standards(group: str, chosen: Selection) -> Iterator[Entry]:
    scenes = families.LISTED[group](
        (chosen.settings["vehicle.length"], chosen.settings["vehicle.width"])
    )
    pairs = list(zip(staged(group, (), chosen.settings), scenes, strict=True))
    for own, scene in pairs[:: chosen.stride]:
        family = scene.name.split(" ")[0]
        yield Entry(group, family, scene.name, scene.name, own)


def _recordings(group: str, chosen: Selection) -> Iterator[Entry]:
    """Recordings have no seeds, so development and report take different files."""
    yield Entry(group, "street", "street", "", Recorded("street"))
    folder, table = ("commonroad-more", "more") if chosen.is_report else ("commonroad", "crossings")
    if files := chosen.data(f"{folder}/*.xml*", "CommonRoad"):
        require_extra("commonroad", "shapely", "reading CommonRoad")
    for file in files[:: chosen.stride // 2 or 1]:
        yield Entry(group, "planning problems", file.name, file.name, Recorded(str(file)))
    recorded = [own for own in files if own.name.startswith("USA_")]
    for file in recorded[:: max(len(recorded) // (2 * chosen.count), 1)]:
        egos = recorded_egos(str(file))
        for ego in egos[len(egos) // 2 :][:1]:
            for traffic in ("logged", "reacting"):
                own = Recorded(str(file), ego=ego, is_reacting=traffic == "reacting")
                name = f"{file.name}, car {ego}, {traffic}"
                yield Entry(group, "recorded cars", name, file.name, own, traffic, ("human", own))
    for file in chosen.data(f"crossings/{table}.csv", "the recorded crossings"):
        for name in _some(file, CROSSINGS_PER_SEED * chosen.count):
            yield Entry(
                group,
                "crossings",
                f"{file.name}, case {name}",
                name,
                Recorded(str(file), name),
            )


def _argoverse(group: str, chosen: Selection) -> Iterator[Entry]:
    """From all over the folder. Where it has enough scenarios, a report takes other ones."""
    files = chosen.data("argoverse2/**/scenario_*.parquet", "Argoverse 2")
    count = ARGOVERSE_PER_SEED * chosen.count
    stride = max(len(files) // count, 1)
    for file in files[stride // 2 * chosen.is_report :: stride][:count]:
        for traffic in ("logged", "reacting"):
            own = Recorded(str(file), is_reacting=traffic == "reacting")
            yield Entry(
                group, group, f"{file.stem}, {traffic}", file.stem, own, traffic, ("human", own)
            )


def _some(table: Path, count: int) -> Sequence[str]:
    """The names of so many cases, from all over it."""
    names = [own.name for own in read_cases(table) if isinstance(own, Case)]
    return names[:: max(len(names) // count, 1)][:count]


def _towns(group: str, chosen: Selection) -> Iterator[Entry]:
    """The built-in town has a trip for each seed, and a real network one for each four."""
    require_extra("sumo", "libsumo", "the group towns")
    from contingency_planner.simulation.town.world import TownTrip

    real = [] if chosen.is_quick else chosen.data("sumo/**/*.sumocfg", "the real networks")
    for file in (None, *real):
        network, family = find_network(file), file.parent.name if file else "built-in"
        for number in range(-(-chosen.count // (FULL_SEEDS if file else 1))):
            own = TownTrip(network, chosen.seeds().start, number)
            name = f"{family}, seed {own.seed}, trip {number}"
            yield Entry(group, family, name, name, own, "", (SUMO, own._replace(is_driven=False)))


def _generated(group: str, chosen: Selection) -> Iterator[Entry]:
    require_extra("scenes", "shapely", "judging generated scenes")
    from contingency_planner.simulation.generated.episode import Generated

    for seed in chosen.seeds(GENERATED_PER_SEED):
        yield Entry(group, group, f"seed {seed}", str(seed), Generated(seed))


def _highway(group: str, chosen: Selection) -> Iterator[Entry]:
    require_extra("highway", "highway_env", "the group highway")
    from contingency_planner.simulation.worlds.highway import PEER, HighwayScene

    for scene, count in HIGHWAY_SCENES.items():
        for seed in chosen.seeds(count):
            own = HighwayScene(scene, seed)
            expert = PEER, own._replace(is_driven=False)
            yield Entry(group, scene, f"{scene}, seed {seed}", str(seed), own, "", expert)


GROUPS: dict[str, Callable[[str, Selection], Iterator[Entry]]] = {
    "hazards": _scenes,
    "ncap": _standards,
    "r157": _standards,
    "field-cases": _scenes,
    "negotiation": _scenes,
    "meetings": _scenes,
    "occlusion": _scenes,
    "interplan": _scenes,
    "recordings": _recordings,
    "argoverse": _argoverse,
    "towns": _towns,
    "generated": _generated,
    "highway": _highway,
}
