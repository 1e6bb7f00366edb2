"""The cohorts of a scan with `split_by`, where `brca` names all its levels and `brca:LumA` one."""

from collections.abc import Iterable, Mapping
from typing import Any

from daskglobal.errors import unknown


def level_name(cohort: str, level: str) -> str:
    return f"{cohort}:{level}"


def parent_cohorts(attrs: Mapping[Any, Any], cohorts: Iterable[str]) -> dict[str, str]:
    """For each of a result's cohorts, the study's cohort that it comes from. Without a split, that is itself."""
    recorded = attrs.get("cohorts", {})
    return {cohort: recorded.get(cohort, {}).get("parent", cohort) for cohort in cohorts}


def resolve_cohorts(names: str | Iterable[str], parents: Mapping[str, str]) -> list[str]:
    """The cohorts that some names stand for. `parents` is what `parent_cohorts` gives.

    Commas separate names too, unless they are part of a level.

    >>> parents = {"brca:Basal": "brca", "brca:Ductal, NOS": "brca", "coad:MSI": "coad"}
    >>> resolve_cohorts("brca", parents), resolve_cohorts("coad,brca:Ductal, NOS", parents)
    (['brca:Basal', 'brca:Ductal, NOS'], ['coad:MSI', 'brca:Ductal, NOS'])
    """
    known = {parent: [cohort for cohort in parents if parents[cohort] == parent] for parent in parents.values()}
    known |= {cohort: [cohort] for cohort in parents}
    cohorts: list[str] = []
    for text in [names] if isinstance(names, str) else names:
        words = str(text).split(",")
        while words:
            starts = [",".join(words[:count]).strip() for count in range(len(words), 0, -1)]
            name = next((start for start in starts if start in known), None)  # The longest that is known.
            if name is None:
                raise unknown("cohort", starts[0] if ":" in words[0] else starts[-1], known)
            cohorts += known[name]
            words = words[name.count(",") + 1 :]
    return list(dict.fromkeys(cohorts))
