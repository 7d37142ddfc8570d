"""One module per file format. Formats know no database."""
