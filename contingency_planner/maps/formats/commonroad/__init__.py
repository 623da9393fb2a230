"""The map of a CommonRoad scenario, 2018b or 2020a."""
