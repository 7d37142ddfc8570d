"""Changes made from Python, recorded as runs."""
