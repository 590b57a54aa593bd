"""The FlatZinc back end for MiniZinc."""
