"""The flight recorder: the node's last seconds in a file, from which the same plans follow."""

from contingency_planner.onboard.flight.replaying import Flight, load_flight

__all__ = ["Flight", "load_flight"]
