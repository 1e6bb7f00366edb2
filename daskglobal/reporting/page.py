"""Put the report together."""

import base64
import contextlib
import hashlib
import logging
from collections.abc import Iterator
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from daskglobal._version import __version__
from daskglobal.errors import InputError, counted
from daskglobal.findings.checks.saved import CheckLike, check_of
from daskglobal.findings.hits.calls import set_calls
from daskglobal.findings.hits.table import Hits, HitTables, hits_table
from daskglobal.findings.selection import Selection
from daskglobal.findings.summaries.shares import shares
from daskglobal.findings.view import View
from daskglobal.notes import logger, note, warn
from daskglobal.plots.arguments import checked
from daskglobal.plots.style import colour_and_marker
from daskglobal.reporting import cohort_pictures, diagnostics, hit_tables
from daskglobal.reporting.across import across_cohorts
from daskglobal.reporting.cells import DETAILS, Cells, feature_noun
from daskglobal.reporting.checks import summarise_check
from daskglobal.reporting.genes import gene_figures, locus_set
from daskglobal.reporting.lookup import describe_lookup
from daskglobal.reporting.methods import methods
from daskglobal.reporting.packing import Packer
from daskglobal.reporting.pictures import house_style
from daskglobal.reporting.summary import scan_warnings, shown_calls, summarise_cohorts
from daskglobal.stores.result.dataset import ResultLike
from daskglobal.stores.study.tree import open_study
from daskglobal.stores.zarr.location import Location, PathLike

MOST_BYTES = 24_500_000  # Most mail servers take 25 MB.
_NEEDED = ("status", "z", "direction", "p", "log10_p", "p_perm", "n_perm", "lead")
_OPTIONAL = (
    *("n_samples", "q", "q_perm", "p_deep", "log10_p_deep", "log10_p_deep_se", "q_deep"),
    *("explained", "explained_se", "slope", "slope_se", "n_support"),
)
_SCRIPTS = ("data.js", "tables.js", "lookup.js", "page.js")
_USUAL_TOP, _MOST_TOP = 6, 100


@checked
def report(
    result: ResultLike,
    path: PathLike,
    *,
    study: xr.DataTree | PathLike | None = None,
    column: str | None = None,
    threshold: float | None = None,
    top: int = _USUAL_TOP,
    check: CheckLike | None = None,
) -> None:
    """Write a result's report: one HTML file that works offline and can be mailed.

    Args:
        result: A result or its path.
        path: The file to write.
        study: For the loci, the silenced genes and the genes' figures. By default, the study that the result names. If
            that has moved or changed, the report says so and goes without them.
        column: The values that select. By default the false discovery rate, as in `hits`. With a `threshold` alone, the
            default is that of `summary`.
        threshold: The largest value that is selected. By default 0.05 for q-values and 0.001 for p-values.
        top: How many leading genes to draw for each set.
        check: What `check` returned, or its folder. By default, the check that lies beside the study, if any does.

    Example:
        >>> result = dg.open_result("daskglobal-demo/result.zarr")
        >>> dg.report(result.sel(cohort=["cohort_b"]), "cohort_b.html", top=1)
    """
    if study is not None and not isinstance(study, xr.DataTree):
        study = open_study(study)
    write_report(HitTables(study), result, path, study, column=column, threshold=threshold, top=top, check=check)


def write_report(
    tables: HitTables,
    result: ResultLike,
    path: PathLike,
    study: xr.DataTree | None,
    *,
    column: str | None = None,
    threshold: float | None = None,
    top: int = _USUAL_TOP,
    check: CheckLike | None = None,
) -> None:
    """As `report`, from a table of hits that may have been made already."""
    target = Location.of(path)
    if not target.url.lower().endswith((".html", ".htm")):
        raise InputError(f"{target} is not the name of a web page. End it in .html.")
    if isinstance(top, bool) or not isinstance(top, int | np.integer) or not 0 <= top <= _MOST_TOP:
        raise InputError(f"top is {top!r}. Give a whole number from 0 to {_MOST_TOP}.")
    view = View.of(result)
    if not view.settings:
        raise InputError("This result has lost its attributes, and its settings with them. Open it again.")
    found = summarise_check(view, check_of(view.dataset, check))
    selection = _computed_selection(view, column, threshold)
    selection.log_notes()
    with house_style(), _not_repeating(selection.view.warnings()):
        content: dict[str, Any] = _findings(tables, selection, study, top) | _diagnostics(selection) | {"check": found}
    for problem in content["gene_problems"]:
        warn(f"Leading genes are not drawn. {problem}")
    page = _page_within_size(content)
    target.write(page)
    note(f"Wrote {target} ({len(page) / 1e6:.1f} MB).")


