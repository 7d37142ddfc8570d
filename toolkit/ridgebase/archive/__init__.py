"""The record, the object store, versions, runs and the DuckDB bridge."""
