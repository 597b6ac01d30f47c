"""Calls the decoder by its address, which the structure carries.

numba copies a callee into each of its callers, and optimises it there again. These decoders are
large, and a dozen kernels call them, so that would take most of a minute. Called by address, each
is compiled once, and only if it is used. No address enters the code, so it can all be cached.
"""

from collections.abc import Callable, Sequence

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core.base import BaseContext
from numba.core.typing import Signature
from numba.extending import intrinsic

from heuristics.structures import interface
from heuristics.structures.ruled.layout import RuledStructure

Decoder = Callable[[RuledStructure, np.ndarray], float]
_ORDER = types.int64[::1]
_addresses: dict[Decoder, int] = {}


def link(structure: RuledStructure, decoder: Decoder) -> None:
    """Make a kernel the structure's decoder. The first time, it is compiled or loaded.

    Nothing checks the types of a call by address, so every structure must have the same ones.
    """
    if decoder not in _addresses:
        arguments = numba.typeof(structure), _ORDER
        decoder.compile(arguments)  # type: ignore[attr-defined]
        compiled = decoder.overloads[arguments]  # type: ignore[attr-defined]
        address = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
        assert address and compiled.signature.return_type == types.float64
        _addresses[decoder] = address
    structure.state["decoder"] = _addresses[decoder]


@intrinsic
def _call_at(
    typing_context: object, address: types.Type, structure: types.Type, order: types.Type
) -> tuple[Signature, Callable[..., ir.Value]]:
    """Call a decoder as one kernel calls another. A decoder raises nothing."""

    def generate(
        context: BaseContext, builder: ir.IRBuilder, signature: Signature, given: Sequence[ir.Value]
    ) -> ir.Value:
        convention, kinds = context.call_conv, (signature.return_type, signature.args[1:])
        decoder = builder.inttoptr(given[0], convention.get_function_type(*kinds).as_pointer())
        return convention.call_function(builder, decoder, *kinds, given[1:])[1]

    return types.float64(address, structure, _ORDER), generate


@interface.implements(interface.decode, RuledStructure)
def _decode(structure: RuledStructure, order: np.ndarray) -> float:
    cost: float = _call_at(structure.state[0].decoder, structure, order)
    return cost
