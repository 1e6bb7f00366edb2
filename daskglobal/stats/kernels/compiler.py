"""How kernels are compiled, and how many threads they use."""

import contextlib
import functools
import hashlib
import re
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import scipy.linalg  # noqa: F401  Loads the BLAS that kernels call, so that the thread limit reaches it.
from threadpoolctl import ThreadpoolController

from daskglobal.stats.kernels.cache import compile_once
from daskglobal.stats.kernels.linking import Kernel

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
REORDER_SUMS = {"reassoc", "contract"}
_ALWAYS = {"nopython": True, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_DEFAULTS = {"fastmath": False, "forceinline": False, "_nrt": True}  # Unless set, a kernel takes its first caller's.
# A kernel that makes no array need not count references to its arguments, which is slow in a tight loop.
NO_ALLOCATION = {"_nrt": False}
INLINE = {"_nrt": False, "forceinline": True}


_Function = TypeVar("_Function", bound=Callable[..., Any])


@functools.cache
def source_digest(file: Path) -> str:
    """A hash of a file of kernels, and of those that it imports from this package."""
    source = file.read_bytes()
    imported = re.findall(rb"^from daskglobal\.stats\.kernels\.(\w+) import", source, re.MULTILINE)
    digests = [source_digest(file.with_name(f"{name.decode()}.py")) for name in imported]
    return hashlib.sha256(source + "".join(digests).encode()).hexdigest()[:10]


def kernel(**options: Any) -> Callable[[_Function], _Function]:
    """Compile a function that releases the GIL, and cache it on disk if any cache folder can be written."""

    def compile_(function: _Function) -> _Function:
        if numba.config.DISABLE_JIT:
            return function
        # numba watches only a kernel's own file. It names the cache after the function, so the name carries the rest.
        function.__qualname__ += f"_{source_digest(Path(function.__code__.co_filename))}"
        dispatcher = Kernel(function, _ALWAYS | _DEFAULTS | options)
        with contextlib.suppress(RuntimeError):
            dispatcher.enable_caching()
            compile_once(dispatcher)
        return cast("_Function", dispatcher)

    return compile_


class _SingleThreadedBlas:
    """Limits BLAS to one thread while any task runs. The limit is the whole process's, so its users are counted."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._limit: Any = None

    @functools.cached_property
    def _libraries(self) -> ThreadpoolController:
        return ThreadpoolController()

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limit = self._libraries.limit(limits=1, user_api="blas")
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.restore_original_limits()


one_blas_thread = _SingleThreadedBlas()
