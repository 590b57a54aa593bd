"""The machine instructions of the primitives in `kernel/machine.py`."""

import time
from collections.abc import Callable
from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from ..kernel import machine, reasons, scheduler
from ..kernel.layout import RECORDS

I64 = ir.IntType(64)
MEMORY = types.CPointer(types.int64)
ENTRY_TYPE = ir.FunctionType(I64, [I64.as_pointer(), I64])
FILTER_NAME = "_ZN_lexleader_filter"  # named as Numba's functions are, which get inlined
_ABANDONED = 100  # Numba's functions return 0 or an error code; ours add a status to this one
THREADED_TYPE = ir.FunctionType(I64, [I64.as_pointer(), I64, I64, I64])  # words, record, group, due
_SAVES_NO_REGISTERS = ("x86_64", "aarch64", "arm64")
CONVENTION = (
    "preserve_nonecc" if llvm.get_process_triple().startswith(_SAVES_NO_REGISTERS) else "ccc"
)


def call_first(builder: Any, words: Any, group: Any, due: Any, tail: str | bool = False) -> Any:
    """The compiled `scheduler.run_each` is "threaded code": each filter jumps to the next.

    A filter takes tens of instructions, so a call and the registers that it saves would be a third
    of its time.
    """
    member = builder.add(group, builder.add(I64(RECORDS), builder.cttz(due, cgutils.true_bit)))
    record = builder.load(builder.gep(words, [member]))
    entry = builder.inttoptr(builder.load(builder.gep(words, [record])), THREADED_TYPE.as_pointer())
    return builder.call(entry, [words, record, group, due], cconv=CONVENTION, tail=tail)


def go_on(builder: Any, outcome: Any) -> None:
    """End a filter's entry."""
    words, _, group, _ = builder.function.args
    status, due = cgutils.unpack_tuple(builder, outcome)
    with builder.if_then(cgutils.is_null(builder, due)):
        builder.ret(status)
    builder.ret(call_first(builder, words, group, due, "musttail"))


def status_of_exit(builder: Any, ending: Any, if_returned: Any) -> Any:
    abandoned = builder.sub(builder.sext(ending.code, I64), I64(_ABANDONED))
    was_abandoned = builder.icmp_signed(">=", abandoned, I64(0))
    unwound = builder.select(was_abandoned, abandoned, I64(machine.RAISED))
    return builder.select(ending.is_error, unwound, if_returned)


@intrinsic  # type: ignore[untyped-decorator]
def _attempt(typing: Any, function: Any, arguments: Any) -> Any:
    inner = function.get_call_type(typing, tuple(arguments), {})

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        compiled = function.dispatcher.overloads[tuple(inner.args)]
        context.add_linking_libs([compiled.library])
        given = zip(cgutils.unpack_tuple(builder, values[1]), arguments, inner.args)
        ending, _ = context.call_conv.call_function(
            builder,
            context.declare_function(builder.module, compiled.fndesc),
            inner.return_type,
            inner.args,
            [context.cast(builder, *argument) for argument in given],
        )
        return status_of_exit(builder, ending, I64(machine.FIXPOINT))

    return types.int64(function, arguments), codegen


def _nanoseconds(builder: Any) -> Any:
    moment, flag = cgutils.alloca_once(builder, I64, size=2), ir.IntType(32)
    shape = ir.FunctionType(flag, [flag, I64.as_pointer()])
    read = cgutils.get_or_insert_function(builder.module, shape, "clock_gettime")
    builder.call(read, [flag(time.CLOCK_MONOTONIC), moment])
    seconds, rest = (builder.load(builder.gep(moment, [I64(at)])) for at in range(2))
    return builder.add(builder.mul(seconds, I64(10**9)), rest)


