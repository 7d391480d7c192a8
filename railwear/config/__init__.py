"""Typed settings, the depot folder's layout and the starter file."""
