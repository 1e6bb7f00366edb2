"""The one error that users are meant to see, and the phrases that its messages share."""

import difflib
from collections.abc import Iterable

_MOST_CHOICES = 50  # Enough for every list of keys or settings, and for all cancer types of TCGA.


class InputError(ValueError):
    """Bad input. The message names the file, the place and the remedy."""

    __module__ = "daskglobal"


def listing(names: Iterable[object], limit: int = 8) -> str:
    """Join names for a message.

    >>> listing("abcde", limit=3)
    'a, b, c and 2 more'
    """
    words = [str(name) for name in names]
    more = f" and {len(words) - limit:,} more" if len(words) > limit else ""
    return ", ".join(words[:limit]) + more or "none"


def counted(number: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "gene"), counted(2000, "gene")
    ('1 gene', '2,000 genes')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def unknown(kind: str, name: object, choices: Iterable[object]) -> InputError:
    """The error for a name that is not among the choices, with the nearest one as a hint."""
    words = [str(choice) for choice in choices]
    by_case = {word.lower(): word for word in words}
    close = difflib.get_close_matches(str(name).lower(), by_case, n=1, cutoff=0.7)
    hint = f" Did you mean {by_case[close[0]]!r}?" if close else ""
    return InputError(f"There is no {kind} {name!r:.200}.{hint} Choose from: {listing(words, _MOST_CHOICES)}.")
