"""Tunes settings by driving the development episodes of the suite."""
