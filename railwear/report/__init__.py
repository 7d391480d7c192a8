"""The published warehouse as static HTML."""
