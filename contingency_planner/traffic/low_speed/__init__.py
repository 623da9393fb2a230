"""At a walking pace, forwards and in reverse: out of a deadlock, and into a bay off the road."""
