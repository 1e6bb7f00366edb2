"""Everything that one ingest reads: files, the folders and patterns that stand for files, and objects in memory."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from daskglobal.errors import InputError, counted
from daskglobal.inputs.formats.plink import companions
from daskglobal.inputs.formats.sample_sheet import SheetSample, is_sample_sheet, listed_files
from daskglobal.inputs.ingest.options import IngestOptions
from daskglobal.inputs.tables.folders import expand
from daskglobal.inputs.tables.source import Source, sample_from_file_name
from daskglobal.stores.study.layout import CLINICAL


@dataclass(frozen=True)
class Inputs:
    """The inputs of one ingest. Each is a `Source` if it is a file, and otherwise the user's object."""

    data: list[Any]
    annotations: list[Any]
    cytobands: Source | None
    sample_map: Source | None
    keep_samples: Source | None
    aliases: Source | None
    samples: dict[Source, SheetSample] = field(default_factory=dict)  # The sample that a sheet gives each file.
    companion_files: list[Source] = field(default_factory=list)  # Sample sheets, and PLINK's .bim and .fam files.

    @classmethod
    def gather(cls, source: Any, options: IngestOptions) -> "Inputs":
        given = list(source) if isinstance(source, list | tuple) else [source]
        if not given:
            raise InputError("There is nothing to ingest. Give at least one file.")
        data = [each for item in given for each in (expand(item) if _is_path(item) else [item])]
        sheets = [
            each for each in data if isinstance(each, Source) and options.layer != CLINICAL and is_sample_sheet(each)
        ]
        samples: dict[Source, SheetSample] = {}
        if sheets:
            others = [each for each in data if isinstance(each, Source) and each not in sheets]
            samples = listed_files(sheets, others, options.for_side_files())
            data = list(samples)
        plink_companions = [companion for each in data if isinstance(each, Source) for companion in companions(each)]
        companion_locations = {companion.location for companion in plink_companions}
        data = [each for each in data if not (isinstance(each, Source) and each.location in companion_locations)]
        annotations = [Source(each) if _is_path(each) else each for each in options.annotations]
        bands, names, keep, aliases = (
            None if path is None else Source(path)
            for path in (options.cytobands, options.sample_map, options.keep_samples, options.aliases)
        )
        return cls(data, annotations, bands, names, keep, aliases, samples, [*sheets, *plink_companions])

    @property
    def names(self) -> list[str]:
        return [each.name if isinstance(each, Source) else f"the {type(each).__name__}" for each in self.data]

    def sheet_samples(self, stored_names: Mapping[str, str]) -> list[SheetSample]:
        """What the sheet says of some samples, under their stored names, given by the names that the sheet has.

        A sample that takes another's name, as when a swap is mended, takes its patient too.
        """
        by_name = {sample.name: sample for sample in self.samples.values()}
        listed = ((old, new) for old, new in stored_names.items() if old in by_name)
        return [by_name.get(new, by_name[old])._replace(name=new) for old, new in listed]

    @cached_property
    def file_sample_names(self) -> list[str]:
        """A name for each file's sample, should it have none: the file's or, if all share that, its folder's."""
        if not all(isinstance(each, Source) for each in self.data):
            return [f"sample{index + 1}" for index in range(len(self.data))]
        names = [sample_from_file_name(each.file_name) for each in self.data]
        if len(names) > 1 == len(set(names)):
            return [each.location.url.partition("?")[0].split("/")[-2] for each in self.data]
        return names

    @property
    def name(self) -> str:
        """What messages call the data as a whole."""
        more = f" (with {counted(len(self.data) - 1, 'other file')})" if len(self.data) > 1 else ""
        return self.names[0] + more


def _is_path(item: Any) -> bool:
    return isinstance(item, str | os.PathLike)
