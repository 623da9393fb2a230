"""Fits open traffic's priors, its switching rate and its rates of surprises to recordings."""
