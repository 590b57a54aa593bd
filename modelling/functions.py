"""The NumPy functions that expressions take. Each means what NumPy computes on the same integers.

Any other function is refused, unless all its cells are known. So is any option that is not named.
"""

import dis
import inspect
import math
import sys
from collections.abc import Callable
from functools import partial, reduce
from itertools import accumulate
from types import FrameType
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index, normalize_axis_tuple
from numpy.lib.stride_tricks import sliding_window_view

from ..engine import Array, InputError
from ..engine.garbage import without_garbage_collection
from .arrays import (
    VariableArray,
    alike,
    array,
    cast_like,
    cells,
    each,
    integers,
    is_mask,
    require_cells,
    wrapped,
)
from .expression import (
    OPERATORS,
    Cell,
    Constant,
    NumpyAware,
    as_condition,
    as_number,
    combine,
    element,
    is_condition,
    is_known,
    make,
)

TWO_MASKS = (
    "NumPy adds arrays of conditions as `or`, where a count would give 2; "
    "write `|` or .any() for the one, and .astype(int) for the other"
)


def _add(a: Cell, b: Cell) -> Any:
    if is_condition(a) and is_condition(b):
        raise InputError(TWO_MASKS)
    return combine("+", a, b)


def _keeping_conditions(name: str, *operands: Cell) -> Any:
    return make(name, operands, all(map(is_condition, operands)))


def _logical(name: str, a: Cell, b: Cell) -> Any:
    return combine(name, as_condition(a), as_condition(b))


_ON_CELLS: dict[np.ufunc, Callable[..., Any]] = {
    **{ufunc: partial(combine, name) for name, (_, ufunc) in OPERATORS.items()},
    np.add: _add,
    np.multiply: partial(_keeping_conditions, "*"),
    np.maximum: partial(_keeping_conditions, "max"),
    np.minimum: partial(_keeping_conditions, "min"),
    np.absolute: partial(_keeping_conditions, "abs"),
    np.logical_and: partial(_logical, "&"),
    np.logical_or: partial(_logical, "|"),
    np.logical_xor: partial(_logical, "^"),
    np.logical_not: lambda a: ~as_condition(a),
    np.invert: lambda a: ~a,
    np.negative: lambda a: combine("-", 0, a),
    np.positive: as_number,
    np.square: lambda a: combine("*", a, a),
    np.sign: lambda a: combine("-", combine(">", a, 0), combine("<", a, 0)),
}
_NEUTRAL: dict[np.ufunc, Any] = {  # those that gather, with the value of an empty line
    np.add: 0,
    np.multiply: 1,
    np.logical_and: np.True_,
    **dict.fromkeys((np.logical_or, np.logical_xor), np.False_),
    **dict.fromkeys((np.maximum, np.minimum, np.bitwise_and, np.bitwise_or, np.bitwise_xor)),
}


def _cell_by_cell(ufunc: np.ufunc, *operands: Any) -> Array:
    return each(_ON_CELLS[ufunc], *map(cells, operands))


def _outer(ufunc: np.ufunc, a: Any, b: Any) -> Array:
    a, b = cells(a), cells(b)
    return each(_ON_CELLS[ufunc], a.reshape(a.shape + (1,) * b.ndim), b)


def chosen(condition: Array, x: Array, y: Array) -> Array:
    """Like np.where. Only the side that is chosen needs to have a value."""

    def choose(test: Cell, a: Cell, b: Cell) -> Any:
        return element(as_condition(test), [b, a], is_condition(a))

    return each(choose, condition, *alike(x, y))


def _cast(ufunc: np.ufunc, x: Array, dtype: Any) -> Callable[[Cell], Any]:
    """What NumPy turns the cells into before it gathers them."""
    is_counting = ufunc in (np.add, np.multiply)
    if dtype is not None and not (is_counting and np.dtype(dtype) in (np.int64, object)):
        raise InputError(f"expressions cannot be computed as {np.dtype(dtype)}")
    is_logical = ufunc in (np.logical_and, np.logical_or, np.logical_xor)
    return as_condition if is_logical or (is_mask(x) and not is_counting) else as_number


