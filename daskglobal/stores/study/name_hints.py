"""What sample names suggest where nothing states patient and tissue. It is too unsure to act on, so a scan warns."""

import re
from collections import defaultdict
from collections.abc import Sequence

_NORMAL_WORD = re.compile(r"(?<![a-z])(normal|norm|adjacent|adj|germline|non[\W_]?tumou?r)(?![a-z])", re.I)
_NORMAL_MARK = re.compile(r"(.*)(?<![a-z])(?:n|nt|nat)(?![a-z])(.*)", re.I)
_TUMOUR_MARK = re.compile(r"(.*)(?<![a-z])(?:t|tp|tum|tumou?r)(?![a-z])(.*)", re.I)
_PROJECT_PATIENT = re.compile(r"C3[LN][\W_]\d{5}|TCGA[\W_]\w{2}[\W_][^\W_]{4}|TARGET[\W_]\d\d[\W_][^\W_]{6}", re.I)
_REPEAT_SUFFIX = re.compile(
    r"(.*\d[a-z]*?)[\W_]*(?<![a-z])(t\d*|r\d|rep(licate)?[\W_]?\d|tumou?r[\W_]?\d?|primary|met(astasis|astatic)?[\W_]?\d?"
    r"|relapse|recurren(t|ce)|pre|post|dx|diagnosis|baseline)",
    re.I,
)
_NUMBERED_COPY = re.compile(r"(.+)[-.]\d")  # As a sample sheet's second file and R's make.unique are named.
_FEWEST_PAIRS = 2


def has_normal_mark(name: str) -> bool:
    """Whether a name says "normal", or has an N that stands alone. Of a patient's samples, it is the last choice."""
    return bool(_NORMAL_WORD.search(name) or _NORMAL_MARK.fullmatch(_PROJECT_PATIENT.sub("", name)))


def like_normals(names: Sequence[str]) -> list[str]:
    """The names that say "normal", or that have an N where another name has a T or nothing.

    >>> like_normals(["P1_T", "P1_N", "P2", "P2.N", "N3"])
    ['P1_N', 'P2.N']
    """
    spelt_out = [name for name in names if _NORMAL_WORD.search(name)]
    if 0 < len(spelt_out) < len(names):
        return spelt_out
    tumours = {_without(_TUMOUR_MARK, name) for name in names}
    marked = [name for name in names if _NORMAL_MARK.fullmatch(name) and _without(_NORMAL_MARK, name) in tumours]
    return marked if len(marked) >= _FEWEST_PAIRS else []


def like_repeats(names: Sequence[str]) -> list[list[str]]:
    """The groups of names that look like samples of one patient.

    >>> like_repeats(["P1-T1", "P1-T2", "P2_primary", "P2_met", "P3-T1"])
    [['P1-T1', 'P1-T2'], ['P2_primary', 'P2_met']]
    """
    groups: dict[str, list[str]] = defaultdict(list)
    known, sure = set(names), False
    for name in names:
        if project := _PROJECT_PATIENT.search(name):
            groups[project[0]].append(name)
            sure = True
        elif (copy := _NUMBERED_COPY.fullmatch(name)) and copy[1] in known:
            groups[copy[1]].append(name)
        else:
            groups[suffixed[1] if (suffixed := _REPEAT_SUFFIX.fullmatch(name)) else name].append(name)
    repeats = [group for group in groups.values() if len(group) > 1]
    return repeats if sure or len(repeats) >= _FEWEST_PAIRS else []


def _without(mark: re.Pattern[str], name: str) -> str:
    """The name's letters and digits, less the last mark in it."""
    match = mark.fullmatch(name)
    return re.sub(r"[\W_]+", "", "".join(match.groups()) if match else name).casefold()
