"""DuckDB: the store, its migrations and views, and the published copy."""
