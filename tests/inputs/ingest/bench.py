"""A folder in which a test writes small files, ingests them, and looks at what was stored."""

import itertools
import re

import pandas as pd
import pytest

import daskglobal as dg
from daskglobal.stores.study.layout import Contents
from daskglobal.stores.zarr.location import Location

GENES = "id chrom start end strand symbol\ng1 1 100 200 + A\ng2 1 300 400 - B\ng3 X 50 70 . C\n"
MATRIX = "gene s1 s2\ng1 1.5 2\ng2 -3 NA\ng3 0.25 6\n"


def tabs(text):
    """Tests write cells apart with one space, and a space within a cell as ~."""
    return text.replace(" ", "\t").replace("~", " ")


class Stored:
    """A layer's `values` (features × samples), its `features` and its `attrs`; or the clinical `table`."""

    def __init__(self, study, layer, cohort="c"):
        group = Contents.read(Location.of(study)).layer(cohort, layer)
        arrays = {name: array[:] for name, array in group.arrays.items()}
        self.attrs, self.samples = group.attrs, list(arrays.pop("sample"))
        if layer == "samples":
            self.table = pd.DataFrame(arrays, self.samples)
            return
        ids = list(arrays.pop("feature"))
        self.values = pd.DataFrame(arrays.pop("value"), ids, self.samples)
        self.features = pd.DataFrame(
            {name: arrays[name] for name in arrays if group.arrays[name].dims == ("feature",)}, ids
        )

    def rows(self):
        """Each feature's values, rounded to what single precision keeps, with None for a missing one."""
        return {
            name: [None if value != value else float(f"{value:.6g}") for value in row]
            for name, row in zip(self.values.index, self.values.to_numpy().tolist(), strict=True)
        }

    def loci(self):
        return {
            name: f"{chrom}:{position}" for name, chrom, position in self.features[["chrom", "position"]].itertuples()
        }


class Bench:
    def __init__(self, folder):
        self.folder, self.study, self._numbers = folder, folder / "study.zarr", itertools.count(1)

    def file(self, content, name=None):
        """Write bytes as they are, and text through `tabs`."""
        path = self.folder / (name or f"file{next(self._numbers)}.txt")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else tabs(content).encode())
        return path

    def _placed(self, item):
        if isinstance(item, list):
            return [self._placed(each) for each in item]
        return self.file(item) if isinstance(item, bytes) or (isinstance(item, str) and "\n" in item) else item

    def ingest(self, source, layer="x", cohort="c", **options):
        """Ingest with `replace`. Bytes, and text with a line feed, stand for a file with that content."""
        options = {"replace": True} | {name: self._placed(value) for name, value in options.items()}
        dg.ingest(self.study, self._placed(source), cohort=cohort, layer=layer, **options)
        return Stored(self.study, layer, cohort)

    def refuses(self, message, source, **options):
        """Expect an error with these words, in which … stands for any others."""
        with pytest.raises(dg.InputError, match=".*".join(map(re.escape, message.split("…")))):
            self.ingest(source, **options)
