"""The check of a finished plan, in the world's frame. It knows nothing of how it was found."""
