"""Where the ego is on its route, the room beside that, and the speed along it."""
