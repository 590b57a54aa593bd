"""Turns a routine into machine code. Nothing else imports Numba or llvmlite."""
