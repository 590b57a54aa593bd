"""Compiles a routine to machine code: Numba lowers it, and LLVM inlines and optimises it."""

import contextlib
import functools
import itertools
from typing import Any

from llvmlite import binding as llvm
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from ..garbage import without_garbage_collection
from ..kernel.handles import Vars
from ..kernel.machine import FIXPOINT, RAISED, Struct
from ..kernel.scheduler import run_first
from ..kernel.store import Store
from ..kernel.wide import WideStore
from . import primitives
from .cache import ENTRY_NAME, target_machine
from .closure import is_ours
from .diagnosis import CompileError, explain_refusal, vetted
from .lowering import jit, struct_type, users_dispatchers
from .pipeline import OUT_OF_LINE, link, quicker_typing, without_addresses
from .primitives import ENTRY_TYPE, FILTER_NAME, I64, MEMORY, status_of_exit
from .routine import (
    HERE,
    HERE_IF_ONE,
    SAME_LENGTH,
    Build,
    FixedVars,
    Kind,
    Numbers,
    Routine,
    bundled,
    takes_memory,
)

# These decode a jump slowly if it crosses a 32-byte boundary (Intel's "JCC erratum").
_SKYLAKES = ("skylake", "skylake-avx512", "cascadelake", "cooperlake")
_ALIGN_JUMPS = "--x86-branches-within-32B-boundaries"


def compile_routine(routine: Routine) -> Build:
    """An object file that exports the routine's entry."""
    with global_compiler_lock, without_garbage_collection(), quicker_typing():
        with users_dispatchers() as owners:  # of the arrays that the code reads
            kinds, compiled = _first_reading(routine)
        module, addresses = link(compiled.library), dict[str, int]()
        if not is_ours(routine.function):
            module, addresses = without_addresses(module, owners)
        name = FILTER_NAME if routine.is_scheduled else ENTRY_NAME
        module.link_in(_entry_module(name, routine, kinds, compiled))
        if routine.is_scheduled:
            module.link_in(_threaded_entry(), preserve=True)
        _optimise(module, is_hurried=routine.is_general)
        used = [s.name for s in (*module.functions, *module.global_variables) if s.is_declaration]
        symbols = [name for name in used if not name.startswith("llvm.")]
        for name, address in addresses.items():  # the loader reads them before the next build
            llvm.add_symbol(name, address)
        return Build(_emit(module), symbols, owners if addresses.keys() & symbols else ())


def start_numba() -> None:
    """Define the symbols of its runtime, which code that allocates needs."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


@functools.cache
def _threaded_entry() -> Any:
    """The entry of a filter in the queue: `run_first`, which calls it by name, then a jump."""
    parameters = _numba_type(Kind(Store, ())), *[types.int64] * 3
    jit(run_first).compile(parameters)
    compiled = jit(run_first).overloads[parameters]
    context = compiled.target_context
    entry = ir.Function(context.create_module("entry"), primitives.THREADED_TYPE, ENTRY_NAME)
    entry.calling_convention = primitives.CONVENTION
    builder = ir.IRBuilder(entry.append_basic_block())
    arguments = [cgutils.make_anonymous_struct(builder, entry.args[:1]), *entry.args[1:]]
    function = context.declare_function(entry.module, compiled.fndesc)
    _, status = context.call_conv.call_function(
        builder, function, compiled.signature.return_type, parameters, arguments
    )
    primitives.go_on(builder, status)
    module = link(compiled.library)
    for function in module.functions:  # the filter may have its own copies
        if not function.is_declaration:
            function.linkage = "linkonce_odr"
    module.link_in(llvm.parse_assembly(str(entry.module)))
    return module


def _emit(module: Any) -> bytes:
    """LLVM's options hold for the whole process, so this one is put back at once."""
    with contextlib.ExitStack() as stack:
        if llvm.get_host_cpu_name() in _SKYLAKES:
            llvm.set_option("lexleader", f"{_ALIGN_JUMPS}=true")
            stack.callback(llvm.set_option, "lexleader", f"{_ALIGN_JUMPS}=false")
        return bytes(target_machine().emit_object(module))


def _numba_type(kind: Kind) -> Any:
    if Struct not in kind.handle.__mro__:
        return types.boolean if kind.handle is bool else types.int64
    memory = [MEMORY] if takes_memory(kind.handle) else []
    return struct_type(kind.handle)((*memory, *[types.int64] * len(kind.constants)))


def _first_reading(routine: Routine) -> tuple[tuple[Kind, ...], Any]:
    """Vectors of integers are numbers, unless the filter hands some of them to the store."""
    kinds = (Kind(routine.store, ()), *routine.kinds)
    try:
        return kinds, _lower(routine, kinds)
    except CompileError as error:
        if "takes one variable" not in str(error):
            raise
        readings = (
            (kind, kind._replace(handle=FixedVars)) if kind.handle is Numbers else (kind,)
            for kind in routine.kinds
        )
        for reading in itertools.islice(itertools.product(*readings), 1, 16):
            kinds = (Kind(WideStore, ()), *reading)
            with contextlib.suppress(CompileError):
                return kinds, _lower(routine, kinds)
        raise


