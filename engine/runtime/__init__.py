"""Lays a model out in memory, runs it, and stops it in time."""
