"""Domains with a value outside 0..62."""
