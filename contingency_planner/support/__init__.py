"""Plumbing that every layer shares: errors, array types, files and processes."""
