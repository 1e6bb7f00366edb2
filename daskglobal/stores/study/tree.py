"""Open a study lazily."""

import xarray as xr

from daskglobal.genome.builds import Genome
from daskglobal.stores.study.index import GenomeIndex
from daskglobal.stores.study.layout import CLINICAL, FORMAT_VERSION, existing_study, guarded_array
from daskglobal.stores.zarr.dask_arrays import lazy_array
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import PathLike


def open_study(path: PathLike) -> xr.DataTree:
    """Open a stored study. Coordinates and clinical tables are read, and values only when they are needed.

    Args:
        path: The study's path or URL.

    Returns:
        A tree of `cohort/layer` datasets. A layer's `value` has the dimensions `feature` and `sample`, and selects by
        identifier or by coordinate.

    Example:
        >>> study = dg.open_study("daskglobal-demo/study.zarr")
        >>> study["cohort_a/copy_number"]["value"].sel(chrom="20", position=slice(30e6, 32e6)).shape
        (21, 120)
    """
    contents = existing_study(path)
    platforms: dict[str, xr.Coordinates] = {}
    cohorts = {}
    for cohort, layers in contents.folders.items():
        nodes = {}
        for layer in layers:
            group = contents.layer(cohort, layer)
            contents.warn_of_later_folder(cohort, layer)
            dataset = _clinical(group) if layer == CLINICAL else _matrix(group, contents.genome, platforms)
            nodes[layer] = xr.DataTree(dataset)
        cohorts[cohort] = xr.DataTree(children=nodes)
    attrs = {"format": "daskglobal-study", "format_version": FORMAT_VERSION, **contents.genome.to_attrs()}
    return xr.DataTree(xr.Dataset(attrs=attrs), children=cohorts)


def _clinical(group: Group) -> xr.Dataset:
    return xr.Dataset({name: ("sample", array[:]) for name, array in group.arrays.items()}, attrs=group.attrs)


def _matrix(group: Group, genome: Genome, platforms: dict[str, xr.Coordinates]) -> xr.Dataset:
    # Cohorts on one platform have the same features, which are read and held once.
    platform = group.attrs["features_fingerprint"]
    if platform not in platforms:
        columns = {name: array[:] for name, array in group.arrays.items() if array.dims == ("feature",)}
        feature, chrom, position = map(columns.pop, ("feature", "chrom", "position"))
        index = GenomeIndex.coordinates(feature, chrom, position, genome, platform)
        platforms[platform] = index.assign({name: ("feature", values) for name, values in columns.items()})
    by_sample = {name: ("sample", array[:]) for name, array in group.arrays.items() if array.dims == ("sample",)}
    stored = guarded_array(group, "value")
    # The encoding lets a scan see that these are still the stored values, and read them straight from their chunks.
    value = xr.Variable(
        stored.dims, lazy_array(stored, group.attrs["fingerprint"]), encoding={"source": str(group.location)}
    )
    return xr.Dataset({"value": value}, coords=platforms[platform].assign(by_sample), attrs=group.attrs)
