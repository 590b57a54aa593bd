"""Runs the harness on an example's seeded cases."""

from lexleader.lab.checking.case import Case
from lexleader.lab.checking.harness import explain, find_fault


def check_example(example, seeds, compiled=True):
    """The first fault in the drawn cases, with its domains shrunk."""
    faults = (find_fault(Case.draw(example, seed), compiled) for seed in seeds)
    return next(map(explain, filter(None, faults)), None)
