"""What somebody may begin at any moment, at a rate. A mode is what they may be doing already."""

STEPS_OUT, SWERVES, HIDDEN_PERSON, HIDDEN_AT_CROSSING = range(4)
HIDDEN_DRIVER, HIDDEN_ONCOMING, UNKNOWN_CELLS = range(4, 7)
WORDS = (
    "{}, who may step out",
    "{}, who may swerve",
    "somebody who may be hidden by {}",
    "somebody on the crossing who may be hidden by {}",
    "cross traffic that may be hidden by {}",
    "oncoming traffic that may be hidden by {}",
    "somebody who may be in the grid's unknown cells",
)
"""For each kind, with the id of who it is or of what hides them."""
RUNNING_MPS, SWERVING_MPS, CUTTING_IN_MPS = 2.5, 1.0, 1.5
"""Across the ego's path, for a world of full size."""
PEOPLE_FADE_MPS = (14.0, 20.0)
"""Between these speeds of a road, the rate of hidden people falls to nothing."""
