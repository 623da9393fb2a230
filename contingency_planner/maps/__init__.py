"""Paths, lanes and routes."""
