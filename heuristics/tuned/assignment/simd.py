"""64-byte SIMD vectors for kernels, in portable LLVM: one AVX-512 register, two AVX2 or four NEON.

numba widens integer arithmetic to 64 bits, which wastes most lanes. Here a lane keeps the type
of its array, and integers wrap round. Nothing checks an index.

Each operation is a numba intrinsic. While a kernel compiles, numba calls the function with a typing
context and the types of the arguments. It returns a signature, and a function that emits the code.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

if TYPE_CHECKING:
    from llvmlite.ir import IRBuilder, Value
    from numba.core.base import BaseContext
    from numba.core.datamodel import DataModelManager
    from numba.core.typing import Context, Signature

    Values = tuple[Value, ...]
    Emitter = Callable[[BaseContext, IRBuilder, Signature, Values], Value | None]
    Definition = tuple[Signature, Emitter]

BYTES = 64


class Vector(types.Type):
    """The numba type of `count` lanes; by default as many as fill a vector."""

    def __init__(self, dtype: types.Number, count: int = 0) -> None:
        self.dtype = dtype
        self.count = count or 8 * BYTES // dtype.bitwidth
        super().__init__(f"Vector({dtype}, {self.count})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: DataModelManager, kind: Vector) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, kind.count))


def _address(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
    """A pointer to the vector that a call's first two arguments, an array and an index, name."""
    array = call.args[0]
    data = context.make_array(array)(context, builder, values[0]).data
    index = context.cast(builder, values[1], call.args[1], types.intp)
    vector = context.get_value_type(Vector(array.dtype))
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


@intrinsic
def load(_: Context, array: types.Array, index: types.Integer) -> Definition:
    """The vector that starts at a flat index of a contiguous array."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        return builder.load(_address(context, builder, call, values), align=1)

    return Vector(array.dtype)(array, index), emit


@intrinsic
def store(_: Context, array: types.Array, index: types.Integer, vector: Vector) -> Definition:
    """Write a vector into a contiguous array, starting at a flat index."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> None:
        builder.store(values[2], _address(context, builder, call, values), align=1)

    return types.void(array, index, Vector(array.dtype)), emit


@intrinsic
def broadcast(_: Context, array: types.Array, value: types.Number) -> Definition:
    """One number in every lane, in the type of the array."""

    def emit(context: BaseContext, builder: IRBuilder, call: Signature, values: Values) -> Value:
        kind = context.get_value_type(call.return_type)
        lane = context.cast(builder, values[1], call.args[1], array.dtype)
        first = builder.insert_element(kind(ir.Undefined), lane, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), kind.count)(None))

    return Vector(array.dtype)(array, value), emit


@intrinsic
def lanes(_: Context, array: types.Array) -> Definition:
    """How many of the array's numbers fill a vector; a constant to the compiler."""
    return types.intp(array), lambda context, *_: context.get_constant(
        types.intp, Vector(array.dtype).count
    )


def _lanewise(whole: str, real: str) -> Callable[[Vector, Vector], Vector]:
    """The operation that is the first of these LLVM instructions on integers, else the second."""

    def operation(_: Context, left: Vector, right: Vector) -> Definition:
        name = real if isinstance(left.dtype, types.Float) else whole
        return left(left, left), lambda _, builder, __, values: getattr(builder, name)(*values)

    return intrinsic(operation)


plus = _lanewise("add", "fadd")
minus = _lanewise("sub", "fsub")
times = _lanewise("mul", "fmul")
both = _lanewise("and_", "and_")
either = _lanewise("or_", "or_")


@intrinsic
def less(_: Context, left: Vector, right: Vector) -> Definition:
    """The mask of the lanes in which left < right."""

    def emit(_: BaseContext, builder: IRBuilder, __: Signature, values: Values) -> Value:
        real = isinstance(left.dtype, types.Float)
        return (builder.fcmp_ordered if real else builder.icmp_signed)("<", *values)

    return Vector(types.boolean, left.count)(left, left), emit


@intrinsic
def where(_: Context, mask: Vector, chosen: Vector, other: Vector) -> Definition:
    """The lanes of `chosen` where the mask is set, and those of `other` elsewhere."""
    return chosen(mask, chosen, chosen), lambda _, builder, __, values: builder.select(*values)


@intrinsic
def total(_: Context, vector: Vector, number: types.Number) -> Definition:
    """The sum of the lanes and a number, in the lanes' type."""

    def emit(context: BaseContext, builder: IRBuilder, _: Signature, values: Values) -> Value:
        add = builder.fadd if isinstance(vector.dtype, types.Float) else builder.add
        sums, count = values[0], vector.count
        while count > 1:
            count //= 2
            mask = ir.VectorType(ir.IntType(32), count)
            low, high = (mask(list(range(first, first + count))) for first in (0, count))
            sums = add(*(builder.shuffle_vector(sums, sums, half) for half in (low, high)))
        last = context.cast(builder, values[1], number, vector.dtype)
        return add(builder.extract_element(sums, ir.IntType(32)(0)), last)

    return vector.dtype(vector, number), emit


def aligned(count: int, dtype: np.dtype) -> np.ndarray:
    """Zeros that start at a multiple of a vector's size."""
    room = np.zeros(count + BYTES // dtype.itemsize, dtype)
    return room[-room.ctypes.data % BYTES // dtype.itemsize :][:count]
