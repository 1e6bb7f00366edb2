"""Let a second core make the next block while the first works on this one."""

import contextvars
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")


def prefetched(items: Iterable[T]) -> Iterator[T]:
    """The same items, none of them None, and the same error at the same place."""
    iterator, context = iter(items), contextvars.copy_context()  # Notes go where the caller's do.

    def next_item() -> T | None:
        return context.run(lambda: next(iterator, None))

    with ThreadPoolExecutor(1) as thread:
        coming = thread.submit(next_item)
        while (item := coming.result()) is not None:
            coming = thread.submit(next_item)
            yield item
