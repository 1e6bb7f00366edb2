"""Check the arguments of every figure at the edge, before anything is drawn.

Names may come as pandas, NumPy or xarray hold them. An argument's name decides how it is read, in every figure alike.
"""

import functools
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any, ParamSpec, TypeVar

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from daskglobal.errors import InputError, unknown
from daskglobal.findings.explanation.api import Explanation
from daskglobal.findings.view import View
from daskglobal.notes import warn_of_cohorts
from daskglobal.stores.study.features import Features

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


def checked(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """Give a public function plain values for its arguments, or raise an `InputError` that names the wrong one."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def call(*args: Parameters.args, **kwargs: Parameters.kwargs) -> Returned:
        for keyword in kwargs:
            if keyword not in signature.parameters:
                raise unknown(f"argument of {function.__name__} called", keyword, signature.parameters)
        try:
            bound = signature.bind(*args, **kwargs)
        except TypeError as error:
            usage = (name if one.default is one.empty else f"{name}=" for name, one in signature.parameters.items())
            raise InputError(f"{function.__name__}: {error}. Call {function.__name__}({', '.join(usage)}).") from None
        for name, value in bound.arguments.items():
            default = signature.parameters[name].default
            if value is None and default is not signature.empty:
                bound.arguments[name] = 0 if name == "labels" else default
            elif name in _READERS:
                bound.arguments[name] = _READERS[name](name, value)
        return function(*bound.args, **bound.kwargs)

    return call


def warn_as_recorded(view: View) -> None:
    """Repeat what the scan warned of in the cohorts that are drawn, such as hidden factors that may absorb effects."""
    warn_of_cohorts({cohort: view.cohort_attrs(cohort).get("warnings", ()) for cohort in view.cohorts})


def feature_rows(view: View, names: list[str]) -> list[list[int]]:
    """The rows of a result that each identifier or symbol stands for. Names are matched as `explain` matches them."""
    table = view.features
    places = table["chrom"].to_numpy(object), table["position"].to_numpy()
    found = Features(table.index.astype(str).to_numpy(object), *places, {"symbol": view.feature_names}).find(names)
    for name, rows in zip(names, found, strict=True):
        if not rows:
            raise unknown("feature in this result called", name, view.feature_names)
    return found


def _scalar(value: Any) -> Any:
    """The only element of an array or a list, and anything else as it is."""
    if isinstance(value, xr.DataArray | pd.Series | pd.Index | np.ndarray | np.generic) and np.size(value) == 1:
        return np.asarray(value).item()
    return value[0] if isinstance(value, list | tuple) and len(value) == 1 else value


def _described(value: Any) -> str:
    if isinstance(value, str | Real | None):
        return repr(value)
    return f"of the type {type(value).__name__}"


def _name(argument: str, value: Any) -> str:
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, str | Integral):
        raise InputError(f"{argument} is {_described(value)}. Give one name, as text.")
    return str(value)


def _names(argument: str, value: Any) -> list[str]:
    if isinstance(value, xr.DataArray | np.ndarray):
        value = np.ravel(value).tolist()
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | pd.DataFrame | xr.Dataset)
    try:
        return [_name(argument, item) for item in (value if several else [value])]
    except InputError:
        raise InputError(f"{argument} is {_described(value)}. Give a name or a list of names, as text.") from None


def _number(argument: str, value: Any) -> float:
    value = _scalar(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{argument} is {_described(value)}. Give one number.")
    return float(value)


def _flag(argument: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{argument} is {_described(value)}. Give True or False.")
    return bool(value)


def _labels(argument: str, value: Any) -> int | dict[str, str]:
    """A count, or each feature's name with the text to write. Empty text stands for the feature's own name."""
    if np.isscalar(value) or getattr(value, "ndim", None) == 0:
        value = _scalar(value)
        if isinstance(value, Real) and float(value).is_integer():
            return max(int(float(value)), 0)
    if isinstance(value, Mapping):
        return {_name(f"A key of {argument}", name): str(text) for name, text in value.items()}
    try:
        return dict.fromkeys(_names(argument, value), "")
    except InputError:
        raise InputError(
            f"{argument} is {_described(value)}. Give how many hits to name, or a list of genes."
        ) from None


def _by_set(read: Callable[[str, Any], Any], example: str) -> Callable[[str, Any], dict[str, Any]]:
    def mapping(argument: str, value: Any) -> dict[str, Any]:
        if not isinstance(value, Mapping | pd.Series):
            raise InputError(f"{argument} is {_described(value)}. Give a value for each set, as in {example}.")
        return {str(name): read(f"{argument}[{name!r}]", item) for name, item in value.items()}

    return mapping


def _name_or_series(argument: str, value: Any) -> str | pd.Series:
    if isinstance(value, xr.DataArray) and value.ndim == 1:
        value = value.to_series()
    if isinstance(value, pd.Series):
        return value
    if not isinstance(_scalar(value), str):
        raise InputError(
            f"{argument} is {_described(value)}. Give a clinical column's or a set's name, "
            "or a pandas Series indexed by sample."
        )
    return _name(argument, value)


def _axes(argument: str, value: Any) -> Axes:
    value = _scalar(value)
    if not isinstance(value, Axes):
        raise InputError(
            f"{argument} must be one matplotlib Axes, and is {type(value).__name__}. Pick one of the figure's axes."
        )
    if value.name != "rectilinear":
        raise InputError(f"{argument} has the projection {value.name}. Make the axes without one.")
    return value


def _figure(argument: str, value: Any) -> FigureBase:
    if not isinstance(value, FigureBase) or value.axes:
        raise InputError(f"{argument} must be an empty matplotlib Figure or SubFigure. Make one with plt.figure().")
    return value


def _explanation(argument: str, value: Any) -> Explanation:
    if not isinstance(value, Explanation):
        raise InputError(f"Expected an explanation, and got {type(value).__name__}. Make one with explain.")
    return value


_READERS: dict[str, Callable[[str, Any], Any]] = {
    **dict.fromkeys(("x", "y", "name", "feature", "cohort", "test", "against", "measure", "column"), _name),
    **dict.fromkeys(("cohorts", "tests", "sets", "regions"), _names),
    "threshold": _number,
    "distinct_patients": _flag,
    "labels": _labels,
    "by": _name_or_series,
    "covariates": _by_set(_name, '{"copy_number": "median"}'),
    "cuts": _by_set(_number, '{"copy_number": 0.2}'),
    "ax": _axes,
    "figure": _figure,
    "explanation": _explanation,
}
