"""Code that several of the ingest modules share."""
