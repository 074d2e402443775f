"""Where compiled code is kept from one process to the next, and when it is out of date."""

import hashlib
import re
import sys
from collections.abc import Callable
from functools import cache
from typing import Any

from numba.core.caching import CompileResultCacheImpl, FunctionCache
from numba.core.runtime.nrt import rtsys

_IMPORT = re.compile(r"^(?:from|import) (copra_spark[\w.]*)(?: import (\([^)]*|.*))?", re.MULTILINE)


@cache
def _source(module: str) -> str:
    loader: Any = sys.modules[module].__loader__
    return loader.get_source(module) or ""


@cache
def stamp_of(module: str) -> str:
    """A digest of a module's source, and of all the source of ours that it imports, directly or not."""
    reached = [module]
    for each in reached:
        for parent, names in _IMPORT.findall(_source(each)):
            named = [parent, *(f"{parent}.{name}" for name in re.findall(r"\w+", names))]
            reached += [name for name in named if name in sys.modules and name not in reached]
    return hashlib.sha256("\0".join(map(_source, reached)).encode()).hexdigest()[:16]


class _StampedFiles(CompileResultCacheImpl):
    """numba looks only at a function's own file, though it compiles in the constants and functions of others.

    The stamp is in the files' names, so that workers that start together never read another release's files.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._filename_base += "." + stamp_of(function.__module__)


class StampedCache(FunctionCache):
    _impl_class = _StampedFiles

    def is_filled(self) -> bool:
        return bool(self._cache_file._load_index())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """Loads machine code without first importing numba's compiler, which takes longer than a small run."""
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except Exception:  # these are numba's internals, so another release may need its own way
            return super().load_overload(sig, target_context)
