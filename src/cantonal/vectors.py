"""Lets a compiled loop take eight elements at a time, on processors with AVX-512.

    total = 0.0
    for p in lanes(lo, hi):
        total += reserve[p] * larger(rate[p], 0.0)
    return summed(total)

That is a loop over single elements in Python, and on other processors, where the compiler vectorises what it can. But
it has to test that no two arrays overlap, and to finish element by element: on a few dozen rows this costs more than
the work. Here `p` stands for eight places, under a mask that leaves out those past `hi`. Three rules follow:

- Each turn of the loop reads and writes its own places only.
- A sum starts at 0, and each of its terms has a factor that was read at `p`: places left out read as 0.
- `choose` takes the place of an `if` on what was read.
"""

import operator
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding, ir
from numba import config, types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl, lower_cast
from numba.extending import lower_builtin, models, register_model, type_callable

from cantonal.arrays import Floats

WIDTH = 8


def aligned_zeros(sizes: Sequence[int]) -> tuple[Floats, list[Floats]]:
    """A block of memory, and arrays of those sizes within it. Each starts a cache line, so vectors straddle none."""
    starts = np.cumsum([0, *(size + -size % WIDTH for size in sizes)]).tolist()
    memory = np.zeros(starts[-1] + WIDTH)
    block = memory[-memory.ctypes.data // memory.itemsize % WIDTH :][: starts[-1]]
    return block, [block[start : start + size] for start, size in zip(starts[:-1], sizes, strict=True)]


def lanes(lo: int, hi: int) -> Iterable[int]:
    return range(lo, hi)


def summed(total: float) -> float:
    """A sum, once its loop has ended."""
    return total


def choose(condition: bool, if_true: float, if_false: float) -> float:
    return if_true if condition else if_false


def larger(a: float, b: float) -> float:
    """One instruction, where `max` takes three in order to treat NaN alike on both sides."""
    return a if a > b else b


def smaller(a: float, b: float) -> float:
    return a if a < b else b


def prefetch(values: Floats, place: int) -> None:
    """Start to bring `values[place]` into the processor's cache. It has no other effect."""


@cache
def has_masks() -> bool:
    """Whether the processor for which numba compiles can load and store part of a vector."""
    features = binding.get_host_cpu_features().flatten() if config.CPU_FEATURES is None else config.CPU_FEATURES
    return "+avx512vl" in features


class _Wide(types.Type):
    """`WIDTH` values of one type. A single value stands for as many copies of it."""

    def __init__(self, name: str, single: types.Type, element: ir.Type) -> None:
        super().__init__(name)
        self.single = single
        self.llvm = ir.VectorType(element, WIDTH)

    def unify(self, context: Any, other: types.Type) -> types.Type | None:
        return self if context.can_convert(other, self.single) else None


class _Places(types.Type):
    """The first of `WIDTH` places, and how many are left in the loop from there on."""


class _Loop(types.SimpleIteratorType):
    pass


_INDEX = ir.IntType(64)
_VECTOR = _Wide("vector", types.float64, ir.DoubleType())
_MASK = _Wide("mask", types.boolean, ir.IntType(1))
_PLACES = _Places("places")
_LOOP = _Loop("lanes", _PLACES)
_OFFSETS = ir.Constant(ir.VectorType(_INDEX, WIDTH), list(range(WIDTH)))

register_model(_Wide)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.llvm))
register_model(_Places)(lambda manager, kind: models.StructModel(manager, kind, _fields(types.intp, "left")))
register_model(_Loop)(
    lambda manager, kind: models.StructModel(manager, kind, _fields(types.EphemeralPointer(types.intp), "stop"))
)


def _fields(start: types.Type, second: str) -> list[tuple[str, types.Type]]:
    return [("start", start), (second, types.intp)]


def _copies(builder: Any, value: ir.Value) -> ir.Value:
    empty = ir.Constant(ir.VectorType(value.type, WIDTH), None)
    first = builder.insert_element(empty, value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(cgutils.int32_t, WIDTH), None))


