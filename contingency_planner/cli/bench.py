"""`bench`: our solver beside FATROP and IPOPT."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

from contingency_planner.benchmarks import footprint, reliability, scaling, speed, traffic_speed
from contingency_planner.benchmarks.records import Record
from contingency_planner.benchmarks.sampling import START_REGIONS
from contingency_planner.cli import common
from contingency_planner.cli.results import FORMAT_VERSION
from contingency_planner.driving import load_scenario
from contingency_planner.errors import InputError, require_known
from contingency_planner.extras import require_extra
from contingency_planner.resources import TOWN_MAP
from contingency_planner.solver.compiling import CompilerError
from contingency_planner.traffic import TrafficModel

DEFAULT_PARTS = ("speed", "scaling", "memory")
PARTS: tuple[str, ...] = (
    *DEFAULT_PARTS,
    "traffic",
    "scenes",
    "failures",
    "cold-starts",
    "ros",
    "soak",
)
PARTS += ("maps", "map-size", "autoware")


def add_to(commands: common.Commands) -> None:
    parser = common.add_command(
        commands,
        "bench",
        run,
        does="measure our solver beside FATROP and IPOPT",
        example="speed scaling --episodes 50 --out bench",
    )
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help=f"{', '.join(PARTS)}; the first three by default")
    add("--scenario", metavar="NAME", help="only this one")
    add("--town", action="store_true", help="soak in the built-in town, and not in the street")
    add(
        "--maps",
        nargs="+",
        type=Path,
        default=[TOWN_MAP],
        metavar="PATH",
        help="files or folders, for maps, map-size and autoware; the built-in town by default",
    )
    add(
        "--episodes",
        type=common.at_least(1),
        metavar="N",
        help="by default 20 for speed, 10 for traffic, 2000 for scenes, 1000 for failures",
    )
    add(
        "--cycles",
        type=common.at_least(1),
        default=3000,
        metavar="N",
        help="for memory; 3000 by default",
    )
    add(
        "--seconds",
        type=common.at_least(1),
        metavar="N",
        help="by default 20 for ros, 1800 for soak",
    )
    add(
        "--seed",
        type=common.at_least(0),
        default=0,
        metavar="N",
        help="of the random episodes, or of the first scene",
    )
    add(
        "--out",
        type=Path,
        default=Path("bench"),
        metavar="DIR",
        help="for the chart; ./bench by default",
    )
    common.add_workers_option(parser)
    common.add_json_option(parser)


def run(arguments: argparse.Namespace) -> None:
    for part in arguments.parts:
        require_known("part", part, PARTS)
    if arguments.scenario is not None:
        require_known("scenario", arguments.scenario, START_REGIONS)
    parts = arguments.parts or DEFAULT_PARTS
    if "scaling" in parts:
        common.make_folder(arguments.out)

    for part in parts:
        try:
            records = list(_measure(part, arguments))
        except CompilerError as error:
            raise common.RunError(f"the benchmark needs a C compiler: {error}") from None
        common.show_progress("")
        head = {"format_version": FORMAT_VERSION, "part": part}
        lines = (
            [json.dumps(head | r) for r in records]
            if arguments.json
            else [common.table(part, records)]
        )
        print(*lines, sep="\n", flush=True)
        if part == "scaling":
            from contingency_planner.drawing.charts import draw_scaling  # Slow to load.

            draw_scaling(records, arguments.out / "scaling.png")


def _measure(part: str, arguments: argparse.Namespace) -> Iterator[Record]:
    progress, seed, episodes = common.show_progress, arguments.seed, arguments.episodes
    if part == "scaling":
        yield from scaling.measure_scaling(progress)
        return
    if part == "traffic":
        yield from traffic_speed.measure_traffic(TrafficModel(), episodes or 10, seed, progress)
        return
    if part == "scenes":
        require_extra("scenes", "shapely", "judging generated scenes")
        from contingency_planner.benchmarks import scenes

        yield from scenes.measure_scenes(episodes or 2000, seed, arguments.workers, progress)
        return
    if part in ("maps", "map-size"):
        from contingency_planner.benchmarks import map_size, maps

        if not (files := maps.map_files(arguments.maps)):
            raise InputError(f"--maps: there is no map in {arguments.maps[0]}")
        if part == "maps":
            yield from maps.measure_maps(files, seed, arguments.workers, progress)
        else:
            yield from map_size.measure_map_size(files, progress)
        return
    if part == "autoware":
        common.require_autoware()
        from contingency_planner.benchmarks import autoware, maps

        if not (files := [own for own in maps.map_files(arguments.maps) if ".osm" in own.name]):
            raise InputError("autoware needs --maps with a Lanelet2 map")
        yield from autoware.measure_autoware(files, seed, progress)
        return
    if part in ("ros", "soak"):
        common.require_ros()
        from contingency_planner.benchmarks import latency, soak

        if part == "ros":
            yield from latency.measure_latency(arguments.seconds or 20, progress)
        else:
            if arguments.town:
                require_extra("sumo", "libsumo", "--town")
            yield soak.soak(arguments.seconds or 1800, seed, progress, in_town=arguments.town)
        return
    for name in [arguments.scenario] if arguments.scenario else START_REGIONS:
        if part == "speed":
            yield from speed.compare_speed(load_scenario(name), episodes or 20, seed, progress)
        elif part == "memory":
            yield from footprint.measure_footprint(name, arguments.cycles, seed, progress)
        elif part == "failures":
            yield from reliability.count_failures(
                load_scenario(name), episodes or 1000, seed, progress
            )
        else:
            yield from reliability.check_cold_starts(load_scenario(name), progress)
