"""What SUMO is to load: a network alone, or a configuration that may have its own traffic."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING

from contingency_planner.maps import load_map
from contingency_planner.maps.formats import document
from contingency_planner.maps.loading import MAX_BYTES
from contingency_planner.support.errors import InputError
from contingency_planner.support.resources import TOWN, TOWN_MAP
from contingency_planner.support.text_files import read_text

if TYPE_CHECKING:
    from contingency_planner.maps.road_map import RoadMap

NET_OPTIONS, ROUTE_OPTIONS = ("net-file", "net", "n"), ("route-files", "routes", "r")
ADDITIONAL_OPTIONS = ("additional-files", "additional", "a")
"""Each with its synonyms."""


@dataclass(frozen=True)
class Network:
    """
    Attributes:
        given: The file that the user named. It is `net`, or a configuration that names that.
        routes: The files with its traffic. With none, traffic is made up for each trip.
        has_sublanes: Whether it has chosen SUMO's model of lanes in strips.
    """

    name: str
    given: Path
    net: Path
    routes: tuple[Path, ...] = ()
    additional: tuple[Path, ...] = ()
    has_sublanes: bool = False

    @property
    def road(self) -> "RoadMap":
        return _road(self.net, self.net.stat().st_mtime_ns)

    @property
    def files(self) -> tuple[Path, ...]:
        return self.given, self.net, *self.routes, *self.additional


@lru_cache(maxsize=1)
def _road(net: Path, _changed: int) -> "RoadMap":
    return load_map(net)


def find_network(file: str | Path | None) -> Network:
    """With no file, the built-in town."""
    if file in (None, TOWN):
        return Network("built-in", TOWN_MAP, TOWN_MAP)
    path, roots = Path(str(file)), ("net", "configuration", "sumoConfiguration")
    root = document.parse(str(path), read_text(path, max_bytes=MAX_BYTES), roots)
    if root.tag == "net":
        return Network(str(file), path.absolute(), path.absolute())
    options = {own.tag: own.get("value", own.get("v", own.text or "")) for own in root.iter()}

    def listed(names: tuple[str, ...]) -> tuple[Path, ...]:
        texts = [own.strip() for name in names for own in options.get(name, "").split(",")]
        paths = tuple(path.absolute().parent / own for own in texts if own)
        for missing in (own for own in paths if not own.is_file()):
            raise InputError(f"{path}: <{names[0]}> names {missing}, which is not a file")
        return paths

    if len(nets := listed(NET_OPTIONS)) != 1:
        raise InputError(f"{path}: <{NET_OPTIONS[0]}> must name one network")
    others = listed(ROUTE_OPTIONS), listed(ADDITIONAL_OPTIONS), "lateral-resolution" in options
    return Network(str(file), path.absolute(), nets[0], *others)
