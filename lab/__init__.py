"""Experiments on propagators and on the paper's claims."""

from .tables import Cell, Tables, tables

__all__ = ["Cell", "Tables", "tables"]
