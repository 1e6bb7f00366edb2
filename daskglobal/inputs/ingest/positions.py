"""Give features their coordinates and symbols, from an annotation or from their own file."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from daskglobal.arraytypes import Integers
from daskglobal.errors import InputError, counted, listing, unknown
from daskglobal.genome.builds import Genome
from daskglobal.genome.chromosomes import chromosome_order, coordinate_order
from daskglobal.genome.regions import LONGEST
from daskglobal.inputs.formats.hgnc import GeneNames
from daskglobal.inputs.formats.loci import LOCUS, loci_from_names
from daskglobal.inputs.ingest.aliases import Aliases, Evidence
from daskglobal.inputs.ingest.annotation_rows import FeatureNames, match
from daskglobal.inputs.ingest.builds import check_positions, stored_chromosomes
from daskglobal.inputs.ingest.identifiers import rename
from daskglobal.inputs.tables import vocabulary
from daskglobal.inputs.tables.blocks import Annotation, as_arrow, string_column
from daskglobal.inputs.tables.lookup import repeated
from daskglobal.notes import note, warn

_NAMES_AT_ONCE = 65_536


def ranked_annotation(annotation: Annotation, genome: Genome) -> Annotation:
    """An annotation checked against the build, with the best row first where several have one name."""
    table = annotation.table
    if "chrom" not in table:
        return annotation
    table = table.assign(chrom=stored_chromosomes(annotation.name, table["chrom"], genome))
    check_positions(annotation.name, table, genome)
    codes, names = pd.factorize(table["chrom"])
    ranks = [np.array([max(1, chromosome_order(name)[0]) for name in names], np.int8)[codes]]  # Main ones, then others.
    if "biotype" in table:
        ranks.append((table["biotype"] != "protein_coding").to_numpy(bool))
    if "end" in table:
        ranks.append((table["start"] - table["end"]).to_numpy())
    if any((rank != rank[0]).any() for rank in ranks):
        table = table.iloc[np.lexsort(ranks[::-1])].reset_index(drop=True)
    return replace(annotation, table=table)


def place_features(
    features: pd.DataFrame,
    name: str,
    annotation: Annotation | None,
    genome: Genome,
    key: str | None,
    gene_names: GeneNames | None = None,
) -> tuple[pd.DataFrame, str]:
    """The features with `id` and the columns to store, and a line that says where their positions come from."""
    names = FeatureNames(features)
    placed = pd.DataFrame({"id": features["id"]})
    symbol = names.symbol if "symbol" in features or _identifiers_hold_symbols(names) else None
    found, origin, rows = pd.DataFrame(), "", None
    aliases = None
    if gene_names is not None:
        aliases = Aliases(gene_names, names, None if annotation is None else FeatureNames(annotation.table))
    if annotation is not None:
        rows, origin = _match_rows(names, name, annotation, aliases)
        found = _take_rows(annotation.table.drop(columns="id"), rows)
        if "symbol" in found:
            annotated = as_arrow(found["symbol"])
            symbol = annotated if symbol is None else pc.if_else(pc.equal(annotated, ""), symbol, annotated)
    if "chrom" in found:
        loci = found
        if "chrom" in features:
            note(f"{name} has coordinates of its own. Those of the annotation are used instead.")
    else:
        loci = features if "chrom" in features else loci_from_names(names.id)
        loci = loci.assign(chrom=stored_chromosomes(name, loci["chrom"], genome))
        check_positions(name, loci.assign(id=features["id"]), genome)
        own = "the file's own coordinates" if loci["position"].any() else "none; a window needs --annotation"
        origin = f"{own}; {origin}" if origin else own
    for column in (*(column for column in LOCUS if column in loci), *(annotation.extras if annotation else ())):
        placed[column] = (loci if column in LOCUS else found)[column]
    if symbol is not None and pc.any(pc.not_equal(symbol, "")).as_py():
        placed["symbol"] = string_column(symbol)
    evidence = np.full(len(placed), Evidence.NONE)
    if aliases:
        placed["symbol"], evidence = aliases.approved(rows, placed)
        key = key or (None if names.probes else "symbol")
    if key:
        keys = _keys(key, features, placed, found, annotation, name)
        # A contested name goes to the feature that its own file calls so, and else to the one most surely that gene.
        claim_ranks = np.where(np.asarray(pc.equal(as_arrow(keys), names.symbol)), -1, evidence)
        placed = rename(placed.assign(key=keys), "key", key, claim_ranks).drop(columns="key")
    return placed, origin


def sort_order(features: pd.DataFrame) -> Integers:
    codes, names = pd.factorize(features["chrom"])
    position = features["position"].to_numpy()
    # Identifiers only break ties, and millions of them take long to sort: so the others go in blank.
    keys = codes * (LONGEST + 1) + position
    order = np.argsort(keys)
    same = np.flatnonzero(np.diff(keys[order]) == 0)
    tied = np.union1d(order[same], order[same + 1])
    del keys, order
    ids, text = as_arrow(features["id"]), np.zeros(len(features), dtype="T")
    for rows in np.split(tied, range(_NAMES_AT_ONCE, len(tied), _NAMES_AT_ONCE)):
        text[rows] = ids.take(rows).to_pylist()
    return coordinate_order(np.asarray(names, dtype=object)[codes], position, text)


def _identifiers_hold_symbols(names: FeatureNames) -> bool:
    return bool(pc.any(pc.match_substring_regex(names.id, r"\|| \(\d+\)$")).as_py())


def _match_rows(
    names: FeatureNames, name: str, annotation: Annotation, aliases: Aliases | None
) -> tuple[Integers, str]:
    annotation_names = FeatureNames(annotation.table)
    rows, found = match(names, annotation_names)
    if aliases and (more := ((completed := aliases.more_rows(rows)) != rows).sum()):
        rows, found = completed, found | {"alias": int(more)}
    matched = int(np.count_nonzero(rows >= 0))
    if not matched:
        raise InputError(
            f"No feature of {name} ({listing(names.id[:3].to_pylist())}) is in the annotation {annotation.name} "
            f"({listing(annotation_names.id[:3].to_pylist())}). Give an annotation with the same kind of "
            "identifier, or name the columns with --id-column and --annotation-id. If samples are in rows, give "
            "--samples-in rows."
        )
    if matched < len(rows):
        absent = names.id.filter(rows < 0)
        (warn if 2 * matched < len(rows) else note)(
            f"{annotation.name} lacks {counted(len(absent), 'feature')}, such as {listing(absent[:4].to_pylist())}. "
            "They are kept without a position."
        )
    _report_duplicates(annotation, rows, "id")
    if "symbol" in found and "symbol" in annotation.table:
        _report_duplicates(annotation, rows, "symbol")
    methods = ", ".join(f"{count:,} by {method}" for method, count in found.items())
    how = "" if list(found) == ["identifier"] else f" ({methods})"
    share = f"{matched:,} of {len(rows):,} features ({np.floor(1000 * matched / len(rows)) / 10:g}%)"
    return rows, f"{share} matched {annotation.name} [{annotation.format}]{how}"


def _report_duplicates(annotation: Annotation, rows: Integers, column: str) -> None:
    table = annotation.table
    if "chrom" not in table or not (is_repeated := repeated(as_arrow(table[column]))).any():
        return
    places = table.loc[is_repeated, [column, "chrom", "position"]].drop_duplicates()
    duplicates = places.loc[places[column].duplicated() & (places[column] != ""), column].drop_duplicates()
    used = duplicates[duplicates.isin(table[column].iloc[rows[rows >= 0]])]
    if len(used):
        warn(
            f"{annotation.name} has duplicate entries with different positions for {listing(used)}. The one on a main "
            "chromosome is used, then the protein-coding one, then the longest, then the first."
        )


def _take_rows(table: pd.DataFrame, rows: Integers) -> pd.DataFrame:
    """Some rows of an annotation, and blanks for -1."""
    columns = {}
    for name, column in table.items():
        if pd.api.types.is_numeric_dtype(column):
            blank = np.nan if column.dtype.kind == "f" else 0
            columns[name] = np.where(rows >= 0, column.to_numpy()[rows], blank).astype(column.dtype)
        else:
            columns[name] = string_column(as_arrow(column).take(pa.array(rows, mask=rows < 0)).fill_null(""))
    return pd.DataFrame(columns, index=pd.RangeIndex(len(rows)))


def _keys(
    key: str,
    features: pd.DataFrame,
    placed: pd.DataFrame,
    found: pd.DataFrame,
    annotation: Annotation | None,
    name: str,
) -> Any:
    plain = vocabulary.plain(key)
    roles = {"symbol": vocabulary.SYMBOL, "entrez": vocabulary.ENTREZ, "ensembl": vocabulary.ENSEMBL}
    role = next((role for role, words in roles.items() if plain in words), "")
    if plain == "symbol" and "symbol" in placed:
        return placed["symbol"]
    for table, column in ((found, "key"), (found, role), (placed, role), (features, role)):
        if column in table:
            return table[column]
    if annotation is None:
        raise InputError(f"--key {key} needs an --annotation with that column, since {name} has none.")
    raise InputError(f"{annotation.name}: {unknown('column for --key', key, annotation.columns)}")