def _computed_selection(view: View, column: str | None, threshold: float | None) -> Selection:
    """The selection on the result in memory, so that a lazy scan runs once."""
    lazy = Selection.by_fdr(view, column) if threshold is None else Selection(view, column, threshold)
    view = view.computed(*_NEEDED, *filter(view.has, _OPTIONAL), lazy.column)
    view.sets = view.sets or view.tests  # In a result that was cut to `joint`, that test takes the sets' place.
    return Selection(view, lazy.column, lazy.threshold)


@contextlib.contextmanager
def _not_repeating(sentences: list[str]) -> Iterator[None]:
    """Silence warnings that have been given, since every figure would give them again."""

    def is_new(record: logging.LogRecord) -> bool:
        return not any(sentence in record.getMessage() for sentence in sentences)

    logger.addFilter(is_new)
    try:
        yield
    finally:
        logger.removeFilter(is_new)


def _hits(tables: HitTables, selection: Selection, study: xr.DataTree | None) -> Hits:
    try:
        return tables.of(selection)
    except InputError:
        if study is None:
            raise
        return hits_table(selection)  # The genes' figures say what is wrong with the study that was given.


def _findings(tables: HitTables, selection: Selection, study: xr.DataTree | None, top: int) -> dict[str, Any]:
    view, hits, calls = selection.view, _hits(tables, selection, study), set_calls(selection)
    cells, with_loci = Cells.of(selection, calls), locus_set(view, hits.table)
    figures, problems = gene_figures(view, hits.table, study, top)
    across = {name: across_cohorts(selection, cells, name, calls[name]) for name in view.sets}
    lacking = [] if view.has("slope") else [f"There are no effect sizes or forest plots. {view.why_missing('slope')}"]
    for line in lacking:
        note(line)
    cohorts = summarise_cohorts(selection, calls, hits.table)
    return {
        "view": view,
        "selection": selection,
        "noun": feature_noun(view),
        "cohorts": cohorts,
        "shown_calls": {name: shown_calls(cohorts, name) for name in view.sets},
        "cautions": scan_warnings(view) + lacking,
        "notes": hits.notes,
        "cells": cells,
        "hits": hit_tables.hits_table(view, cells, hits.table),
        "by_effect": bool(hits.table["explained"].notna().any()),
        "loci": with_loci and hit_tables.loci_table(view, cells, hits.table, with_loci),
        "across": {name: comparison for name, comparison in across.items() if comparison},
        "gene_figures": figures,
        "gene_problems": problems,
        "methods": methods(selection, hits.table, pooled=any(each and each.pooled for each in across.values())),
    }


def _diagnostics(selection: Selection) -> dict[str, Any]:
    view = selection.view
    by_arm = shares(selection, "arm") if (view.features["arm"] != "").any() else None
    level = selection.threshold if selection.column.startswith("p") else 0.001
    return {
        "tests": diagnostics.shares_table(view, shares(selection, None)),
        "arms": None if by_arm is None else diagnostics.shares_table(view, by_arm),
        "arm_pictures": [] if by_arm is None else cohort_pictures.arm_pictures(selection, by_arm),
        "manhattans": cohort_pictures.manhattan_pictures(selection),
        "calibration": diagnostics.calibration_table(view, level),
        "qq_pictures": cohort_pictures.qq_pictures(view),
        "test_looks": {test: colour_and_marker(test, view.tests) for test in view.tests},
        "samples": diagnostics.cohorts_table(view),
        "statuses": diagnostics.status_table(view),
    }


def _page_within_size(content: dict[str, Any]) -> bytes:
    """The page, with as many details left out as its size demands. It says which."""
    folder = resources.files("daskglobal.reporting")
    script = "\n".join((folder / name).read_text("utf-8") for name in _SCRIPTS)
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(lambda name: (folder / name).read_text("utf-8")),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {}  # Columns keep their order.
    packer = Packer()
    environment.globals |= {
        "packer": packer,
        "counted": counted,
    }
    fixed = {
        "style": (folder / "page.css").read_text("utf-8"),
        "script": script,
        # The page's policy lets this script alone run, and nothing be fetched.
        "script_hash": base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
        "version": __version__,
        "few_cohorts": cohort_pictures.FEW_COHORTS,
    }
    for count in range(len(DETAILS) + 1):
        left_out = DETAILS[:count]
        packer.start_page()
        lookup = describe_lookup(
            content["view"], content["cells"], content["hits"], content["across"], packer, left_out
        )
        text = environment.get_template("page.html").render(content | fixed, lookup=lookup, left_out=left_out)
        page = text.encode(errors="replace")
        if len(page) <= MOST_BYTES:
            break
    return page
