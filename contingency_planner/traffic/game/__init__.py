"""The game that times the chosen tree, and the motion that comes of it."""
