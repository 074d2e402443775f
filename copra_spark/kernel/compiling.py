"""How our array functions are compiled, and how they share the cores."""

import logging
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils, event, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from copra_spark.kernel.caching import StampedCache

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")
Answer = TypeVar("Answer")
# numba makes a double of a signed and an unsigned integer together, so an unsigned one is converted first.
signed = cast(Callable[[Any], int], np.int64)


def compiled(function: Function) -> Function:
    """Compile on first use, free of the GIL. Never with fastmath: Spark SQL must get the same bits.

    Make a large array that is read at random outside such a function: NumPy asks for huge pages, and numba does not.
    """
    return _cached(function)


def compiled_without_allocation(function: Function) -> Function:
    """For a function that makes no array. It counts no references, so arrays cross its calls at no cost."""
    return _cached(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A part of a compiled function, which makes no array and costs no call."""
    return cast(Function, numba.njit(function, error_model="numpy", inline="always"))


def _cached(function: Function, **options: Any) -> Function:
    dispatcher: Any = numba.njit(function, nogil=True, error_model="numpy", **options)
    with suppress(RuntimeError, OSError):  # nowhere to keep the cache, as in a zip file or a read-only image
        dispatcher._cache = StampedCache(function)
    return cast(Function, dispatcher)


def has_machine_code(function: Any) -> bool:
    """Whether a compiled function has some in memory or on disk."""
    return bool(function.signatures) or (
        isinstance(function._cache, StampedCache) and function._cache.is_filled()
    )


@cache
def say_compiling() -> None:
    """Once in a process. `at_once` is for a handler that holds back the lines of a short run."""
    logging.getLogger("copra_spark").info(
        "compiling the inner loops, which makes this first run up to a minute longer", extra={"at_once": True}
    )


class _Compilations(event.Listener):
    def on_start(self, started: Any) -> None:
        if started.data["dispatcher"].py_func.__module__.startswith("copra_spark."):
            say_compiling()

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Compilations())


def cores() -> int:
    """The cores that this process may use, or NUMBA_NUM_THREADS."""
    return int(numba.config.NUMBA_NUM_THREADS)  # type: ignore[attr-defined]


def in_threads(work: Callable[[Item], Answer], items: Iterable[Item], threads: int) -> list[Answer]:
    items = list(items)
    if threads == 1 or len(items) < 2:
        return [work(item) for item in items]
    with ThreadPoolExecutor(threads) as pool:
        # In the caller's context, which says whether its log is quiet.
        return [each.result() for each in [pool.submit(copy_context().run, work, item) for item in items]]


def joined(parts: list[Array], threads: int) -> Array:
    """np.concatenate, on several threads: most of its time goes to touching fresh pages.

    It empties `parts`, so that each is freed once it is copied.
    """
    whole = np.empty(sum(map(len, parts)), parts[0].dtype)
    places = np.split(whole, np.cumsum([len(part) for part in parts[:-1]], dtype=np.int64))
    left = dict(enumerate(parts))
    parts.clear()
    in_threads(lambda i: np.copyto(places[i], left.pop(i)), range(len(places)), threads)
    return whole


def _prefetch(_typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        offset = context.cast(builder, arguments[1], signature.args[1], types.intp)
        address = builder.bitcast(builder.gep(data, [offset]), cgutils.voidptr_t)
        word = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        call = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(call, [address, word(0), word(3), word(1)])  # a read of data, for every cache level
        return context.get_dummy_value()

    return types.void(array, index), generate


# prefetch(array, index) asks the processor for an element ahead of its use. It never faults.
prefetch = cast(Callable[[Array, Any], None], intrinsic(_prefetch))
