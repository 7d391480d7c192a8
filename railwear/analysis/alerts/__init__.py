"""Alerts: what the rules find, what becomes of each finding, and who is told."""