def _lower(routine: Routine, kinds: tuple[Kind, ...]) -> Any:
    store, *posted = map(_numba_type, kinds)
    parameters = store, *bundled(routine.function, posted, lambda b, p: struct_type(b)(tuple(p)))
    users_code = vetted(routine.function, compiled=True)
    dispatcher = jit(routine.function)
    try:
        dispatcher.compile(parameters)
    except Exception as error:  # Numba has no one class for what it cannot compile
        if not users_code:
            raise
        raise CompileError(explain_refusal(users_code, error)) from None
    compiled = dispatcher.overloads[parameters]
    result = compiled.signature.return_type
    if not routine.explains and not isinstance(result, types.Integer | types.Boolean):
        raise CompileError(routine.bad_result(_result_name(result)))
    return compiled


def _result_name(result: Any) -> str:
    if isinstance(result, types.Optional | types.NoneType):
        return "None"
    if isinstance(result, types.Generator):
        return "a generator"
    return f"a {types.unliteral(result)}".replace("unicode_type", "string")


def _entry_module(name: str, routine: Routine, kinds: tuple[Kind, ...], compiled: Any) -> Any:
    """The function that reads the arguments from the record and turns every exit into a status."""
    context, signature = compiled.target_context, compiled.signature
    module = context.create_module("entry")
    entry = ir.Function(module, ENTRY_TYPE, name)
    builder = ir.IRBuilder(entry.append_basic_block())
    store, *posted = _read_arguments(builder, kinds, routine.first_argument, *entry.args)
    pack = cgutils.make_anonymous_struct
    arguments = [store, *bundled(routine.function, posted, lambda _, parts: pack(builder, parts))]
    function = context.declare_function(module, compiled.fndesc)
    ending, result = context.call_conv.call_function(
        builder, function, signature.return_type, signature.args, arguments
    )
    status = I64(FIXPOINT)
    if not routine.explains:
        status = context.cast(builder, result, signature.return_type, types.int64)
    rank = builder.sub(status, I64(routine.results.start))
    is_status = builder.icmp_unsigned("<", rank, I64(len(routine.results)))
    builder.ret(status_of_exit(builder, ending, builder.select(is_status, status, I64(RAISED))))
    return llvm.parse_assembly(str(module))


def _read_arguments(
    builder: Any, kinds: tuple[Kind, ...], offset: int, words: Any, record: Any
) -> list[Any]:
    arguments, first_length = [], None
    for kind in kinds:
        fields = [words] if takes_memory(kind.handle) else []
        for constant in kind.constants:
            at = builder.add(record, I64(offset))
            if constant is None:
                fields.append(_read_field(builder, builder.gep(words, [at]), kind.handle is int))
            elif constant == HERE:
                fields.append(at)
            elif constant == HERE_IF_ONE:
                field = builder.gep(words, [at])
                start, size = builder.load(field), builder.load(builder.gep(field, [I64(1)]))
                fields.append(builder.select(builder.icmp_signed("==", size, I64(1)), at, start))
            else:
                fields.append(first_length if constant == SAME_LENGTH else I64(constant))
            offset += 1
        if kind.handle is Vars and first_length is None:
            _, _, first_length, _ = fields
        if issubclass(kind.handle, Struct):
            arguments.append(cgutils.make_anonymous_struct(builder, fields))
        elif kind.handle is bool:
            arguments.append(builder.trunc(fields[0], ir.IntType(1)))
        else:
            arguments.append(fields[0])
    return arguments


def _read_field(builder: Any, address: Any, is_signed: bool) -> Any:
    word, metadata = builder.load(address), builder.module.add_metadata
    word.set_metadata("invariant.load", metadata([]))  # so it is read when needed
    if not is_signed:  # an address or a length, which spares the checks for negative indices
        word.set_metadata("range", metadata([I64(0), I64(1 << 48)]))
    return word


def _optimise(module: Any, is_hurried: bool) -> None:
    module.data_layout = str(target_machine().target_data)
    for symbol in (*module.functions, *module.global_variables):
        if not symbol.is_declaration and symbol.name != ENTRY_NAME:
            symbol.linkage = "internal"
    for function in module.functions:
        # Inline Numba's functions, so that the compiled-in constants reach them.
        is_numbas = function.name.startswith("_ZN") and not function.is_declaration
        if is_numbas and function.name not in OUT_OF_LINE:
            function.add_function_attribute("alwaysinline")
    # Loops here run a handful of times, so the set-up for vectors or for partial unrolling is all
    # cost. The function passes alone unroll just the loops of constant length, and then tidy up.
    passes = _pass_builder(unroll=False, level=2 if is_hurried else 3)
    passes.getModulePassManager().run(module, passes)
    for function, unroll in itertools.product(
        module.functions, () if is_hurried else (True, False)
    ):
        if not function.is_declaration:
            passes = _pass_builder(unroll)
            passes.getFunctionPassManager().run(function, passes)


def _pass_builder(unroll: bool, level: int = 3) -> Any:
    tuning = llvm.create_pipeline_tuning_options(speed_level=level)
    tuning.loop_vectorization = tuning.slp_vectorization = tuning.loop_interleaving = False
    tuning.loop_unrolling = unroll
    return llvm.create_pass_builder(target_machine(), tuning)
