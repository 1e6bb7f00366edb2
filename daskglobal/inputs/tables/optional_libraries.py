"""Libraries that only some formats need."""

import contextlib
import importlib
from collections.abc import Iterator
from typing import Any

from daskglobal.errors import InputError


def require(module: str, extra: str, name: object) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"Reading {name} needs {module.replace('_', '-')}. Install it with: pip install 'daskglobal[{extra}]'"
        ) from None


@contextlib.contextmanager
def reporting_damage(name: object, kind: str) -> Iterator[None]:
    """Turn whatever another library raises for a damaged file into one message."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":  # Rust's is no Exception.
            raise
        reason = " ".join(str(error).split())[:200].rstrip(".")
        raise InputError(
            f"{name} is cut short, damaged, or not {kind} ({reason}). Download or save it again."
        ) from None
