"""The one piece of advice on reading a result."""

from daskglobal.findings.selection import best_q_column
from daskglobal.findings.view import View

FEWEST_PATIENTS = 3  # A hit with a smaller `n_support` is set aside.


def advice(view: View) -> str:
    """How to list a result's genes, in the variables that it has."""
    column = best_q_column(view)
    select = f"To list the significant features, keep those whose false discovery rate ({column}) is at most 0.05."
    if not view.has("n_support"):
        return f"{select} A new scan with --overwrite would add deep p-values (q_deep), effects and n_support."
    linear = view.settings.get("family", "gaussian") == "gaussian"
    return (
        f"{select}\nSet aside those with an n_support below {FEWEST_PATIENTS}, which rest on one or two patients. "
        f"Then rank by effect ({'explained' if linear else 'slope'}).\n"
        "`daskglobal hits RESULT` writes the table for a paper."
    )
