"""The ego's cost, in seconds. A running cost is what one second of driving adds.

The terms that depend on the speed are plain arithmetic, so the search compiles the very functions
that the game differentiates.
"""
