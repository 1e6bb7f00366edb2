"""HGNC's table of genes: the complete set, or a custom download. NCBI's gene_info has the same facts."""

import re
from collections import defaultdict
from dataclasses import dataclass

from daskglobal.errors import InputError, listing
from daskglobal.inputs.tables.table import Table

_HEADINGS = {
    "symbol": ("approvedsymbol", "symbol", "hgncsymbol"),
    "previous": ("prevsymbol", "previoussymbols", "previoussymbol"),
    "alias": ("aliassymbol", "aliassymbols", "synonyms"),
    "entrez": ("entrezid", "ncbigeneid", "entrezgeneid", "ncbigeneidsuppliedbyncbi", "geneid"),
    "ensembl": ("ensemblgeneid", "ensemblidsuppliedbyensembl"),
    "location": ("location", "chromosome", "chromosomelocation"),
    "status": ("status",),
}
_CHROMOSOME = re.compile(r"(\d\d?|X|Y)([pq]|cen|$)")


@dataclass(frozen=True)
class GeneNames:
    """The approved symbol for each other name of a gene. A name that several genes have stands for "" instead."""

    file: str
    chromosomes: dict[str, str]  # Of every approved symbol; empty where it is not known.
    by_ensembl: dict[str, str]
    by_entrez: dict[str, str]
    by_previous: dict[str, str]
    by_alias: dict[str, str]


def read_gene_names(table: Table) -> GeneNames:
    found = {role: column for role, headings in _HEADINGS.items() if (column := table.find(headings)) is not None}
    if "symbol" not in found or not {"previous", "alias"} & set(found):
        raise InputError(
            f"{table.name} is no table of aliases: it has {listing(filter(None, table.names))}. Give HGNC's "
            "hgnc_complete_set.txt, or a table with the columns symbol, and prev_symbol or alias_symbol."
        )
    table.min_cells = found["symbol"] + 1  # HGNC's custom downloads drop the empty cells at a row's end.
    batch = table.read(list(found.values()))
    cells = {role: batch.text[column].to_pylist() for role, column in found.items()}
    chromosomes: dict[str, str] = {}
    symbols: dict[str, dict[str, str]] = defaultdict(dict)
    for row in (dict(zip(cells, values, strict=True)) for values in zip(*cells.values(), strict=True)):
        symbol, location = row["symbol"], row.get("location", "")
        if not symbol or "withdrawn" in (symbol + row.get("status", "")).lower():
            continue
        # The pseudoautosomal genes are on "Xp22.33 and Yp11.2".
        chromosomes[symbol] = match[1] if (match := _CHROMOSOME.match(location)) and " and " not in location else ""
        for role in ("ensembl", "entrez", "previous", "alias"):
            for name in set(re.split(r"\s*[|,]\s*", row.get(role, "").removesuffix(".0"))) - {"", "-"}:
                symbols[role][name] = symbol if symbols[role].get(name, symbol) == symbol else ""
    return GeneNames(
        table.name, chromosomes, symbols["ensembl"], symbols["entrez"], symbols["previous"], symbols["alias"]
    )
