"""Configuration keys, their checks, and parameter files."""
