"""64-byte vectors for kernels, in portable LLVM: one AVX-512 register, two AVX2 or four NEON.

numba widens integer arithmetic to 64 bits, which wastes most lanes. Here a lane keeps the type
of its array, and integers wrap round. Nothing checks an index.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

BYTES = 64


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int = 0) -> None:
        self.dtype = dtype
        self.count = count or 8 * BYTES // dtype.bitwidth
        super().__init__(f"Vector({dtype}, {self.count})")


@register_model(Vector)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Vector) -> None:
        lane = manager.lookup(kind.dtype).get_value_type()
        super().__init__(manager, kind, ir.VectorType(lane, kind.count))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, values[0]).data
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    vector = context.get_value_type(Vector(array.dtype))
    return builder.bitcast(builder.gep(data, [index]), vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector that starts at a flat index of a contiguous array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values), align=1)

    return Vector(array.dtype)(array, index), emit


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, signature, values), align=1)

    return types.void(array, index, Vector(array.dtype)), emit


@intrinsic
def spread(_: Any, array: Any, value: Any) -> Any:
    """One number in every lane, in the type of the array."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = context.get_value_type(signature.return_type)
        lane = context.cast(builder, values[1], signature.args[1], array.dtype)
        first = builder.insert_element(kind(ir.Undefined), lane, ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), kind.count)(None))

    return Vector(array.dtype)(array, value), emit


@intrinsic
def lanes(_: Any, array: Any) -> Any:
    """How many of the array's numbers fill a vector; a constant to the compiler."""
    return types.intp(array), lambda context, *_: context.get_constant(
        types.intp, Vector(array.dtype).count
    )


def _lanewise(whole: str, real: str) -> Callable[..., Any]:
    def operation(_: Any, left: Any, right: Any) -> Any:
        name = real if isinstance(left.dtype, types.Float) else whole
        return left(left, left), lambda _, builder, __, values: getattr(builder, name)(*values)

    return intrinsic(operation)


plus = _lanewise("add", "fadd")
minus = _lanewise("sub", "fsub")
times = _lanewise("mul", "fmul")
both = _lanewise("and_", "and_")
either = _lanewise("or_", "or_")


@intrinsic
def less(_: Any, left: Any, right: Any) -> Any:
    """The mask of the lanes in which left < right."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        real = isinstance(left.dtype, types.Float)
        return (builder.fcmp_ordered if real else builder.icmp_signed)("<", *values)

    return Vector(types.boolean, left.count)(left, left), emit


@intrinsic
def where(_: Any, mask: Any, chosen: Any, other: Any) -> Any:
    return chosen(mask, chosen, chosen), lambda _, builder, __, values: builder.select(*values)


@intrinsic
def total(_: Any, vector: Any, number: Any) -> Any:
    """The sum of the lanes and a number, in the lanes' type."""

    def emit(context: Any, builder: Any, _: Any, values: Any) -> Any:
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
