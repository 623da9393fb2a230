"""Pictures, animations and the page."""