@lower_cast(types.Number, _Wide)
@lower_cast(types.Boolean, _Wide)
def _widen(context: Any, builder: Any, source: types.Type, target: _Wide, value: ir.Value) -> ir.Value:
    return _copies(builder, context.cast(builder, value, source, target.single))


def _call(builder: Any, name: str, result: ir.Type, *arguments: ir.Value, **options: Any) -> ir.Value:
    kind = ir.FunctionType(result, [each.type for each in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments, **options)


def _operation(function: Any, takes: list[_Wide], gives: _Wide, emit: Callable[..., ir.Value]) -> None:
    """Teach numba `function`, which `emit` writes in LLVM's instructions. An operator it knows for single values."""
    is_ours = function.__module__ == __name__

    def result_of(*given: types.Type) -> types.Type | None:
        pairs = zip(given, takes, strict=True)
        if not all(kind == wide or isinstance(kind, types.Number | types.Boolean) for kind, wide in pairs):
            return None
        if any(isinstance(kind, _Wide) for kind in given):
            return gives
        return gives.single if is_ours else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> ir.Value:
        targets = takes if signature.return_type == gives else [wide.single for wide in takes]
        casts = zip(arguments, signature.args, targets, strict=True)
        return emit(builder, *(context.cast(builder, *each) for each in casts))

    typers = {1: lambda a: result_of(a), 2: lambda a, b: result_of(a, b), 3: lambda a, b, c: result_of(a, b, c)}
    type_callable(function)(lambda _: typers[len(takes)])
    if is_ours:
        lower_builtin(function, *[types.Any] * len(takes))(lower)
    elif len(takes) == 1:
        lower_builtin(function, _Wide)(lower)
    else:
        for single in (types.Number, types.Boolean):
            lower_builtin(function, _Wide, single)(lower)
            lower_builtin(function, single, _Wide)(lower)
        lower_builtin(function, _Wide, _Wide)(lower)


def _comparison(sign: str) -> Callable[..., ir.Value]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


def _extreme(sign: str) -> Callable[..., ir.Value]:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(sign, a, b), a, b)


for _name, _emit in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _operation(getattr(operator, _name), [_VECTOR, _VECTOR], _VECTOR, getattr(ir.IRBuilder, _emit))
    _operation(getattr(operator, f"i{_name}"), [_VECTOR, _VECTOR], _VECTOR, getattr(ir.IRBuilder, _emit))
for _name, _sign in (("lt", "<"), ("gt", ">"), ("ge", ">=")):
    _operation(getattr(operator, _name), [_VECTOR, _VECTOR], _MASK, _comparison(_sign))
_operation(operator.neg, [_VECTOR], _VECTOR, ir.IRBuilder.fneg)
_operation(operator.and_, [_MASK, _MASK], _MASK, ir.IRBuilder.and_)
_operation(operator.or_, [_MASK, _MASK], _MASK, ir.IRBuilder.or_)
_operation(larger, [_VECTOR, _VECTOR], _VECTOR, _extreme(">"))
_operation(smaller, [_VECTOR, _VECTOR], _VECTOR, _extreme("<"))
_operation(choose, [_MASK, _VECTOR, _VECTOR], _VECTOR, ir.IRBuilder.select)

type_callable(summed)(lambda _: lambda total: types.float64)


@lower_builtin(summed, types.Any)
def _sum(context: Any, builder: Any, signature: Any, arguments: Any) -> ir.Value:
    if signature.args[0] != _VECTOR:
        return context.cast(builder, arguments[0], signature.args[0], types.float64)
    nothing = ir.DoubleType()(-0.0)
    name = f"llvm.vector.reduce.fadd.v{WIDTH}f64"
    return _call(builder, name, nothing.type, nothing, arguments[0], fastmath=("reassoc",))


# Unsigned indices need no test for wrapping round.
type_callable(lanes)(lambda _: lambda lo, hi: _LOOP if has_masks() else types.unsigned_range_state64_type)


