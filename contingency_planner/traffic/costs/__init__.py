"""What a manoeuvre costs. Each term has a file, and they are in the units of the game's cost."""