def _primitive(result: Any, *parameters: Any) -> Callable[[Callable[..., Any]], Any]:
    """Define an intrinsic from a function that emits its instructions."""

    def define(emit: Callable[..., Any]) -> Any:
        def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            emitted = emit(builder, *values)
            return context.get_dummy_value() if emitted is None else emitted

        if not parameters:
            return intrinsic(lambda typing: (result(), codegen))
        if len(parameters) == 1:
            return intrinsic(lambda typing, a: (result(*parameters), codegen))
        if len(parameters) == 2:
            return intrinsic(lambda typing, a, b: (result(*parameters), codegen))
        return intrinsic(lambda typing, a, b, c: (result(*parameters), codegen))

    return define


def emit_abandon(builder: Any, status: Any) -> None:
    builder.ret(builder.trunc(builder.add(status, I64(_ABANDONED)), ir.IntType(32)))
    builder.position_at_end(builder.append_basic_block("never"))


def _call(builder: Any, words: Any, record: Any) -> Any:
    address = builder.load(builder.gep(words, [record]))
    return builder.call(builder.inttoptr(address, ENTRY_TYPE.as_pointer()), [words, record])


def _run_filter(builder: Any, words: Any, record: Any) -> Any:
    filter = cgutils.get_or_insert_function(builder.module, ENTRY_TYPE, FILTER_NAME)
    return builder.call(filter, [words, record])


def _expect(builder: Any, condition: Any, outcome: bool) -> Any:
    flag = ir.IntType(1)
    expect = builder.module.declare_intrinsic(
        "llvm.expect.i1", fnty=ir.FunctionType(flag, [flag] * 2)
    )
    return builder.call(expect, [condition, flag(int(outcome))])


_of_word = _primitive(types.int64, types.int64)
_of_address = _primitive(types.int64, MEMORY, types.int64)
PRIMITIVES = {
    machine.attempt: _attempt,
    machine.nanoseconds: _primitive(types.int64)(_nanoseconds),
    machine.abandon: _primitive(types.none, types.int64)(emit_abandon),
    machine.call: _of_address(_call),
    reasons.table: _primitive(MEMORY, MEMORY, types.int64)(
        lambda b, words, address: b.inttoptr(b.load(b.gep(words, [address])), I64.as_pointer())
    ),
    machine.run_filter: _of_address(_run_filter),
    scheduler.run_each: _primitive(types.int64, MEMORY, types.int64, types.int64)(call_first),
    machine.is_below: _primitive(types.boolean, types.int64, types.int64)(
        lambda b, index, limit: _expect(b, b.icmp_unsigned("<", index, limit), True)
    ),
    machine.seldom: _primitive(types.boolean, types.boolean)(lambda b, c: _expect(b, c, False)),
    machine.popcount: _of_word(lambda b, mask: b.ctpop(mask)),
    machine.lowest_bit: _of_word(lambda b, mask: b.cttz(mask, cgutils.true_bit)),
    machine.highest_bit: _of_word(lambda b, mask: b.sub(I64(63), b.ctlz(mask, cgutils.true_bit))),
    machine.read_shared: _of_address(
        lambda b, words, address: b.load_atomic(b.gep(words, [address]), "monotonic", 8)
    ),
}


def _extreme(comparison: str) -> Any:
    """`min` or `max` of integers; of one, `int`."""

    def codegen(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        given = zip(cgutils.unpack_tuple(builder, values[0]), signature.args[0])
        best, *others = (context.cast(builder, *pair, types.int64) for pair in given)
        for other in others:
            best = builder.select(builder.icmp_signed(comparison, other, best), other, best)
        return best

    def typer(typing: Any, *kinds: Any) -> Any:
        are_integers = all(isinstance(kind, types.Integer | types.Boolean) for kind in kinds)
        parameters = types.StarArgTuple.from_types(list(map(types.unliteral, kinds)))
        return (types.int64(parameters), codegen) if are_integers else None

    return intrinsic(typer)


# For our own code, which calls them on integers alone. Numba's take long to compile.
BUILTINS = {"min": _extreme("<"), "max": _extreme(">"), "int": _extreme("<")}
