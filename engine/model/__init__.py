"""Variables, propagators and constraints, as Python objects."""
