"""Damage valid files of every format, and check that ingest gives a layer or an InputError, and keeps the study whole.

The tests run a few rounds. For a long run: `python -m tests.inputs.fuzz --seconds 300 --first-seed 1000`.
"""

import argparse
import gzip
import itertools
import logging
import random
import re
import resource
import tempfile
import time
import traceback
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import daskglobal as dg
from daskglobal.inputs.formats.lists import read_lists
from tests.inputs.formats import test_annotation_guesses as annotations
from tests.inputs.formats import test_matrix_guesses as matrices
from tests.inputs.formats.test_annotations import KINDS
from tests.inputs.formats.test_bisulfite import CALLS
from tests.inputs.formats.test_genotypes import UNUSUAL_RECORDS, VCF
from tests.inputs.formats.test_matrices import LAYOUTS
from tests.inputs.formats.test_per_sample import SHEET, star
from tests.inputs.formats.test_segment_guesses import READ_RIGHTLY
from tests.inputs.formats.test_segments import TOOLS
from tests.inputs.ingest.bench import GENES, MATRIX, Stored, tabs

ODD_CELLS = ["", "NA", "-", "0", "-1", "-9", "1e400", "-inf", "1e30", "9" * 30, "0,5", "1.234", "1 000", "²", "٣", "é"]
ODD_CELLS += ['"', '"a""b"', "#", "!", "Total", "chr1", "X", "+", "a;b", "1;2", "/", "..", "zarr.json", "x" * 300]
ODD_CELLS += ["sample", "id", "chrom", "start", "end", "value", "position", "strand", "gene", "patient", "log2"]
ODD_BYTES = [b"\0", b"\xff", b"\r", b"\n", b"\t", b'"', b",", b";", b" ", b"\x1a", b"\xef\xbb\xbf", b"-", b"e", b"9"]
ALIASES = "symbol prev_symbol alias_symbol entrez_id location\nNEW A|Z Y 11 1p36\nB  X 12 1q21\n"
CLINICAL = [
    "sample patient age sex stage\ns1 p1 61 f II\ns2 p2 NA m unknown\ns3 p2 47.5 m III\n",
    "#Patient Months\n#STRING NUMBER\nPATIENT_ID OS_MONTHS\ns1 31.5\ns2 [Not~Available]\n",
    "bcr_patient_barcode age\nbarcode age\nCDE_ID:1 CDE_ID:2\nTCGA-AA-0001 50\nTCGA-AA-0002 60\n",
    '!Series_title "A"\n!Sample_geo_accession "s1" "s2"\n!Sample_characteristics_ch1 "age:~4" "age:~5"\n',
    "FID IID age\n0 s1 40\n0 s2 -9\n",
    "id s1 s2\nPC1 0.5 -0.25\nsex 1 2\n",
]


@dataclass(frozen=True)
class Case:
    """A valid file, the argument of `ingest` that it is given to, and the other arguments, with files as text."""

    text: str
    role: str = "source"
    options: dict = field(default_factory=dict)


def valid_cases():
    tables = [*LAYOUTS.values(), *matrices.SEVERAL_COLUMNS.values(), matrices.CPTAC, matrices.DEPMAP]
    tables += [matrices.PLINK_RAW, star(3), "A 1\nB 3\n__no_feature 50\n", *(text for _, text in CALLS.values())]
    segments = [text for text, _, _ in (*TOOLS.values(), *READ_RIGHTLY.values())]
    cases = [Case(text) for text in (*tables, *segments, VCF, UNUSUAL_RECORDS)]
    cases += [Case(text, options={"layer": "samples"}) for text in CLINICAL]
    kinds = [text.decode() if isinstance(text, bytes) else text for text in KINDS.values()]
    cases += [Case(text, "annotation", {"source": MATRIX}) for text in kinds]
    at_genes = {"source": TOOLS["DNAcopy"][0], "at_genes": True}
    return [
        *cases,
        Case(MATRIX, options={"annotation": GENES, "key": "symbol"}),
        Case(star(3), options={"transform": "logcpm"}),
        Case(TOOLS["ASCAT"][0], options={"loh": True}),
        Case(TOOLS["DNAcopy"][0], options={"annotation": GENES, "at_genes": True}),
        Case(GENES, "annotation", at_genes),
        Case(KINDS["GTF"], "annotation", at_genes),
        Case(annotations.TWO_BUILDS, "annotation", {"source": annotations.BETAS}),
        Case(ALIASES, "aliases", {"source": MATRIX, "annotation": GENES, "key": "symbol"}),
        Case("s1 a\ns2 b\n", "sample_map", {"source": MATRIX}),
        Case("s1\ns9\n", "keep_samples", {"source": MATRIX}),
        Case("chr1 0 5 p11 acen\nchr1 5 249250621 q11 acen\n", "cytobands", {"source": MATRIX}),
        Case(SHEET + "u1 a.tsv Counts P1 T1 Tumor\nu2 b.tsv Counts P2 N2 Normal\n", "sheet"),
        Case("one http://x A B\ntwo na C\n", "lists"),
    ]


