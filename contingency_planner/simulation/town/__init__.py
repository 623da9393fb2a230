"""Trips through a town in SUMO, whose people react to the ego. It needs the extra `sumo`."""
