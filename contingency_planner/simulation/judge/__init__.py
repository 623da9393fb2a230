"""The one judge of a drive, whoever drives and in whichever world."""
