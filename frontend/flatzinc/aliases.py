"""Makes one variable of those that a model says are equal, and a constant of one that is fixed."""

from dataclasses import replace
from typing import Any

from .program import Call, Operand, Program, Unknown, intersection
from .signatures import require_signature

_EQUALITIES = {"int_eq": "vv", "bool_eq": "bb", "bool2int": "bv"}


def merge_aliases(program: Program) -> Program:
    """Of equal variables the first stays, with the values that they share."""
    parents = list(range(len(program.unknowns)))

    def root(unknown: Unknown) -> Unknown:
        number = unknown.number
        while parents[number] != number:
            parents[number] = number = parents[parents[number]]
        return program.unknowns[number]

    kept = []
    for call in program.constraints:
        if call.name in _EQUALITIES and all(type(x) is Unknown for x in call.arguments):
            require_signature(call, _EQUALITIES[call.name])
            first, second = sorted(map(root, call.arguments), key=lambda x: x.number)
            first.runs = intersection(first.runs, second.runs)
            parents[second.number] = first.number
        else:
            kept.append(call)
    meanings = [_meaning(root(unknown)) for unknown in program.unknowns]
    if meanings == program.unknowns:
        return replace(program, constraints=kept)
    arrays: dict[int, list[Any]] = {}  # a named array may be used many times

    def resolve(value: Any) -> Any:
        if type(value) is Unknown:
            return meanings[value.number]
        if type(value) is list:
            if id(value) not in arrays:
                arrays[id(value)] = [x if type(x) is int else resolve(x) for x in value]
            return arrays[id(value)]
        if type(value) is Call:
            arguments = list(map(resolve, value.arguments))
            return Call(value.name, arguments, value.line, value.annotations)
        return value

    return Program(
        [x for x, meaning in zip(program.unknowns, meanings) if x is meaning],
        list(map(resolve, kept)),
        [replace(output, operands=resolve(output.operands)) for output in program.outputs],
        program.goal,
        resolve(program.objective),
        tuple(map(resolve, program.search)),
    )


def _meaning(unknown: Unknown) -> Operand:
    runs = unknown.runs
    return int(runs[0][0]) if len(runs) == 1 and runs[0][0] == runs[0][1] else unknown
