"""Backends for games on a tree of stages. Nothing here knows of cars or beliefs."""
