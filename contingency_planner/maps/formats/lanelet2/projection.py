"""From latitude and longitude to a map's frame, as Autoware's projector file says."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from contingency_planner.maps.formats.document import finite, inside
from contingency_planner.support.arrays import Array
from contingency_planner.support.errors import InputError, require_known
from contingency_planner.support.extras import require_extra
from contingency_planner.support.text_files import read_text

PROJECTOR_FILE = "map_projector_info.yaml"
MGRS, LOCAL_UTM, LOCAL_CARTESIAN, TRANSVERSE_MERCATOR, LOCAL = PROJECTORS = (
    "MGRS",
    "LocalCartesianUTM",
    "LocalCartesian",
    "TransverseMercator",
    "Local",
)
MAX_BYTES = 2**16
SQUARE_M = 100_000.0
"""MGRS counts from the corner of a square of this size."""
ZONE_DEGREES, UTM_SCALE = 6, 0.9996


class Projector(NamedTuple):
    """`kind` is one of `PROJECTORS`, and `origin` a latitude and a longitude."""

    kind: str
    origin: tuple[float, float] = (0.0, 0.0)
    scale: float = UTM_SCALE

    def project(self, degrees: Array) -> Array:
        """(n, 2) x and y of (n, 2) latitudes and longitudes."""
        require_extra("maps", "pyproj", "a map in latitude and longitude")
        if self.kind == MGRS:  # A map that reaches into the next square stays in one piece.
            places = _utm(degrees)
            return places - np.median(places, axis=0) // SQUARE_M * SQUARE_M
        both = np.vstack([self.origin, degrees])
        if self.kind == LOCAL_UTM:
            places = _utm(both)
        else:
            is_flat = self.kind == LOCAL_CARTESIAN
            shape = {"proj": "ortho"} if is_flat else {"proj": "tmerc", "k": self.scale}
            places = _project(both, lat_0=self.origin[0], lon_0=self.origin[1], **shape)
        return places[1:] - places[0]


def read_projector(file: Path) -> Projector:
    """As in Autoware, `mgrs_grid` has no part in projecting: the nodes say which square it is."""
    text = read_text(file, max_bytes=MAX_BYTES)
    with inside(str(file)):
        info = _mapping(text)
        kind = str(info.get("projector_type")).replace("local", "Local")
        require_known("projector_type", kind, PROJECTORS)
        if kind in (MGRS, LOCAL):
            return Projector(kind)
        scale = finite("scale_factor", str(info.get("scale_factor", UTM_SCALE)))
        return Projector(kind, _origin(info), scale)


def _mapping(text: str) -> dict[str, Any]:
    try:
        info = yaml.safe_load(text)
    except yaml.MarkedYAMLError as error:
        line = f"line {error.problem_mark.line + 1}: " if error.problem_mark else ""
        raise InputError(f"{line}{error.problem}") from None
    except (yaml.YAMLError, ValueError, RecursionError):
        info = None
    if not isinstance(info, dict):
        raise InputError("not a YAML mapping with a projector_type")
    return info


def _origin(info: dict[str, Any]) -> tuple[float, float]:
    given = info["map_origin"] if isinstance(info.get("map_origin"), dict) else {}
    origin = [finite(f"map_origin.{k}", str(given.get(k, ""))) for k in ("latitude", "longitude")]
    return checked_degrees(*origin)


def checked_degrees(latitude: float, longitude: float) -> tuple[float, float]:
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise InputError(f"latitude {latitude:g} and longitude {longitude:g} are not on Earth")
    return latitude, longitude


def _utm(degrees: Array) -> Array:
    """In the first point's zone."""
    latitude, longitude = degrees[0].tolist()
    return _project(degrees, proj="utm", zone=_zone(latitude, longitude), south=latitude < 0)


def _zone(latitude: float, longitude: float) -> int:
    """The standard makes exceptions of south-western Norway and of Svalbard."""
    if 56 <= latitude < 64 and 3 <= longitude < 12:
        return 32
    if latitude >= 72 and 0 <= longitude < 42:
        return 31 + 2 * int((longitude + 3) // (2 * ZONE_DEGREES))
    return int((longitude + 180) % 360 // ZONE_DEGREES) + 1


def _project(degrees: Array, **projection: object) -> Array:
    import pyproj

    try:
        places = np.column_stack(pyproj.Proj(ellps="WGS84", **projection)(*degrees.T[::-1]))
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"it cannot be projected: {error}") from None
    if not np.isfinite(places).all():
        raise InputError("its nodes lie too far apart for one projection")
    return places
