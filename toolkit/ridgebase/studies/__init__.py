"""Published and synthetic example experiments."""
