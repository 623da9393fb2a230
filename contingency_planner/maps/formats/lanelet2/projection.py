"""From latitude and longitude to a map's frame, as Autoware's projector file says."""

from pathlib import Path
from typing import Any

import numpy as np
import yaml

from contingency_planner.arrays import Array
from contingency_planner.errors import InputError, require_known
from contingency_planner.extras import require_extra
from contingency_planner.maps.formats.document import finite, inside
from contingency_planner.text_files import read_text

PROJECTOR_FILE = "map_projector_info.yaml"
PROJECTORS = ("MGRS", "LocalCartesianUTM", "LocalCartesian", "TransverseMercator", "Local")
MAX_BYTES = 2**16
SQUARE_M = 100_000.0
"""MGRS counts from the corner of a square of this size."""
ZONE_DEGREES, UTM_SCALE = 6, 0.9996


def projected(degrees: Array, file: Path | None) -> Array:
    """(n, 2) x and y of (n, 2) latitudes and longitudes. With no file, in MGRS, like Autoware."""
    require_extra("maps", "pyproj", "a map in latitude and longitude")
    if file is None:
        return _in_square(degrees, None)
    text = read_text(file, max_bytes=MAX_BYTES)
    with inside(str(file)):
        info = _mapping(text)
        kind = str(info.get("projector_type")).replace("local", "Local")
        require_known("projector_type", kind, PROJECTORS)
        if kind == "Local":
            raise InputError("projector_type is Local, but nodes lack local_x or local_y")
        if kind == "MGRS":
            zone = str(info.get("mgrs_grid", ""))[:-3]
            return _in_square(degrees, int(zone) if zone.isdecimal() else None)
        origin = _origin(info)
        both = np.vstack([origin, degrees])
        if kind == "LocalCartesianUTM":
            places = _utm(both, None)
        else:
            scale = finite("scale_factor", str(info.get("scale_factor", UTM_SCALE)))
            is_flat = kind == "LocalCartesian"
            shape = {"proj": "ortho"} if is_flat else {"proj": "tmerc", "k": scale}
            places = _project(both, lat_0=origin[0], lon_0=origin[1], **shape)
    return places[1:] - places[0]


def _mapping(text: str) -> dict[str, Any]:
    try:
        info = yaml.safe_load(text)
    except (yaml.YAMLError, ValueError, RecursionError):
        info = None
    if not isinstance(info, dict):
        raise InputError("not a YAML mapping with a projector_type")
    return info


def _origin(info: dict[str, Any]) -> Array:
    given = info["map_origin"] if isinstance(info.get("map_origin"), dict) else {}
    origin = [finite(f"map_origin.{k}", str(given.get(k, ""))) for k in ("latitude", "longitude")]
    return np.array(checked_degrees(*origin))


def checked_degrees(latitude: float, longitude: float) -> tuple[float, float]:
    if abs(latitude) > 90 or abs(longitude) > 180:
        raise InputError(f"latitude {latitude:g} and longitude {longitude:g} are not on Earth")
    return latitude, longitude


def _in_square(degrees: Array, zone: int | None) -> Array:
    """A map that reaches into the next square stays in one piece."""
    places = _utm(degrees, zone)
    return places - np.median(places, axis=0) // SQUARE_M * SQUARE_M


def _utm(degrees: Array, zone: int | None) -> Array:
    """In the first point's zone, unless one is given."""
    latitude, longitude = degrees[0]
    zone = zone or int((longitude + 180) % 360 // ZONE_DEGREES) + 1
    return _project(degrees, proj="utm", zone=zone, south=bool(latitude < 0))


def _project(degrees: Array, **projection: object) -> Array:
    import pyproj

    try:
        places = np.column_stack(pyproj.Proj(ellps="WGS84", **projection)(*degrees.T[::-1]))
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"it cannot be projected: {error}") from None
    if not np.isfinite(places).all():
        raise InputError("its nodes lie too far apart for one projection")
    return places
