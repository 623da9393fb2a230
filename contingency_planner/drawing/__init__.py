"""A plan as shapes, and shapes as pictures."""
