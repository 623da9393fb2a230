"""The nodes that run in a vehicle, their message conversions and their markers."""
