"""The one piece of advice on reading a result."""

from daskglobal.findings.metadata import ResultMetadata, best_q_column

FEWEST_PATIENTS = 3  # A hit with a smaller `n_support` is set aside.


def advice(result: ResultMetadata) -> str:
    """How to list a result's genes, in the variables that it has."""
    column = best_q_column(result)
    select = f"To list the significant features, keep those whose false discovery rate ({column}) is at most 0.05."
    if not result.has("n_support"):
        return f"{select} A new scan with --overwrite would add deep p-values (q_deep), effects and n_support."
    linear = result.settings.get("family", "gaussian") == "gaussian"
    return (
        f"{select}\nSet aside those with an n_support below {FEWEST_PATIENTS}, which rest on one or two patients. "
        f"Then rank by effect ({'explained' if linear else 'slope'}).\n"
        "`daskglobal hits RESULT` writes the table for a paper."
    )
