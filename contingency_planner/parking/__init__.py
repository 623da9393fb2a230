"""Into a bay that lies off the road: at a walking pace, forwards and in reverse."""
