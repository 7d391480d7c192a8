"""DuckDB: the private store, its migrations, and the published warehouse."""
