"""Files into repositories, one module per kind."""
