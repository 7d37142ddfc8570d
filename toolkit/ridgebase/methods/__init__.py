"""Analyses, one module per method: read, call physics, write."""
