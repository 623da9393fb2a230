"""Every benchmark of driving: its episodes, what is kept of each, and the tables."""
