"""Candidate paths, the responses along each, and the tree with the least expected cost."""
