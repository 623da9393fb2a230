"""Recorded traffic on a map, whatever its format. It needs Shapely."""
