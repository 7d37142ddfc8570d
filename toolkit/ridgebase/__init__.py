"""An archive and query toolkit for ocean-bottom seismic experiments."""
