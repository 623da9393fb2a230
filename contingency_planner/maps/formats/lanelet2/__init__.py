"""Lanelet2's maps, in Autoware's dialect too.

Its own library is not used for this. The wheel is for x86-64 alone, fails on Autoware's regulatory
elements, ignores `local_x` and `local_y`, and has no MGRS projector.
"""
