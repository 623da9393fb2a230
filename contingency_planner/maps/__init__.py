"""Paths, lanes and routes, and the maps that they come from."""

from contingency_planner.maps.loading import load_map

__all__ = ["load_map"]
