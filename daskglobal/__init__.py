"""The multi-set global test for every gene of many cancer genomes, on Dask and Zarr.

The names in `__all__` are the public interface. Everything else may change. The examples in their docstrings assume
`import daskglobal as dg`, and a folder in which `daskglobal demo` has run.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from daskglobal._version import __version__
from daskglobal.errors import InputError

if TYPE_CHECKING:
    from daskglobal import plots, simulation
    from daskglobal.engine.api import scan, scan_to_zarr
    from daskglobal.findings.checks.api import check
    from daskglobal.findings.explanation.api import explain, pairs
    from daskglobal.findings.explanation.factors import hidden_factors
    from daskglobal.findings.hits.table import hits
    from daskglobal.findings.info.facts import info
    from daskglobal.findings.meta.table import meta_analysis
    from daskglobal.findings.summaries.across import drivers, recurrence
    from daskglobal.findings.summaries.queries import query
    from daskglobal.findings.summaries.shares import summary
    from daskglobal.inputs.ingest.api import ingest
    from daskglobal.reporting.page import report
    from daskglobal.stats.variables.global_test import global_test
    from daskglobal.stores.result.dataset import open_result
    from daskglobal.stores.result.export import export
    from daskglobal.stores.study.matched_tree import match_samples
    from daskglobal.stores.study.tree import open_study
    from daskglobal.workflow.demo import demo
    from daskglobal.workflow.runner import run

# Each name is imported on first use, so that `daskglobal --help` loads neither Dask nor numba.
_HOMES = {
    "check": "findings.checks.api",
    "demo": "workflow.demo",
    "drivers": "findings.summaries.across",
    "explain": "findings.explanation.api",
    "export": "stores.result.export",
    "global_test": "stats.variables.global_test",
    "hidden_factors": "findings.explanation.factors",
    "hits": "findings.hits.table",
    "info": "findings.info.facts",
    "ingest": "inputs.ingest.api",
    "meta_analysis": "findings.meta.table",
    "match_samples": "stores.study.matched_tree",
    "open_result": "stores.result.dataset",
    "open_study": "stores.study.tree",
    "pairs": "findings.explanation.api",
    "query": "findings.summaries.queries",
    "recurrence": "findings.summaries.across",
    "report": "reporting.page",
    "run": "workflow.runner",
    "scan": "engine.api",
    "scan_to_zarr": "engine.api",
    "summary": "findings.summaries.shares",
}

__all__ = [
    "InputError",
    "__version__",
    "check",
    "demo",
    "drivers",
    "explain",
    "export",
    "global_test",
    "hidden_factors",
    "hits",
    "info",
    "ingest",
    "match_samples",
    "meta_analysis",
    "open_result",
    "open_study",
    "pairs",
    "plots",
    "query",
    "recurrence",
    "report",
    "run",
    "scan",
    "scan_to_zarr",
    "simulation",
    "summary",
]


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        from daskglobal.arguments import with_plain_arguments

        return with_plain_arguments(getattr(import_module(f"daskglobal.{_HOMES[name]}"), name))
    if name in __all__:
        return import_module(f"daskglobal.{name}")
    raise AttributeError(f"module 'daskglobal' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
