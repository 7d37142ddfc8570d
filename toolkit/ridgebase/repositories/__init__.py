"""Typed reads and writes, one module per subject."""
