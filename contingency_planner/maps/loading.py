"""Reads a map file, whichever of the formats it is in."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING
from xml.etree.ElementTree import Element

from contingency_planner.maps.formats import argoverse, document
from contingency_planner.maps.parts import Parts
from contingency_planner.support.errors import InputError
from contingency_planner.support.extras import require_extra
from contingency_planner.support.resources import TOWN, TOWN_MAP
from contingency_planner.support.text_files import read_text

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

MAX_BYTES = 256 * 2**20
AUTOWARES_FILE = "lanelet2_map.osm"
ROOTS = ("osm", "net", "commonRoad")

logger = logging.getLogger(__name__)


def load_map(file: str | Path, *, projector: str | Path | None = None) -> "RoadMap":
    """A map of Lanelet2, SUMO, CommonRoad or Argoverse 2, which may be packed with gzip.

    What is not understood or not obeyed is logged as a warning, and listed in the map's `unread`.
    The name `town` stands for the built-in town, and a folder for the `lanelet2_map.osm` in it,
    or for its one Argoverse map.

    Args:
        projector: Autoware's projector file, which decides the frame of a Lanelet2 map.
            By default `map_projector_info.yaml` beside the map, if it is there.
    """
    require_extra("maps", "shapely", "reading a map")
    from contingency_planner.maps.road_map import RoadMap

    path = TOWN_MAP if file == TOWN else Path(file)
    if path.is_dir():
        found = argoverse.maps_in(path)
        path = found[0] if len(found) == 1 else path / AUTOWARES_FILE
    text = read_text(path, max_bytes=MAX_BYTES)
    is_json = text.lstrip().startswith("{") or path.suffix == ".json"
    root = text if is_json else document.parse(str(path), text, ROOTS)
    with document.inside(str(path)):
        parts = _parts(root, path, None if projector is None else Path(projector))
        del root, text
        if not parts.lanes:
            raise InputError("it has no lanes")
        road = RoadMap(parts)
    road.file = path.absolute()
    if road.unread:
        logger.warning("%s: these are not read: %s", path, "; ".join(road.unread))
    return road


def _parts(root: Element | str, path: Path, projector: Path | None) -> Parts:
    """From the root of XML, or from the text of JSON."""
    from contingency_planner.maps.formats.commonroad.rules import read_commonroad
    from contingency_planner.maps.formats.lanelet2.lanelets import read_lanelet2
    from contingency_planner.maps.formats.lanelet2.projection import PROJECTOR_FILE, read_projector
    from contingency_planner.maps.formats.sumo import read_sumo

    if isinstance(root, str):
        if projector is not None:
            raise InputError(f"only a Lanelet2 map takes a projector, such as {projector}")
        return argoverse.read_argoverse(root)
    if projector is None and root.tag == "osm":
        beside = path.with_name(PROJECTOR_FILE)
        projector = beside if os.path.lexists(beside) else None
    projection = None if projector is None else read_projector(projector)
    if root.tag == "osm":
        return read_lanelet2(root, projection)
    if projection is not None:
        raise InputError(f"only a Lanelet2 map takes a projector, such as {projector}")
    return read_sumo(root) if root.tag == "net" else read_commonroad(root)
