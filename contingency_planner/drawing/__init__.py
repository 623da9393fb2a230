"""Plans as shapes, from which pictures and RViz markers are made."""
