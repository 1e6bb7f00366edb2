"""Check a result that xarray saved. Zarr reads its lost chunks as fill values, which would pass for numbers."""

import xarray as xr

from daskglobal.errors import InputError
from daskglobal.storage.location import Location

_ALWAYS_DEFINED = ("n_samples", "n_covariates")


def check_copy(dataset: xr.Dataset, location: Location) -> None:
    """Refuse a copy whose variables contradict each other, as they do where a chunk is lost."""
    names = [name for name in ("status", *_ALWAYS_DEFINED, "n_perm", "p", "log10_p", "p_perm") if name in dataset]
    try:
        held = dataset[names].compute(scheduler="threads")
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{location} has a damaged chunk ({error}). Save the result again.") from None
    suspect = {}
    if "status" in held:
        ok = held["status"] == "ok"
        suspect = {"status": held["status"] == ""} | {
            name: ok & (held[name] == 0) for name in _ALWAYS_DEFINED if name in held
        }
    if "p" in held and "log10_p" in held:
        suspect |= {a: held[a].isnull() & held[b].notnull() for a, b in (("p", "log10_p"), ("log10_p", "p"))}
    if "p_perm" in held and "n_perm" in held:
        suspect |= {"p_perm": held["p_perm"].isnull() & (held["n_perm"] > 0)}
    for name, wrong in suspect.items():
        if wrong.any():
            raise InputError(
                f"{location / name} lacks a chunk, as after an interrupted to_zarr. Save the result again."
            )
