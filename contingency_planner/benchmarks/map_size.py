"""What a map costs to load and to drive on, beside many copies of it in one file."""

import copy
import re
import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree

import numpy as np

from contingency_planner.benchmarks.footprint import memory_mb
from contingency_planner.benchmarks.maps import END_M, EmptyDrive, longest_walk
from contingency_planner.benchmarks.records import Progress, Record
from contingency_planner.maps import load_map
from contingency_planner.maps.formats import document
from contingency_planner.maps.loading import MAX_BYTES
from contingency_planner.maps.parts import GREEN
from contingency_planner.support.child_processes import follow_parent
from contingency_planner.support.resources import TOWN_MAP
from contingency_planner.support.text_files import read_text

COPIES = 10
APART_M, APART_DEGREES = 5000.0, 0.02
SUMO_IDS = ("id", "from", "to", "via", "tl", "lane", "incLanes", "intLanes")


def measure_map_size(files: Sequence[Path], progress: Progress) -> Iterator[Record]:
    """Each in a process of its own, with the same drive."""
    for file in files:
        chain = longest_walk(load_map(file), np.random.default_rng(0))
        records: list[Record] = []
        for copies in (1, COPIES):
            progress(f"{file.name}, {copies} times")
            with tempfile.TemporaryDirectory() as folder:
                write_copies(file, copies, tiled := Path(folder, "map.xml"))
                with ProcessPoolExecutor(1, get_context("spawn"), follow_parent) as pool:
                    records.append(own := pool.submit(_measure, tiled, chain).result())
            costs = "load_s", "peak_mb", "cycle_ms"
            ratios = {
                f"{n}_ratio": own[n] / records[0][n] if records[0][n] else None for n in costs
            }
            yield {"map": file.name, "copies": copies} | own | ratios


def _measure(file: Path, chain: Sequence[str]) -> Record:
    load_map(TOWN_MAP)  # So that what it imports is not counted.
    before_mb, began = memory_mb("VmRSS"), time.perf_counter()
    road = load_map(file)
    load_s, peak_mb = time.perf_counter() - began, memory_mb("VmHWM") - before_mb
    drive = EmptyDrive(road, chain, END_M, road.paths[chain[-1]].length - END_M)
    drive.run(
        {own.signal: GREEN for n in chain for own in road.lanes[n].lines}, lambda: drive.has_arrived
    )
    cycle_ms = 1e3 * statistics.median(drive.cycles)
    return {"lanes": len(road.lanes), "load_s": load_s, "peak_mb": peak_mb, "cycle_ms": cycle_ms}


def write_copies(file: Path, copies: int, out: Path) -> None:
    """Of a Lanelet2 map or a SUMO network, side by side. The first keeps its ids."""
    root = document.parse(str(file), read_text(file, max_bytes=MAX_BYTES), ("osm", "net"))
    parts, move = list(root), _move_osm if root.tag == "osm" else _move_sumo
    for number in range(1, copies):
        for part in copy.deepcopy(parts):
            root.append(part)
            for element in part.iter():
                move(element, number)
    ElementTree(root).write(out, "utf-8")


def _move_osm(element: Element, number: int) -> None:
    for key in {"id", "ref"} & element.attrib.keys():
        element.attrib[key] = str(int(element.attrib[key]) + number * 10**20)
    if element.get("lat"):
        element.attrib["lat"] = str(float(element.attrib["lat"]) + number * APART_DEGREES)
    if element.get("k") == "local_y":
        element.attrib["v"] = str(float(element.attrib["v"]) + number * APART_M)


def _move_sumo(element: Element, number: int) -> None:
    for key in element.attrib.keys() & SUMO_IDS:
        element.attrib[key] = re.sub(r"(:?)(\S+)", rf"\g<1>{number}~\2", element.attrib[key])
    if shape := element.get("shape"):
        points = (own.split(",") for own in shape.split())
        element.set(
            "shape", " ".join(f"{x},{float(y) + number * APART_M:.2f}" for x, y, *_ in points)
        )
