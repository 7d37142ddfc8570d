"""DuckDB views and named queries."""
