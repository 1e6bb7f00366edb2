"""A MuData object or its .h5mu file: an AnnData for each modality, and one table of the samples, `obs`."""

import contextlib
import importlib.util
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from types import SimpleNamespace
from typing import Any

import pandas as pd

from daskglobal.errors import InputError, listing, unknown
from daskglobal.inputs.formats.format import FileFormat, ReadContext
from daskglobal.inputs.formats.h5ad import is_hdf5
from daskglobal.inputs.formats.in_memory import read_anndata
from daskglobal.inputs.tables.blocks import Block, Matrix
from daskglobal.inputs.tables.open_table import open_table
from daskglobal.inputs.tables.optional_libraries import reporting_damage, require
from daskglobal.inputs.tables.options import ReadOptions
from daskglobal.inputs.tables.source import Source
from daskglobal.inputs.tables.table import Table
from daskglobal.notes import warn

MUDATA = "MuData"
_OBS_NAMES = "obs_names"
_SHARED_FEATURES = 1  # The `axis` of a MuData whose parts have the same features and different samples.


@dataclass(frozen=True)
class Modalities:
    """What a MuData holds, without its values."""

    name: str  # What messages call it.
    names: list[str]
    obs: pd.DataFrame


def is_mudata(source: object) -> bool:
    """Whether this is a MuData object or an .h5mu file."""
    if not isinstance(source, Source):
        # Whoever holds such an object has imported its library.
        return isinstance(source, getattr(sys.modules.get("mudata"), "MuData", ()))
    if source.start.startswith(b"MuData ("):  # Its writers put this before the HDF5 signature.
        return True
    if not is_hdf5(source) or importlib.util.find_spec("h5py") is None:
        return False
    with contextlib.suppress(OSError), require("h5py", "mudata", source).File(source.unpacked_path) as file:
        return "mod" in file
    return False


def list_modalities(source: Any) -> Modalities:
    if isinstance(source, Source):
        with _open_file(source) as (file, anndata):
            name, axis, obs = source.name, file.attrs.get("axis", 0), anndata.io.read_elem(file["obs"])
            order = list(file["mod"].attrs.get("mod-order", ()))
            names = order if set(order) == set(file["mod"]) else list(file["mod"])
            nested = [modality for modality in names if "mod" in file["mod"][modality]]
    else:
        name, axis, obs, names = "the MuData", source.axis, source.obs, list(source.mod)
        nested = [modality for modality in names if is_mudata(source.mod[modality])]
    if axis == _SHARED_FEATURES:
        raise InputError(
            f"The parts of {name} are groups of samples (axis=1), and not modalities of one cohort. "
            "Ingest each part's AnnData as a cohort of its own."
        )
    if nested:
        raise InputError(f"In {name}, {listing(nested)} is a MuData itself. Give one whose modalities are all AnnData.")
    if not names:
        raise InputError(f"There is no modality in {name}. Check how it was made.")
    return Modalities(name, names, obs)


def read_modality(source: Any, context: ReadContext) -> Matrix:
    """The modality that the options name, or else the one that is called as the layer is."""
    modalities, options = list_modalities(source), context.options
    modality = options.modality or context.layer
    if modality not in modalities.names:
        hint = "" if options.modality else " Name one with --modality."
        raise InputError(f"In {modalities.name}: {unknown('modality', modality, modalities.names)}{hint}")
    name = f"{modalities.name} (modality {modality})"

    def blocks() -> Iterator[Block]:
        if isinstance(source, Source):
            with _open_file(source) as (file, anndata):
                yield from read_anndata(_stored_anndata(file["mod"][modality], anndata), options, name).blocks
        else:
            yield from read_anndata(source.mod[modality], options, name).blocks

    return Matrix(name, MUDATA, blocks())


def open_clinical_table(source: object, options: ReadOptions) -> Table:
    """Open any clinical table. That of a MuData is its `obs`, whose index names the samples."""
    if not is_mudata(source):
        return open_table(source, options)
    modalities = list_modalities(source)
    obs = modalities.obs
    if obs.columns.empty:
        raise InputError(f"The obs of {modalities.name} has no columns, so it gives no clinical table. Add some.")
    for column in obs.select_dtypes("category"):
        levels = obs[column].cat.categories
        if len(levels) > 2 and pd.to_numeric(levels.astype(str), errors="coerce").notna().all():
            warn(
                f"In {modalities.name}, the categories of {column} are numbers, and a scan may take them for a "
                f"measurement. To adjust for them as groups, write factor({column})."
            )
    options = replace(options.for_reading(), id_column=options.id_column or _OBS_NAMES, samples_in="rows")
    table = open_table(obs.rename_axis(_OBS_NAMES), options)
    table.name = f"{modalities.name} (obs)"
    return table


@contextlib.contextmanager
def _open_file(source: Source) -> Iterator[tuple[Any, Any]]:
    """The HDF5 file, and the library that decodes its parts."""
    anndata, h5py = (require(module, "mudata", source) for module in ("anndata", "h5py"))
    with reporting_damage(source, "a MuData file"), h5py.File(source.unpacked_path) as file:
        yield file, anndata


def _stored_anndata(group: Mapping[str, Any], anndata: Any) -> SimpleNamespace:
    """One modality with an AnnData's attributes. Its values stay on disk, and the other modalities are not read."""

    def on_disk(matrix: Any) -> Any:
        encoding = None if matrix is None else matrix.attrs.get("encoding-type")
        if encoding in ("csr_matrix", "csc_matrix"):
            return anndata.io.sparse_dataset(matrix)
        return None if encoding == "null" else matrix

    obs, var = (anndata.io.read_elem(group[axis]) for axis in ("obs", "var"))
    layers = {name: on_disk(matrix) for name, matrix in group.get("layers", {}).items()}
    return SimpleNamespace(
        X=on_disk(group.get("X")), layers=layers, obs=obs, var=var, obs_names=obs.index, var_names=var.index
    )


FORMAT = FileFormat(is_mudata, read_modality)
