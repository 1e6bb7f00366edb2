"""The tables and reports of an analysis, written again only when they would differ.

A hidden file beside each records which result it shows, and how the file looked once it was written. Clocks alone
would leave a stale table in place when an analysis is pointed at an older result.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import fields, replace

import pandas as pd
import xarray as xr

from daskglobal._version import __version__
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError, unknown
from daskglobal.findings.checks.record import Check
from daskglobal.findings.checks.saved import scanned_cohorts
from daskglobal.findings.explanation.factors import hidden_factors
from daskglobal.findings.hits.patients import Cuts
from daskglobal.findings.hits.table import HitTables, check_gene_list, listed_hits
from daskglobal.findings.meta.table import meta_analysis, meta_of_every_set
from daskglobal.findings.selection import check_column, probability
from daskglobal.notes import note
from daskglobal.stats.problem import GIVEN
from daskglobal.stores.result.export import check_table_path, export
from daskglobal.stores.study.layout import CLINICAL
from daskglobal.stores.zarr.location import Location
from daskglobal.workflow.description import Output


def check_output(output: Output, settings: ScanSettings) -> None:
    """Refuse a wrong ending or option now, and not after the scan."""
    options = output.options
    if output.kind != "report":
        check_table_path(output.path, bed=output.kind == "hits")
    elif not output.path.lower().endswith((".html", ".htm")):
        raise InputError(f"{output.path} is not the name of a web page. End it in .html.")
    if output.kind.startswith("factor_") and not settings.hidden_factors:
        raise InputError(f"{output.kind} is a table of the scan's hidden factors. Add some, as in hidden_factors = 10.")
    check_column(options.get("column"))
    probability("threshold", options.get("threshold", 1))
    check_gene_list(options.get("only"))
    Cuts(**{field.name: options[field.name] for field in fields(Cuts) if field.name in options})
    with_slopes = [*settings.sets, *(test for test in settings.tests if GIVEN in test)]
    if "test" in options and options["test"] not in with_slopes:
        raise unknown("test with a slope called", options["test"], with_slopes)
    if type(top := options.get("top", 0)) is not int or top < 0:
        raise InputError(f"top is {top!r}. Give a whole number from 0 up.")


def write_outdated(outputs: Sequence[Output], result: xr.Dataset, study: xr.DataTree, check: Check | None) -> None:
    """Write those of a scan's outputs that would differ."""
    tables = HitTables(study)
    for output in outputs:
        _write_if_outdated(output, result, study, check, tables)


def _write_if_outdated(
    output: Output, result: xr.Dataset, study: xr.DataTree, check: Check | None, tables: HitTables
) -> None:
    if output.kind == "report" and check is not None and scanned_cohorts(result, check):
        output = replace(output, options={**output.options, "check": check})  # Its advice enters the fingerprint.
    if output.kind == "factor_associations":  # It shows clinical columns of which the result knows nothing.
        clinical = [cohort[CLINICAL] for cohort in study.children.values() if CLINICAL in cohort.children]
        output = replace(output, options={table.path: table.attrs.get("fingerprint") for table in clinical})
    file = Location.of(output.path)
    folder, _, name = file.url.rpartition("/")
    record = Location(f"{folder}/.{name}.source")
    if file.exists() and record.read() == _fingerprint(output, result):
        note(f"Kept {output.path}: its result is the same.")
        return
    if output.kind == "report":
        from daskglobal.reporting.page import write_report  # Imports matplotlib, which most runs do without.

        write_report(tables, result, output.path, study, **output.options)
    else:
        export(_contents(output, result, study, tables), output.path)
        note(f"Wrote {output.path}.")
    record.write(_fingerprint(output, result))


def _contents(output: Output, result: xr.Dataset, study: xr.DataTree, tables: HitTables) -> xr.Dataset | pd.DataFrame:
    if output.kind == "hits":
        return listed_hits(tables, result, **output.options)
    if output.kind == "meta":
        one_test = "test" in output.options or len(result.attrs["settings"]["sets"]) == 1
        return (meta_analysis if one_test else meta_of_every_set)(result, **output.options)
    if output.kind.startswith("factor_"):
        factors = hidden_factors(study, result=result)
        return factors.scores if output.kind == "factor_scores" else factors.associations
    return result


def _fingerprint(output: Output, result: xr.Dataset) -> bytes:
    file = Location.of(output.path)
    fs, path = file.resolve()
    with file.reporting("read"):
        facts = [__version__, result.attrs, output.kind, output.options, fs.checksum(path)]
    return hashlib.sha256(json.dumps(facts, sort_keys=True, default=str).encode()).hexdigest().encode()
