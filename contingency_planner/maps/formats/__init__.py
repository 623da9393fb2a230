"""The readers of map files. Each gives the `Parts` of a map."""
