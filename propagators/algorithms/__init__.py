"""Algorithms and data structures that filters are built on."""
