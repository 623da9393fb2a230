"""Fits the priors and the switching rate of open traffic to recordings."""
