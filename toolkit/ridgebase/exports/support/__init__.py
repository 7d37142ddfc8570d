"""Code that several of the exports modules share."""
