"""Give every feature one identifier of its own."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import Booleans, Integers
from daskglobal.errors import InputError, counted, listing
from daskglobal.inputs.tables.blocks import as_arrow, string_column
from daskglobal.inputs.tables.lookup import repeated
from daskglobal.inputs.tables.numbers import matches_pattern
from daskglobal.notes import note, warn

_MONTHS = "(Mar|Sep|Sept|Dec|Oct|Feb|Nov|Apr|Mrz|Okt|Dez)"
_DATE = rf"^(\d\d?[-. ]+{_MONTHS}(-\d+)?|{_MONTHS}-\d\d|\d{{4}}-\d\d-\d\d.*|\d\d?/\d\d?/\d{{2,4}})$"


def identify(features: pd.DataFrame, file: str) -> pd.DataFrame:
    """Fill in missing identifiers and number the repeated ones. `name` then keeps what the file had.

    A row that has no name of any kind keeps an empty `id`.
    """
    ids = as_arrow(features["id"])
    for other in ("ensembl", "entrez", "symbol"):
        if other in features:
            ids = pc.if_else(pc.equal(ids, ""), as_arrow(features[other]), ids)
    nameless = np.asarray(pc.equal(ids, ""))
    if nameless.all():
        raise InputError(f"{file} has no feature identifiers. Name their column with --id-column.")
    if nameless.any():
        warn(f"{file}: left out {counted(int(nameless.sum()), 'row')} without an identifier.")
    if dates := ids.filter(matches_pattern(ids, _DATE)).to_pylist():
        warn(
            f"{file}: these identifiers look like gene symbols that a spreadsheet turned into dates: {listing(dates)}."
        )
    features = features.assign(id=string_column(ids))
    is_repeated = repeated(ids) & ~nameless
    if not is_repeated.any():
        return features
    names = ids.filter(is_repeated).to_pylist()
    numbered_already = set(ids.filter(matches_pattern(ids, "#")).to_pylist())
    counts: dict[str, int] = {}
    numbered = []
    for name in names:
        counts[name] = counts.get(name, 0) + 1
        while counts[name] > 1 and f"{name}#{counts[name]}" in numbered_already:
            counts[name] += 1
        numbered.append(name if counts[name] == 1 else f"{name}#{counts[name]}")
    warn(
        f"{file} has duplicate identifiers: {listing(counts)}. Every row is kept, and the later ones are numbered, "
        f"as in {names[0]}#2."
    )
    return features.assign(
        id=string_column(pc.replace_with_mask(ids, is_repeated, pa.array(numbered, ids.type))), name=string_column(ids)
    )


def rename(features: pd.DataFrame, column: str, key: str, claim_ranks: Integers | None = None) -> pd.DataFrame:
    """Name features after a column. One that has no such name keeps its own.

    Where several would share a name, it goes to the one with the lowest of `claim_ranks`. The
    others keep their own, and in a tie all do.
    """
    own, wanted = as_arrow(features["id"]), as_arrow(features[column])
    lacking = np.asarray(pc.equal(wanted, ""))
    keeps = lacking | np.asarray(pc.equal(wanted, own))
    collides = np.zeros(len(own), dtype=bool)
    if claim_ranks is not None and (rivals := repeated(wanted) & ~lacking).any():
        collides[rivals] = _outranked(
            wanted.filter(rivals), np.where(keeps, claim_ranks.min() - 1, claim_ranks)[rivals]
        )
    while (more := repeated(pc.if_else(keeps | collides, own, wanted)) & ~keeps & ~collides).any():
        collides |= more  # A feature that takes its own name back may collide with yet another.
    message = f"--key {key} renamed {counted(int((~keeps & ~collides).sum()), 'feature')}."
    if lacking.any():
        message += f" {lacking.sum():,} have no {key} and keep their identifiers."
    if collides.any():
        pairs = zip(own.filter(collides).to_pylist(), wanted.filter(collides).to_pylist(), strict=True)
        examples = listing((f"{name} ({other})" for name, other in pairs), 5)
        message += f" {collides.sum():,} would collide, and keep theirs: {examples}."
    note(message)
    return features.assign(id=string_column(pc.if_else(keeps | collides, own, wanted)))


def _outranked(names: pa.Array, claim_ranks: Integers) -> Booleans:
    """Which features want a name to which another has a better claim."""
    return np.asarray(
        claim_ranks > pd.Series(claim_ranks).groupby(names.to_numpy(zero_copy_only=False)).transform("min")
    )
