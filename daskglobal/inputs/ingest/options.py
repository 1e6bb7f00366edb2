"""The settings of one ingest, shared by the command line, TOML and Python."""

import os
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import pandas as pd

from daskglobal.errors import InputError, unknown
from daskglobal.genome.regions import parse_length
from daskglobal.inputs.ingest.transforms import TRANSFORMS
from daskglobal.inputs.tables.options import ReadOptions, flag
from daskglobal.stores.study.conditions import split_condition
from daskglobal.stores.study.layout import CLINICAL, check_name
from daskglobal.stores.zarr.location import PathLike

PATH_FIELDS = (
    "annotation",
    "cytobands",
    "sample_map",
    "keep_samples",
    "aliases",
)  # `annotation` may be a list of paths.
_NOT_CLINICAL = (
    "annotation",
    "transform",
    "key",
    "aliases",
    "format",
    "value_column",
    "scale",
    "loh",
    "min_maf",
    "modality",
)
_ONLY_CLINICAL = ("add_columns", "patient_column", "tissue_column")


@dataclass(frozen=True, kw_only=True)
class IngestOptions(ReadOptions):
    """The keywords of `ingest`, checked without reading a file."""

    PATH_FIELDS: ClassVar[tuple[str, ...]] = PATH_FIELDS

    cohort: str
    layer: str
    annotation: Any = None
    annotation_id: str | None = None
    genome: str | None = None
    cytobands: PathLike | None = None
    transform: str | None = None
    step: str | int = "100kb"
    at_genes: bool = False
    key: str | None = None
    aliases: PathLike | None = None
    sample_map: PathLike | None = None
    keep_samples: PathLike | None = None
    keep_where: str | tuple[str, ...] | list[str] | None = None
    patient_column: str | None = None
    tissue_column: str | None = None
    add_columns: bool = False
    replace: bool = False
    dry_run: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_name("cohort", self.cohort)
        check_name("layer", self.layer)
        for name in ("genome", "key", "annotation_id", "transform", "patient_column", "tissue_column"):
            self._check_type(name, str, "a name")
        for name in ("replace", "dry_run", "at_genes", "add_columns"):
            self._check_type(name, bool, "true or false")
        for name in PATH_FIELDS[1:]:
            self._check_type(name, str | os.PathLike, "a path")
        if not all(isinstance(each, str | os.PathLike | pd.DataFrame) for each in self.annotations):
            raise InputError("--annotation takes a path, a DataFrame, or a list of them.")
        if self.transform not in (None, *TRANSFORMS):
            raise unknown("transform", self.transform, TRANSFORMS)
        if self.genome is not None and not self.genome.strip():
            raise InputError("--genome is empty. Name a build, such as hg19 or hg38.")
        if self.step_bases < 1:
            raise InputError("--step must be at least one base. The usual one is 100kb.")
        if self.annotation_id and not self.annotations:
            raise InputError("--annotation-id names a column of the annotation. Give --annotation too.")
        if self.at_genes and not self.annotations:
            raise InputError("--at-genes stores segments at an annotation's genes. Give --annotation too.")
        self.conditions()
        if self.layer != CLINICAL and (misplaced := [name for name in _ONLY_CLINICAL if getattr(self, name)]):
            raise InputError(
                f"{flag(misplaced[0])} is for the clinical table. Give --layer {CLINICAL}, or leave it out."
            )
        for name in _NOT_CLINICAL if self.layer == CLINICAL else ():
            if self.annotations if name == "annotation" else getattr(self, name):
                raise InputError(
                    f"The layer {CLINICAL!r} is the clinical table, which takes no {flag(name)}. "
                    "Leave that out, or choose another layer."
                )

    @classmethod
    def from_keywords(cls, **keywords: Any) -> "IngestOptions":
        names = [field.name for field in fields(cls)]
        for name in keywords:
            if name not in names:
                raise unknown("option of ingest", name, names)
        return cls(**keywords)

    @property
    def annotations(self) -> list[Any]:
        return _several(self.annotation)

    @property
    def step_bases(self) -> int:
        return parse_length(self.step)

    def conditions(self) -> list[tuple[str, str]]:
        """`keep_where` as pairs of a clinical column and its wanted values."""
        return [split_condition(condition) for condition in _several(self.keep_where)]


def _several(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, list | tuple) else [value]
