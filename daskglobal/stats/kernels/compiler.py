"""How kernels are compiled, and how many threads they use."""

import contextlib
import functools
import threading
from collections.abc import Callable, Iterator
from typing import Any, cast

import numba
import scipy.linalg  # noqa: F401  Loads the BLAS that kernels call, so that the thread limit reaches it.
from threadpoolctl import ThreadpoolController

# Sums may be reordered, so that they vectorise. NaN and infinity keep their meaning.
REORDER_SUMS = {"reassoc", "contract"}


def kernel(**options: Any) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """Compile a function that releases the GIL, and cache it on disk if any cache folder can be written."""

    def compile_(function: Callable[..., Any]) -> Callable[..., Any]:
        jit = functools.partial(numba.njit, nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)
        try:
            return cast("Callable[..., Any]", jit(cache=True)(function))
        except RuntimeError:
            return cast("Callable[..., Any]", jit()(function))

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
