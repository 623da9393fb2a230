"""What is around the ego, as plain data: agents, occupancy grids and forecasts."""