def mutated(content, rng):
    """Cut, repeat, swap, drop or garble lines, cells or bytes, one to three times."""
    for _ in range(rng.choice([1, 1, 2, 3])):
        unit = rng.choice(["line", "cell", "cell", "column", "byte"])
        lines = content.split(b"\n")
        if unit == "line":
            content = b"\n".join(_changed(lines, rng, [b"", b"#", b"\t\t"]))
        elif unit == "byte":
            content = b"".join(_changed([bytes([byte]) for byte in content], rng, ODD_BYTES))
        else:
            # Each row that is changed draws the same numbers, so that a whole column changes alike.
            seed, cells = rng.random(), [cell.encode() for cell in ODD_CELLS]
            for row in range(rng.choice([0, 1]), len(lines)) if unit == "column" else [rng.randrange(len(lines))]:
                lines[row] = b"\t".join(_changed(lines[row].split(b"\t"), random.Random(seed), cells))
            content = b"\n".join(lines)
    return gzip.compress(content)[: rng.choice([None, None, -5])] if rng.random() < 0.03 else content


def _changed(items, rng, junk):
    if not items:
        return items
    items, first, second = list(items), rng.randrange(len(items)), rng.randrange(len(items))
    change = rng.choice(["cut", "repeat", "swap", "drop", "garble", "garble", "garble"])
    if change == "swap":
        items[first], items[second] = items[second], items[first]
    elif change == "cut":
        del items[first:]
    else:
        items[first : first + 1] = {"repeat": [items[first]] * 2, "drop": [], "garble": [rng.choice(junk)]}[change]
    return items


class Fuzzer:
    """A study with one layer that no ingest may harm."""

    def __init__(self, folder):
        self.folder, self.study, self.cases = folder, folder / "study.zarr", valid_cases()
        for name in ("u1/a.tsv", "u2/b.tsv"):
            self._file(f"gdc/{name}", star(3))
        dg.ingest(self.study, self._file("kept.txt", MATRIX), cohort="c", layer="kept")
        self._kept = Stored(self.study, "kept").rows()

    def _file(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else tabs(content).encode())
        return path

    def run(self, seed, *, store):
        """Ingest one damaged file, and return whether it was read. Without `store` it is a quick dry run."""
        case = self.cases[seed % len(self.cases)]
        path = self._file("damaged.txt", mutated(tabs(case.text).encode(), random.Random(seed)))
        options = {"cohort": "c", "layer": "x", "replace": True, "dry_run": not store}
        options |= {
            name: self._file(f"{name}.txt", value) if "\n" in str(value) else value
            for name, value in case.options.items()
        }
        options |= {"source": [path, self.folder / "gdc"]} if case.role == "sheet" else {case.role: path}
        before = self._listing()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("error", RuntimeWarning)
                read_lists(path) if case.role == "lists" else dg.ingest(self.study, **options)
        except dg.InputError:
            assert self._listing() == before
            return False
        if store and case.role != "lists":
            assert len(Stored(self.study, options["layer"]).samples) > 0
            assert Stored(self.study, "kept").rows() == self._kept
        return True

    def _listing(self):
        return sorted((self.study / "c").iterdir()), (self.study / "zarr.json").read_bytes()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=300, help="of CPU time")
    parser.add_argument("--first-seed", type=int, default=0)
    arguments = parser.parse_args()
    logging.disable()
    faults, n_read, slowest = {}, 0, (0.0, 0)
    with tempfile.TemporaryDirectory() as folder:
        fuzzer = Fuzzer(Path(folder))
        for seed in itertools.count(arguments.first_seed):
            if (start := time.process_time()) > arguments.seconds:
                break
            try:
                n_read += fuzzer.run(seed, store=True)
            except KeyboardInterrupt:
                break
            except Exception as error:
                frames = traceback.extract_tb(error.__traceback__)
                place = next(frame for frame in reversed(frames) if not re.search("site-packages|lib/", frame.filename))
                content = (Path(folder) / "damaged.txt").read_bytes()
                faults.setdefault((place.filename, place.lineno), f"seed {seed}, {content[:400]!r}: {error!r:.200}")
            slowest = max(slowest, (time.process_time() - start, seed))
    for (file, line), fault in faults.items():
        print(f"{file}:{line}: {fault}")
    print(
        f"{seed - arguments.first_seed:,} files, {n_read:,} read, {len(faults)} faults. The slowest took "
        f"{slowest[0]:.1f} s (seed {slowest[1]}). Peak memory: {resource.getrusage(0).ru_maxrss / 1e6:.2f} GB."
    )
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
