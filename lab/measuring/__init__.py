"""Measures how much propagators prune, and what that saves."""
