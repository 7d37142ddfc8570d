"""The tables of a Ridgebase archive."""
