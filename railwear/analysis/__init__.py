"""Records and settings in, result tables out. Nothing here opens the store or reads the clock."""
