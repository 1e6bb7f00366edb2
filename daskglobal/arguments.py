"""Turn the arguments of a public function into plain Python values.

Users pass names as a Series, an Index, an array or a set, and numbers as NumPy's or xarray's scalars. Converting them
once, here, leaves the checks behind each function only strings, numbers, lists and dictionaries to judge.
"""

import functools
import inspect
import re
import sys
from collections.abc import Callable, Iterator, KeysView, Mapping, Set, ValuesView
from typing import Any, ParamSpec, TypeVar

import numpy as np

from daskglobal.errors import InputError

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")
_TAKES_DATA = re.compile(r"\b(Any|DataFrame|Dataset|DataTree|ResultLike|StudyLike)\b")


@functools.cache
def with_plain_arguments(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """The function as the package offers it. Arguments that are annotated as data, or as `Any`, stay as they are."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def public(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        try:
            call = signature.bind(*args, **kwargs)
        except TypeError as error:
            raise TypeError(f"{function.__name__}() {error}") from None
        for name, value in call.arguments.items():
            parameter = signature.parameters[name]
            if parameter.kind == parameter.VAR_KEYWORD:
                call.arguments[name] = {key: _argument(key, each, "") for key, each in value.items()}
            elif not _TAKES_DATA.search(str(parameter.annotation)):
                call.arguments[name] = _argument(name, value, str(parameter.annotation))
        return function(*call.args, **call.kwargs)

    # Pickle finds a function by its module, which must hold this wrapper and not the function inside it.
    public.__module__ = "daskglobal.simulation" if ".simulation." in function.__module__ else "daskglobal"
    return public


def _argument(name: str, value: Any, annotation: str) -> Any:
    if _is_instance(value, "pandas", "Series") and ("Mapping" in annotation or name in ("sets", "weights")):
        value = value.to_dict()
    value = _plain(name, value)
    if annotation == str(bool) and not isinstance(value, int | None):
        raise InputError(f"{name} is {value!r:.60}. Give true or false.")
    return value


def _plain(name: str, value: Any) -> Any:
    """A value without the types of NumPy, pandas and xarray.

    >>> import pandas as pd, xarray as xr
    >>> _plain("x", {"a": pd.Index(["b"]), "c": {2, 1}, "d": xr.DataArray(0.5)})
    {'a': ['b'], 'c': [1, 2], 'd': 0.5}
    """
    if _is_instance(value, "pandas", "DataFrame") or _is_instance(value, "xarray", "Dataset", "DataTree"):
        raise InputError(f"{name} cannot be a {type(value).__name__}. Give names or numbers, such as one column's.")
    if "pandas" in sys.modules and value is sys.modules["pandas"].NA:
        raise InputError(f"{name} holds a missing value. Leave that out.")
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, Mapping):
        return {_plain(name, key): _plain(name, each) for key, each in value.items()}
    if isinstance(value, tuple):
        return tuple(_plain(name, each) for each in value)
    if isinstance(value, list | range | Iterator | KeysView | ValuesView):
        return [_plain(name, each) for each in value]
    if isinstance(value, Set):  # Sorted, since a set's order differs from one process to the next.
        return sorted((_plain(name, each) for each in value), key=str)
    return value


def _is_instance(value: Any, library: str, *classes: str) -> bool:
    """`isinstance`, without importing the library. Until something else has, no value can be of its classes."""
    return library in sys.modules and isinstance(value, tuple(getattr(sys.modules[library], name) for name in classes))
