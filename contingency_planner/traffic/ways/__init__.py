"""Ways through the free space: offsets along the route that the ego's body can follow."""