@lower_builtin(lanes, types.Integer, types.Integer)
def _start(context: Any, builder: Any, signature: Any, arguments: Any) -> ir.Value:
    lo, hi = (context.cast(builder, *each, types.intp) for each in zip(arguments, signature.args, strict=True))
    if signature.return_type != _LOOP:
        return context.get_function(range, signature.return_type(types.uint64, types.uint64))(builder, (lo, hi))
    loop = context.make_helper(builder, _LOOP)
    loop.start = cgutils.alloca_once_value(builder, lo)
    loop.stop = hi
    return loop._getvalue()


@lower_builtin("iternext", _Loop)
@iternext_impl(RefType.UNTRACKED)
def _advance(context: Any, builder: Any, signature: Any, arguments: Any, result: Any) -> None:
    loop = context.make_helper(builder, _LOOP, arguments[0])
    places = context.make_helper(builder, _PLACES)
    places.start = builder.load(loop.start)
    places.left = builder.sub(loop.stop, places.start)
    builder.store(builder.add(places.start, _INDEX(WIDTH)), loop.start)
    result.set_valid(builder.icmp_signed("<", places.start, loop.stop))
    result.yield_(places._getvalue())


def _is_read_by_lanes(array: types.Type, index: types.Type) -> bool:
    return index == _PLACES and isinstance(array, types.Array) and (array.ndim, array.dtype) == (1, types.float64)


type_callable(operator.getitem)(lambda _: lambda array, index: _VECTOR if _is_read_by_lanes(array, index) else None)
type_callable(operator.setitem)(
    lambda _: lambda array, index, value: types.none if _is_read_by_lanes(array, index) and array.mutable else None
)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> tuple[ir.Value, ir.Value, ir.Value]:
    """Where the places are, their alignment and their mask. An array with a stride has an address for each."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    places = context.make_helper(builder, _PLACES, arguments[1])
    mask = builder.icmp_signed("<", _OFFSETS, _copies(builder, places.left))
    if signature.args[0].is_contig:
        return builder.gep(array.data, [places.start]), cgutils.int32_t(8), mask
    stride = _copies(builder, builder.extract_value(array.strides, 0))
    offsets = builder.mul(builder.add(_copies(builder, places.start), _OFFSETS), stride)
    addresses = builder.add(_copies(builder, builder.ptrtoint(array.data, _INDEX)), offsets)
    return builder.inttoptr(addresses, ir.VectorType(array.data.type, WIDTH)), cgutils.int32_t(8), mask


@lower_builtin(operator.getitem, types.Array, _Places)
def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> ir.Value:
    name = f"load.v{WIDTH}f64.p0" if signature.args[0].is_contig else f"gather.v{WIDTH}f64.v{WIDTH}p0"
    where = _address(context, builder, signature, arguments)
    return _call(builder, f"llvm.masked.{name}", _VECTOR.llvm, *where, ir.Constant(_VECTOR.llvm, None))


@lower_builtin(operator.setitem, types.Array, _Places, types.Any)
def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> ir.Value:
    name = f"store.v{WIDTH}f64.p0" if signature.args[0].is_contig else f"scatter.v{WIDTH}f64.v{WIDTH}p0"
    value = context.cast(builder, arguments[2], signature.args[2], _VECTOR)
    _call(builder, f"llvm.masked.{name}", ir.VoidType(), value, *_address(context, builder, signature, arguments))
    return context.get_dummy_value()


type_callable(prefetch)(lambda _: lambda values, place: types.none)


@lower_builtin(prefetch, types.Array, types.Any)
def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> ir.Value:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    place = context.make_helper(builder, _PLACES, arguments[1]).start if signature.args[1] == _PLACES else arguments[1]
    for_reading, second_level, data = map(cgutils.int32_t, (0, 2, 1))
    _call(builder, "llvm.prefetch.p0", ir.VoidType(), builder.gep(array.data, [place]), for_reading, second_level, data)
    return context.get_dummy_value()