def reduced(
    ufunc: np.ufunc,
    name: str | None,
    a: Any,
    axis: Any = None,
    *,
    dtype: Any = None,
    keepdims: bool = False,
    initial: Any = None,
    where: Any = True,
) -> Array:
    """`name` is the operator that takes a whole line at once, if there is one."""
    neutral, x = _NEUTRAL[ufunc], cells(a)
    cast = _cast(ufunc, x, dtype)
    x = x if name == "sum" else each(cast, x)  # a sum reads a condition as a number anyway
    first = [] if initial is None else [cast(cells(initial).item())]
    if where is not True:
        mask = np.broadcast_to(cells(where), x.shape)
        filler = first[0] if first and neutral is None else neutral
        if filler is None or (mask.size and not is_mask(mask)):
            raise InputError("`where` takes conditions, and here it needs `initial` too")
        x = chosen(mask, x, cells(filler))

    def gather(line: list[Cell]) -> Any:
        if not line and neutral is None:
            raise InputError("an empty array has none")
        if name is None:
            return reduce(_ON_CELLS[ufunc], line) if line else cells(neutral).item()
        return make(name, line, cast is as_condition)

    axes = tuple(range(x.ndim)) if axis is None else normalize_axis_tuple(axis, x.ndim)
    kept = [side for i, side in enumerate(x.shape) if i not in axes]
    shape = math.prod(kept), math.prod(x.shape[i] for i in axes)
    lines = np.moveaxis(x, axes, range(len(kept), x.ndim)).reshape(shape).tolist()
    found = np.fromiter((gather(first + line) for line in lines), object).reshape(kept)
    return np.expand_dims(found, axes) if keepdims else found


def accumulated(ufunc: np.ufunc, a: Any, axis: Any = None, dtype: Any = None) -> Array:
    x = each(_cast(ufunc, cells(a), dtype), cells(a))
    x, axis = (x.ravel(), 0) if axis is None else (x, axis)
    lines = np.moveaxis(x, axis, -1)
    for place in np.ndindex(lines.shape[:-1]):
        lines[place] = np.fromiter(accumulate(lines[place], _ON_CELLS[ufunc]), object)
    return x


Handler = Callable[..., Any]
_NOT_AN_OPTION = "variables may stand in the array, but not in this function's other arguments"


def answer(function: Any, method: str, args: Any, options: dict[str, Any]) -> Any:
    name = f"np.{function.__name__}" + f".{method}" * (method != "__call__")
    out = options.pop("out", None)
    if out is not None and not _is_in_operator(sys._getframe(2)):
        raise TypeError(f"{name} makes a new expression, so it takes no `out`")
    if out and isinstance(whole := out[0].base, np.ndarray) and whole.size > out[0].size:
        raise TypeError("a part of a plain array cannot take expressions; make it with ll.array")
    handler = HANDLERS.get(function if method == "__call__" else (function, method))
    try:
        if handler is None:
            refusal = f"{name} is not supported on variables and expressions"
            call = getattr(function, method)
            result = call(*_known(args, refusal), **_known(options, refusal))
            is_whole = isinstance(result, np.ndarray) and result.dtype.kind in "iub"
            return array(result) if is_whole else result
        with without_garbage_collection():
            return wrapped(handler(*args, **options))
    except (ValueError, MemoryError) as error:
        raise InputError(f"{name}: {error}") from None
    except TypeError:
        try:
            inspect.signature(handler or (lambda *_, **__: None)).bind(*args, **options)
        except TypeError as error:
            raise TypeError(f"{name} on expressions: {error}") from None
        raise


NumpyAware.answer = answer


def _is_in_operator(caller: FrameType) -> bool:
    """`total += x` on a plain array comes with an `out`, but `total` then takes the new array."""
    return caller.f_code.co_code[caller.f_lasti] == dis.opmap["BINARY_OP"]


def _known(given: Any, refusal: str = _NOT_AN_OPTION) -> Any:
    """The same arguments, with NumPy's own integers in place of our constants."""
    if isinstance(given, dict):
        return {key: _known(value, refusal) for key, value in given.items()}
    if isinstance(given, list | tuple):
        return type(given)(_known(item, refusal) for item in given)
    if not isinstance(given, NumpyAware):
        return int(given) if isinstance(given, Constant) else given
    if not all(map(is_known, cells(given).flat)):
        raise TypeError(refusal)
    copy = integers(cells(given))
    copy.flags.writeable = False  # or a function that writes would do so in vain
    return copy[()]


