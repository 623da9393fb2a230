"""What a world gives the loop, and the worlds of scenes and of recordings."""
