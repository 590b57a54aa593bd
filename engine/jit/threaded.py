"""The compiled form of `scheduler.run_each`: each filter ends by jumping to the next.

A filter takes tens of instructions, so a call and the registers that it saves would be a third of
its time. This is the "threaded code" of interpreters.
"""

from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir
from numba.core import cgutils

from ..kernel.layout import RECORDS

I64 = ir.IntType(64)
THREADED_TYPE = ir.FunctionType(I64, [I64.as_pointer(), I64, I64, I64])  # words, record, group, due
_SAVES_NO_REGISTERS = ("x86_64", "aarch64", "arm64")
CONVENTION = (
    "preserve_nonecc" if llvm.get_process_triple().startswith(_SAVES_NO_REGISTERS) else "ccc"
)


def call_first(builder: Any, words: Any, group: Any, due: Any, tail: str | bool = False) -> Any:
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
