"""Fills the cache, as for an image: python -m contingency_planner.traffic.compiling"""

from contingency_planner.traffic.model import TrafficModel

if __name__ == "__main__":
    TrafficModel()
