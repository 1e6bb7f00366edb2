"""Put the report together."""

import base64
import hashlib
from importlib import resources
from typing import Any

import jinja2
import numpy as np
import xarray as xr

from daskglobal._version import __version__
from daskglobal.errors import InputError, counted
from daskglobal.findings.selection import Selection
from daskglobal.findings.summaries.across import recurrence_table, shared_samples
from daskglobal.findings.summaries.shares import shares
from daskglobal.findings.view import View
from daskglobal.notes import note, warn
from daskglobal.reporting import cohort_pictures, diagnostics
from daskglobal.reporting.genes import top_genes
from daskglobal.reporting.methods import methods
from daskglobal.reporting.pictures import house_style
from daskglobal.stores.result.dataset import ResultLike
from daskglobal.stores.study.tree import open_study
from daskglobal.stores.zarr.location import Location, PathLike

_VARIABLES = ("status", "z", "direction", "p", "log10_p", "p_perm", "n_perm", "lead")
_MOST_TOP = 100


def report(
    result: ResultLike,
    path: PathLike,
    *,
    study: xr.DataTree | PathLike | None = None,
    column: str | None = None,
    threshold: float | None = None,
    top: int = 6,
) -> None:
    """Write a result's report: one HTML file that works offline and can be mailed.

    Args:
        result: A result or its path.
        path: The file to write.
        study: Where the pictures of the top genes get their values. By default, the study that the result names.
            If that has moved or changed, the report says so and goes without them.
        column: As in `summary`.
        threshold: As in `summary`.
        top: How many genes to draw.
    """
    target = Location.of(path)
    if not target.url.lower().endswith((".html", ".htm")):
        raise InputError(f"{target} is not the name of a web page. End it in .html.")
    if isinstance(top, bool) or not isinstance(top, int | np.integer) or not 0 <= top <= _MOST_TOP:
        raise InputError(f"top is {top!r}. Give a whole number from 0 to {_MOST_TOP}.")
    if study is not None and not isinstance(study, xr.DataTree):
        study = open_study(study)
    lazy = Selection(View.of(result), column, threshold)
    if not lazy.view.settings:
        raise InputError("This result has lost its attributes, and its settings with them. Open it again.")
    selection = Selection(lazy.view.computed(*_VARIABLES, lazy.column), lazy.column, lazy.threshold)
    selection.log_notes()
    with house_style():
        content = _content(selection, study, top)
    for problem in content["gene_problems"]:
        warn(f"Top hits are not drawn. {problem}")
    page = _render(content).encode(errors="replace")
    target.write(page)
    note(f"Wrote {target} ({len(page) / 1e6:.1f} MB).")


def _content(selection: Selection, study: xr.DataTree | None, top: int) -> dict[str, Any]:
    view, test = selection.view, selection.view.test(None)
    ranking = recurrence_table(Selection(view.cut(tests=test), selection.column, selection.threshold))
    ranking = ranking[ranking["selected"].fillna(0) > 0]
    genes, problems = top_genes(selection, ranking.head(top), study)
    by_arm = shares(selection, "arm") if (view.features["arm"] != "").any() else None
    level = selection.threshold if selection.column in ("p", "p_perm") else 0.001
    several = len(view.cohorts) > 1
    return {
        "view": view,
        "rule": str(selection),
        "test": test,
        "remarks": selection.notes(),
        "whole": diagnostics.shares_table(shares(selection, None)),
        "hit_count": int(selection.selected.any(-1).sum()),
        "hits": diagnostics.hits_table(selection),
        "recurring": diagnostics.recurrence_table(view, ranking) if several else None,
        "shared_samples": shared_samples(view),
        "top": top,
        "genes": genes,
        "gene_problems": problems,
        "arms": None if by_arm is None else diagnostics.shares_table(by_arm),
        "arm_pictures": [] if by_arm is None else cohort_pictures.arm_pictures(selection, by_arm),
        "manhattans": cohort_pictures.manhattan_pictures(selection, test),
        "few": cohort_pictures.FEW_COHORTS,
        "calibration": diagnostics.calibration_table(view, level),
        "qq_pictures": cohort_pictures.qq_pictures(view),
        "cohorts": diagnostics.cohorts_table(view),
        "statuses": diagnostics.status_table(view),
        "methods": methods(selection),
    }


def _render(content: dict[str, Any]) -> str:
    folder = resources.files("daskglobal.reporting")
    template, style, script = ((folder / name).read_text("utf-8") for name in ("page.html", "page.css", "tables.js"))
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    # The page's policy lets this script alone run, and nothing be fetched.
    script_hash = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    return environment.from_string(template).render(
        content, style=style, script=script, script_hash=script_hash, version=__version__, counted=counted
    )
