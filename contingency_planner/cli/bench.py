"""`bench`: our solver beside FATROP and IPOPT."""

import argparse
from collections.abc import Iterator
from pathlib import Path

from contingency_planner.benchmarks import (
    checkouts,
    footprint,
    general_sum,
    grids,
    harness,
    inference,
    predictors,
    reliability,
    scaling,
    sensitivities,
    speed,
    traffic_speed,
    users_costs,
)
from contingency_planner.benchmarks.games import SUITE
from contingency_planner.benchmarks.records import Record
from contingency_planner.benchmarks.sampling import START_REGIONS
from contingency_planner.cli import common
from contingency_planner.driving import load_scenario
from contingency_planner.solver.compiling import CompilerError
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.support.extras import require_extra
from contingency_planner.support.resources import TOWN_MAP
from contingency_planner.traffic import TrafficModel

DEFAULT_PARTS = ("speed", "scaling", "memory")
PARTS = (
    *DEFAULT_PARTS,
    *("games", "game-starts", "nash", "traffic", "cycle", "scenes", "failures", "cold-starts"),
    *("ros", "soak", "deadlines", "maps", "map-size", "autoware", "harness"),
    *("sensitivities", "inverse", "particles"),
    *("grids", "walls", "flights"),
    *("joint", "predictors", "costs"),
)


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
    add(
        "--game",
        metavar="NAME",
        help=f"for games, game-starts and sensitivities, only one: {', '.join(SUITE)}",
    )
    add(
        "--peer-every",
        type=common.at_least(1),
        default=1,
        metavar="N",
        help="in game-starts, mcp gets only every so many",
    )
    add("--town", action="store_true", help="soak in the built-in town, and not in the street")
    add(
        "--maps",
        nargs="+",
        type=Path,
        default=[TOWN_MAP],
        metavar="PATH",
        help="files or folders, for maps, map-size and autoware; the built-in town by default",
    )
    add("--against", type=Path, metavar="DIR", help="for cycle: the checkout to compare with")
    add("--recordings", nargs="+", type=Path, default=[], metavar="FILE", help="for cycle")
    add(
        "--episodes",
        type=common.at_least(1),
        metavar="N",
        help="by default 20 for speed and nash, 10 for traffic, cycle and games, "
        "3 for harness, grids and flights, 10 for walls, "
        "125 for game-starts, 2000 for scenes, 1000 for failures, "
        "25 for sensitivities, 100 for inverse, 200 for particles, "
        "10 for predictors and costs, 500 for joint",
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
        help="by default 20 for ros, 600 for deadlines, 1800 for soak",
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
    if arguments.game is not None:
        require_known("game", arguments.game, SUITE)
    parts = arguments.parts or DEFAULT_PARTS
    if "cycle" in parts and arguments.against is None:
        raise InputError("cycle needs --against, with another checkout of this project")
    if "scaling" in parts:
        common.make_folder(arguments.out)

    for part in parts:
        try:
            records = list(_measure(part, arguments))
        except CompilerError as error:
            raise common.RunError(f"the benchmark needs a C compiler: {error}") from None
        common.show_progress("")
        if arguments.json:
            common.print_json(*({"part": part} | record for record in records))
        else:
            print(common.table(part, records), flush=True)
        if part == "scaling":
            from contingency_planner.drawing.charts import draw_scaling  # Slow to load.

            draw_scaling(records, arguments.out / "scaling.png")


def _measure(part: str, arguments: argparse.Namespace) -> Iterator[Record]:
    progress, seed, episodes = common.show_progress, arguments.seed, arguments.episodes
    games = [arguments.game] if arguments.game else list(SUITE)
    match part:
        case "scaling":
            return scaling.measure_scaling(progress)
        case "games":
            return general_sum.compare_games(games, episodes or 10, seed, progress)
        case "game-starts":
            counts = episodes or 125, arguments.peer_every
            return general_sum.count_cold_starts(games, *counts, seed, progress)
        case "nash":
            return general_sum.compare_with_potential(episodes or 20, seed, progress)
        case "sensitivities":
            return sensitivities.measure_sensitivities(games, episodes or 25, seed, progress)
        case "inverse":
            return inference.measure_inverse(episodes or 100, seed, progress)
        case "particles":
            return inference.measure_particles(episodes or 200, seed, progress)
        case "traffic":
            return traffic_speed.measure_traffic(TrafficModel(), episodes or 10, seed, progress)
        case "cycle":
            given = arguments.against, arguments.recordings, episodes or 10
            return checkouts.compare_checkouts(*given, seed, progress)
        case "harness":
            return harness.measure_harness(episodes or 3, seed, progress)
        case "grids":
            return grids.measure_grids(episodes or 3, seed, progress)
        case "walls":
            require_extra("maps", "shapely", "walls")
            return grids.compare_walls(episodes or 10, seed, progress)
        case "predictors":
            return predictors.measure_predictors(episodes or 10, seed, progress)
        case "costs":
            return users_costs.measure_costs(episodes or 10, seed, progress)
        case "joint":
            require_extra("scenes", "shapely", "judging plans")
            from contingency_planner.benchmarks import joint_futures

            return joint_futures.measure_joint_futures(episodes or 500, seed, progress)
        case "scenes":
            require_extra("scenes", "shapely", "judging generated scenes")
            from contingency_planner.benchmarks import scenes

            return scenes.measure_scenes(episodes or 2000, seed, arguments.workers, progress)
        case "maps" | "map-size" | "autoware":
            return _on_maps(part, arguments)
        case "ros" | "soak" | "deadlines" | "flights":
            return _of_nodes(part, arguments)
    return _of_scenarios(part, arguments)


def _on_maps(part: str, arguments: argparse.Namespace) -> Iterator[Record]:
    from contingency_planner.benchmarks import map_size, maps

    if not (files := maps.map_files(arguments.maps)):
        raise InputError(f"--maps: there is no map in {arguments.maps[0]}")
    if part == "maps":
        return maps.measure_maps(files, arguments.seed, arguments.workers, common.show_progress)
    if part == "map-size":
        return map_size.measure_map_size(files, common.show_progress)
    common.require_autoware()
    from contingency_planner.benchmarks import autoware

    if not (files := [own for own in files if ".osm" in own.name]):
        raise InputError("autoware needs --maps with a Lanelet2 map")
    return autoware.measure_autoware(files, arguments.seed, common.show_progress)


def _of_nodes(part: str, arguments: argparse.Namespace) -> Iterator[Record]:
    common.require_ros()
    from contingency_planner.benchmarks import deadlines, flights, latency, soak

    progress, seconds, seed = common.show_progress, arguments.seconds, arguments.seed
    if part in ("deadlines", "flights") or arguments.town:
        require_extra("sumo", "libsumo", "the town")
    if part == "flights":
        return flights.measure_flights(arguments.episodes or 3, seed, progress)
    if part == "ros":
        return latency.measure_latency(seconds or 20, progress)
    if part == "deadlines":
        return deadlines.count_deadlines(seconds or 600, seed, progress)
    return iter([soak.soak(seconds or 1800, seed, progress, in_town=arguments.town)])


def _of_scenarios(part: str, arguments: argparse.Namespace) -> Iterator[Record]:
    progress, seed, episodes = common.show_progress, arguments.seed, arguments.episodes
    for name in [arguments.scenario] if arguments.scenario else START_REGIONS:
        scenario = load_scenario(name)
        if part == "speed":
            yield from speed.compare_speed(scenario, episodes or 20, seed, progress)
        elif part == "memory":
            yield from footprint.measure_footprint(name, arguments.cycles, seed, progress)
        elif part == "failures":
            yield from reliability.count_failures(scenario, episodes or 1000, seed, progress)
        else:
            yield from reliability.check_cold_starts(scenario, progress)
