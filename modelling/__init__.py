"""Expressions, and their translation into the constraints that we have."""

from .model import Model

__all__ = ["Model"]
