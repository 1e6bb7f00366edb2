"""What the page shows for one gene that is looked up, hit or not. `lookup.js` draws it."""

from collections.abc import Collection, Mapping
from typing import Any

from daskglobal.findings.advice import FEWEST_PATIENTS
from daskglobal.findings.view import View
from daskglobal.plots.effects import slope_units
from daskglobal.plots.style import colour_and_marker
from daskglobal.reporting.across import AcrossCohorts
from daskglobal.reporting.cells import Cells, feature_noun
from daskglobal.reporting.columns import Column
from daskglobal.reporting.packing import Packer
from daskglobal.reporting.tables import MISSING, Table


def describe_lookup(
    view: View,
    cells: Cells,
    hits: Table,
    across: Mapping[str, AcrossCohorts],
    packer: Packer,
    left_out: Collection[str],
) -> dict[str, Any]:
    """The columns of the look-up by their roles. Those along rows belong to the table of hits."""

    def described(columns: Mapping[str, Column]) -> dict[str, Any]:
        return {role: packer.column(column) for role, column in columns.items() if column.detail not in left_out}

    def of_hits(group: str) -> dict[str, Column]:
        along_rows = [column for column in hits.columns if column.axis == "row" and column.group == group]
        return {column.name: column for column in along_rows if column.title}

    sets = [
        {
            "name": name,
            "colour": colour_and_marker(name, view.tests)["color"],
            "slopeMeaning": "Slope: the change in {} for one unit of mean {}.".format(*slope_units(view, name)),
            "columns": described({**by_role, **of_hits(name)}),
            "pooled": described(across[name].pooled if name in across else {}),
            "cautions": across[name].cautions if name in across and "slope" in by_role else [],
        }
        for name, by_role in cells.sets.items()
    ]
    return {
        "noun": feature_noun(view),
        "missing": MISSING,
        "fewestPatients": FEWEST_PATIENTS,
        "cohorts": view.cohorts,
        "features": described(cells.features),
        "sets": sets,
        "combined": list(described({column.title: column for column in cells.combined}).values()),
        "hits": packer.table(Table([], hits.places)),
        "ofHits": described(of_hits("")),
        "withoutSlopes": "" if view.has("slope") else f"There is no forest plot. {view.why_missing('slope')}",
    }
