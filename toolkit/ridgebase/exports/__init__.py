"""Repositories into files, one module per format."""
