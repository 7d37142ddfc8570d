"""Numerics by subject: arrays in, arrays out. Knows no database and no files."""
