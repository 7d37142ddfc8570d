"""Code that several of the plots modules share."""
