"""Tests propagators and symmetry breaking against brute force."""
