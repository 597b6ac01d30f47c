"""The one decorator that compiles kernels, with its usual variants."""

from collections.abc import Callable
from functools import wraps
from typing import NoReturn, ParamSpec, Protocol, SupportsInt, TypeVar, overload

import numba
import numpy as np

from heuristics.kernel_cache import cache_on_disk

Arguments = ParamSpec("Arguments")
Returned = TypeVar("Returned")
Option = bool | str | set[str]


class KernelDecorator(Protocol):
    """`kernel` with its options chosen."""

    def __call__(
        self, function: Callable[Arguments, Returned], /
    ) -> Callable[Arguments, Returned]: ...


@overload
def kernel(function: Callable[Arguments, Returned], /) -> Callable[Arguments, Returned]: ...
@overload
def kernel(**options: Option) -> KernelDecorator: ...
def kernel(
    function: Callable[Arguments, Returned] | None = None, /, **options: Option
) -> Callable[Arguments, Returned] | KernelDecorator:
    """Compile a function on its first call, free of the GIL; ``options`` go to ``numba.njit``.

    Division follows numpy, so dividing by zero gives infinity and raises nothing. A signature
    that holds a class or a function of the user's stays out of the disk cache.
    """
    decorator = _decorator(options)
    return decorator if function is None else decorator(function)


def _decorator(options: dict[str, Option]) -> KernelDecorator:
    def decorate(function: Callable[Arguments, Returned], /) -> Callable[Arguments, Returned]:
        usual = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
        compiled: Callable[Arguments, Returned] = numba.njit(**usual | options)(function)
        if compiled is function:  # as numba hands it back under NUMBA_DISABLE_JIT
            return wraps(function)(lambda *_, **__: _refuse_to_interpret())
        cache_on_disk(compiled, function)
        return compiled

    return decorate


def _refuse_to_interpret() -> NoReturn:
    """Kernels use vector instructions and operations chosen by type, which Python cannot run."""
    raise RuntimeError(
        "locmodel does not support NUMBA_DISABLE_JIT: its searches and bounds run only when "
        "compiled. Unset that environment variable."
    )


#: For kernels that allocate nothing. Without reference counts, passing them a tuple of arrays
#: costs no atomic operations.
lean_kernel = kernel(_nrt=False)

#: A lean kernel that only other kernels may call; a call from Python crashes. The wrapper that
#: unpacks a tuple of arrays for Python takes longer to compile than most kernels do.
inner_kernel = kernel(_nrt=False, no_cpython_wrapper=True)

#: In a kernel, makes a literal or a narrow integer plain, so that its callee compiles once.
int64: Callable[[SupportsInt], int] = np.int64  # type: ignore[assignment]