def _ours(x: Any) -> Any:
    return cells(x).view(VariableArray)


def _moved(function: Handler, a: Any, /, *args: Any, **options: Any) -> Any:
    """NumPy can move any objects, and a view stays a view."""
    args, options = _known(args), _known(options)
    if function in (np.tile, np.repeat, np.resize, np.broadcast_to, sliding_window_view):
        require_cells(_grown(function, cells(a), *args, **options))
    return function(cells(a), *args, **options)


def _grown(function: Handler, x: Array, *args: Any, **options: Any) -> int:
    """The size of the result, without making it."""
    if function in (np.broadcast_to, sliding_window_view):
        return int(function(x, *args, **options).size)
    times = np.ravel([*args, *(options[key] for key in options.keys() - {"axis"})][0]).tolist()
    if function is np.repeat:
        return int(x.size * sum(times) // max(len(times), 1))
    return int(math.prod(times) * (x.size if function is np.tile else 1))


def _filled(function: Handler, a: Any, /, k: int = 0) -> Array:
    """A function that moves cells, and fills the other places with zeros."""
    x = cells(a)
    is_square = function is np.diagflat or (function is np.diag and x.ndim == 1)
    require_cells((x.size + abs(k)) ** 2 if is_square else x.size ** (1 + (x.ndim == 1)))
    return cast_like(x, function(x, _known(k)))


def _pad(array: Any, pad_width: Any, mode: str = "constant", *, constant_values: Any = 0) -> Array:
    if mode not in ("constant", "edge", "wrap", "reflect", "symmetric"):
        raise InputError(f"the mode {mode!r} is not supported on variables")
    x, widths = cells(array), _known(pad_width)
    margins = np.broadcast_to(widths, (x.ndim, 2)).sum(axis=1).tolist()
    require_cells(math.prod(side + margin for side, margin in zip(x.shape, margins)))
    fill = {"constant_values": cast_like(x, constant_values)} if mode == "constant" else {}
    return np.pad(x, widths, mode, **fill)  # type: ignore[call-overload,no-any-return]


def _joined(function: Handler, arrays: Any, /, *args: Any, axis: Any = ...) -> Array:
    parts = alike(*map(cells, arrays))
    require_cells(sum(part.size for part in parts))
    found: Array = function(parts, *args[:1], **({} if axis is ... else {"axis": axis}))
    return found


def _append(arr: Any, values: Any, axis: Any = None) -> Array:
    first, second = alike(cells(arr), cells(values))
    return np.append(first, second, axis)


def _block(arrays: Any) -> Array:
    def nested(part: Any) -> Any:
        return list(map(nested, part)) if type(part) is list else cells(part)

    return cells(np.block(nested(arrays)))


def _each_moved(function: Handler, *arrays: Any, **options: Any) -> Any:
    if function is np.meshgrid:
        require_cells(math.prod(map(np.size, arrays)))
    return function(*map(cells, arrays), **options)


def _ix(*lines: Any) -> tuple[Any, ...]:
    found = [np.flatnonzero(_known(x)) if is_mask(x) else x for x in map(_ours, lines)]
    if any(x.ndim != 1 for x in found):
        raise InputError("each index must be a vector")
    shapes = ([-1 if k == i else 1 for k in range(len(found))] for i in range(len(found)))
    return tuple(x.reshape(shape) for x, shape in zip(found, shapes))


def _full_like(a: Any, fill_value: Any, dtype: Any = None) -> Any:
    x = cells(a) if dtype is None else cells(np.zeros(1, dtype))
    return np.broadcast_to(cast_like(x, fill_value), np.shape(a)).copy()


def _fill_diagonal(a: Any, val: Any, wrap: bool = False) -> None:
    np.fill_diagonal(cells(a), cast_like(a, val), wrap)


def _take(a: Any, indices: Any, axis: Any = None) -> Any:
    x, axis = (_ours(a).ravel(), 0) if axis is None else (_ours(a), axis)
    return x[(*[slice(None)] * normalize_axis_index(axis, x.ndim), _numbers(indices))]


def _take_along_axis(arr: Any, indices: Any, axis: Any = -1) -> Any:
    x, axis = (_ours(arr).ravel(), 0) if axis is None else (_ours(arr), axis)
    if np.ndim(indices) != x.ndim:
        raise InputError("the indices need as many axes as the array")
    index = list(np.indices(x.shape, sparse=True))
    index[normalize_axis_index(axis, x.ndim)] = _numbers(indices)
    return x[tuple(index)]


def _numbers(x: Any) -> Any:
    return each(as_number, cells(x)).view(VariableArray)


def _where(condition: Any, x: Any = None, y: Any = None, /) -> Any:
    if x is None and y is None:
        return np.nonzero(_known(condition, "np.where on variables needs both of its choices"))
    return chosen(cells(condition), cells(x), cells(y))


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Array:
    found, *choices = alike(cells(default), *map(cells, choicelist))
    for condition, choice in reversed(list(zip(condlist, choices, strict=True))):
        found = chosen(cells(condition), choice, found)
    return found


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    x = _ours(a)
    for bound, limited in (
        (a_min, np.maximum),
        (min, np.maximum),
        (a_max, np.minimum),
        (max, np.minimum),
    ):
        x = x if bound is None else limited(x, bound)
    return x


def _count_nonzero(a: Any, axis: Any = None, *, keepdims: bool = False) -> Array:
    return reduced(np.add, "sum", each(as_condition, cells(a)), axis, keepdims=keepdims)


def _ptp(a: Any, axis: Any = None, *, keepdims: bool = False) -> Any:
    return np.max(a, axis, keepdims=keepdims) - np.min(a, axis, keepdims=keepdims)


def _isin(element: Any, test_elements: Any, *, invert: bool = False) -> Any:
    values = list(test_elements) if isinstance(test_elements, set | frozenset) else test_elements
    found = np.any(np.equal.outer(_ours(element), cells(values).ravel()), axis=-1)
    return ~found if invert else found


def _array_equal(a1: Any, a2: Any) -> Any:
    a, b = _ours(a1), _ours(a2)
    return np.all(a == b) if a.shape == b.shape else cells(np.False_)


def _summed(function: Handler, work: Callable[..., float], operands: int) -> Handler:
    """A function that only adds and multiplies, which NumPy does with the cells' own operators.

    `work` says how many products that takes.
    """

    def handler(*args: Any, **options: Any) -> Array:
        xs = list(map(cells, args[:operands]))
        if not options.keys() <= {"n", "axis", "axes", "mode", "prepend", "append"}:
            raise TypeError(f"np.{function.__name__} on expressions takes no {', '.join(options)}")
        if all(map(is_mask, xs)):
            raise InputError(TWO_MASKS)
        rest, options = _known(args[operands:]), _known(options)
        require_cells(int(work(*xs, *rest, **options)))
        return cells(function(*xs, *rest, **options))

    return handler


def _matmul_work(a: Array, b: Array) -> int:
    stacks = math.prod(np.broadcast_shapes(a.shape[:-2], b.shape[:-2]))
    return stacks * math.prod(a.shape[-2:]) * (b.shape[-1] if b.ndim > 1 else 1)


def _dot_work(a: Array, b: Array) -> int:
    return math.prod(a.shape[:-1]) * b.size


def _tensordot_work(a: Array, b: Array, axes: Any = 2) -> float:
    shared = (
        range(a.ndim - axes, a.ndim) if isinstance(axes, int | np.integer) else np.ravel(axes[0])
    )
    return a.size * b.size / max(math.prod(a.shape[axis] for axis in shared), 1)


def _einsum(subscripts: str, *operands: Any) -> Any:
    if not isinstance(subscripts, str) or "." in subscripts:
        raise InputError("on variables, each axis needs a letter")
    labels = subscripts.replace(" ", "").partition("->")[0].split(",")
    sides = sorted(pair for text, x in zip(labels, operands) for pair in zip(text, np.shape(x)))
    work = math.prod(dict(sides).values())
    return _summed(partial(np.einsum, subscripts), lambda *_: work, len(operands))(*operands)


def _numpys(names: str) -> list[Any]:
    return [getattr(np, name) for name in names.split() if hasattr(np, name)]


_MOVING = """
    array2string array_repr array_split array_str broadcast_to copy delete diag_indices_from
    diagonal dsplit expand_dims flip fliplr flipud hsplit matrix_transpose moveaxis ndim ravel
    repeat reshape resize roll rollaxis rot90 shape size split squeeze swapaxes tile transpose
    tril_indices_from triu_indices_from unstack vsplit
"""
_MOVING_EACH = """
    atleast_1d atleast_2d atleast_3d broadcast_arrays may_share_memory meshgrid shares_memory
"""
_JOINING = "column_stack concatenate dstack hstack stack vstack"
HANDLERS: dict[Any, Handler] = {
    **{ufunc: partial(_cell_by_cell, ufunc) for ufunc in _ON_CELLS},
    **{(ufunc, "outer"): partial(_outer, ufunc) for ufunc in _ON_CELLS},
    **{(ufunc, "reduce"): partial(reduced, ufunc, None, axis=0) for ufunc in _NEUTRAL},
    **{(ufunc, "accumulate"): partial(accumulated, ufunc, axis=0) for ufunc in _NEUTRAL},
    **{f: partial(_moved, f) for f in (*_numpys(_MOVING), sliding_window_view)},
    **{f: partial(_each_moved, f) for f in _numpys(_MOVING_EACH)},
    **{f: partial(_filled, f) for f in _numpys("diag diagflat tril triu")},
    **{f: partial(_joined, f) for f in _numpys(_JOINING)},
    **dict.fromkeys((np.max, np.amax), partial(reduced, np.maximum, "max")),
    **dict.fromkeys((np.min, np.amin), partial(reduced, np.minimum, "min")),
    **dict.fromkeys((np.zeros_like, np.empty_like), lambda a, dtype=None: _full_like(a, 0, dtype)),
    **{f: _summed(f, _dot_work, 2) for f in (np.dot, np.inner)},
    **{f: _summed(f, lambda a, b, *_, **__: a.size * b.size, 2) for f in _numpys("convolve kron")},
    np.all: partial(reduced, np.logical_and, "all"),
    np.any: partial(reduced, np.logical_or, "any"),
    np.append: _append,
    np.array_equal: _array_equal,
    np.block: _block,
    np.clip: _clip,
    np.compress: lambda condition, a, axis=None: np.compress(_known(condition), cells(a), axis),
    np.count_nonzero: _count_nonzero,
    np.cumprod: partial(accumulated, np.multiply),
    np.cumsum: partial(accumulated, np.add),
    np.diff: _summed(np.diff, lambda a, n=1, *_, **__: a.size * min(n, a.size), 1),
    np.divmod: lambda a, b: (_ours(a) // b, _ours(a) % b),
    np.einsum: _einsum,
    np.fill_diagonal: _fill_diagonal,
    np.full_like: _full_like,
    np.insert: lambda arr, obj, values, axis=None: np.insert(
        cells(arr), _known(obj), cast_like(cells(arr), values), axis
    ),
    np.isin: _isin,
    np.ix_: _ix,
    np.matmul: _summed(np.matmul, _matmul_work, 2),
    np.ones_like: lambda a, dtype=None: _full_like(a, 1, dtype),
    np.outer: lambda a, b: np.multiply.outer(_ours(a).ravel(), _ours(b).ravel()),
    np.pad: _pad,
    np.prod: partial(reduced, np.multiply, None),
    np.ptp: _ptp,
    np.select: _select,
    np.sum: partial(reduced, np.add, "sum"),
    np.take: _take,
    np.take_along_axis: _take_along_axis,
    np.tensordot: _summed(np.tensordot, _tensordot_work, 2),
    np.trace: lambda a, offset=0, axis1=0, axis2=1: reduced(
        np.add, "sum", np.diagonal(cells(a), offset, axis1, axis2), -1
    ),
    np.where: _where,
}
