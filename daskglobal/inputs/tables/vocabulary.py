"""What tools call their columns. Names are compared without case, spaces or punctuation, best first."""

import re
from collections.abc import Iterable, Sequence


def plain(name: str) -> str:
    """A heading in lower case, without spaces or punctuation, which is how headings are compared.

    >>> plain("Gene Start (bp)"), plain("#chr"), plain("loc.start")
    ('genestartbp', 'chr', 'locstart')
    """
    return re.sub(r"[\W_]+", "", name).lower()


def find(names: Sequence[str], wanted: Iterable[str]) -> int | None:
    """The column with the best of the wanted names, among names that are `plain` already."""
    return next((names.index(word) for word in wanted if word in names), None)


def is_summary(name: str) -> bool:
    """Whether a row or a column by this name sums up the others.

    >>> [is_summary(name) for name in ("Total", "GRAND TOTAL:", "Mean (n=12)", "SUMO1")]
    [True, True, True, False]
    """
    return bool(re.match(SUMMARY_PATTERN, name, re.IGNORECASE))


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


CHROM = _words("chrom chr chromosome chromosomename chromosomescaffoldname seqname seqnames cpgchrm chrm contig")
START = _words(
    "genestartbp genestart start chromstart locstart startpos startposition startbp txstart cpgbeg begin "
    "transcriptstartbp segstart startpositionbp segmentstart"
)
END = _words(
    "geneendbp geneend end chromend locend endpos endposition endbp txend cpgend stop transcriptendbp segend "
    "endpositionbp segmentend"
)
POSITION = _words("position pos tss mapinfo genomiccoordinate coordinate bp positionbp posbp physicalposition")
POSITION_UNITS = {"positionkb": 1e3, "poskb": 1e3, "positionmb": 1e6, "posmb": 1e6}
STRAND = ("strand",)
SYMBOL = _words(
    "symbol hugosymbol genesymbol hgncsymbol genename associatedgenename externalgenename mgisymbol prgenesymbol "
    "ucscrefgenename genehgnc genesuniq genenames name2 gene"
)
ENTREZ = _words("entrezgeneid entrezid entrez entrezgene locusid ncbigeneid ncbigeneformerlyentrezgeneid prgeneid")
ENSEMBL = _words("ensemblgeneid genestableid ensemblid ensembl ensgene genestableidversion")
IDENTIFIER = (
    *_words("id ilmnid probeid probe idref compositeelementref entitystableid feature featureid phenotypeid pid"),
    *ENSEMBL,
    *_words("geneid mirnaid probesetid snp snpid rsid variantid cpg targetid name"),
)
BIOTYPE = _words("biotype genetype genebiotype")
# Columns of a matrix that describe its features, though they may hold numbers or nothing.
DESCRIPTIVE = _words(
    "length genelength effectivelength width description cytoband band gid groupid transcriptid transcriptids "
    "gc gccontent genomebuild score total sum mean average basemean"
)
# What a file with several numbers for a sample calls them. The first that it has is the one taken.
MEASURES = _words(
    "betavalue unstranded normalizedcount rawcount rawcounts readcount expectedcount numreads estcounts "
    "tpmunstranded tpm fpkm rpkm copynumber"
)
VALUE = _words("value expression expr beta count counts log2 dosage")
SAMPLE = _words(
    "sampleid sample samplename tumorsamplebarcode samplebarcode bcrsamplebarcode samplesubmitterid aliquot "
    "aliquotbarcode gdcaliquot gdcaliquotid barcode"
)
PATIENT = _words(
    "patientid patient bcrpatientbarcode patientbarcode casesubmitterid casessubmitterid submitterid caseid case "
    "subjectid subject participantid participant"
)
# These name samples only above a column of text: "donor" and "tumor" are also what people call a sample.
OTHER_SAMPLE = _words(
    "modelid depmapid cclename cellline celllinename profileid tumorid tumourid tumorsample tumoursample tumorsampleid "
    "tumorname tumourname specimenid specimen samples iid donorid donor individualid individual tumor tumour"
)
BUILD = _words("genomebuild ncbibuild build assembly genomeassembly genomeversion referencegenome genome")
# Numbers about a feature that tools put beside its samples, as a pattern for a `plain` name.
STATISTIC = re.compile(
    r"(adj|adjusted|log10|nominal)?[pq]val(ue)?(adj)?|padj|fdr|log2?(fc|foldchange)|foldchange|lfcse|stat|aveexpr|"
    r"variance|stdd?ev|median|maf|mappability|(n|num)(mark|markers|probes|snps|cpgs|exons)|probes|depth|weight|"
    r"[a-z]*length(bp|kb)?|taxid|ploidy|purity|coverage|freq[ct]|num[ct]s"
)
SUMMARY_PATTERN = (
    r"^((grand|sub|col(umn)?|row)[ _.-]?)?(totals?|sums?|summe|gesamt|means?|average|median|std[ _.]?dev)"
    r"\s*(:|\(.*\))?$"
)
FEATURE_COLUMNS = frozenset(
    (*CHROM, *START, *END, *POSITION, *POSITION_UNITS, *STRAND, *SYMBOL, *ENTREZ, *IDENTIFIER, *BIOTYPE, *DESCRIPTIVE)
)
KNOWN = FEATURE_COLUMNS | {*SAMPLE, *PATIENT}
