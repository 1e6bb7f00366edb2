"""Where a study keeps its layers, and how one is added in a single step.

The root's attributes list the folder of every layer. A new layer is written to a folder that the list does not name,
and rewriting the root commits it. So a failed or killed writer changes nothing, on object stores too.
"""

import contextlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from daskglobal.errors import InputError, listing
from daskglobal.genome.builds import Genome
from daskglobal.notes import warn
from daskglobal.stores.study.staging import remove_staged
from daskglobal.stores.zarr.arrays import Guard, StoredArray
from daskglobal.stores.zarr.groups import METADATA, Group, check_format
from daskglobal.stores.zarr.location import Location, PathLike
from daskglobal.stores.zarr.lock import check_still_sole_writer, sole_writer

FORMAT_VERSION = 1
CLINICAL = "samples"  # The layer that holds the clinical table.
_VALID_NAME = re.compile(r"[^\W_][\w.+-]{0,99}")
GENERATION = "~"  # A replaced layer lives in `expression~2`.


def check_name(kind: str, name: object) -> str:
    """Refuse a cohort, layer or set name that could lead outside the store or be taken for syntax."""
    if not isinstance(name, str) or not _VALID_NAME.fullmatch(name) or ".." in name or name == METADATA:
        raise InputError(
            f"{name!r} cannot name a {kind}. "
            "Use up to 100 letters, digits and _ - . +, starting with a letter or a digit."
        )
    return name


@dataclass(frozen=True)
class Contents:
    """A study's root: its genome, and each cohort's layers with their folders."""

    location: Location
    genome: Genome
    folders: dict[str, dict[str, str]]

    @classmethod
    def read(cls, location: Location) -> "Contents | None":
        """The study at a place, or None if nothing is there."""
        root = Group.read(location)
        if root is None:
            if not location.is_file() and all(name.startswith(".") for name in location.names()):
                return None
            root = Group.read(location)  # Another ingest may have begun the study just now.
        if root is None:
            raise InputError(f"{location} exists and is not a daskglobal study. Check the path.")
        check_format(root, "study", FORMAT_VERSION)
        if "layers" not in root.attrs:
            raise InputError(
                f"{location} was not written by ingest. Open it with xarray.open_datatree; dg.scan takes that."
            )
        folders = root.attrs["layers"]
        for cohort, layers in folders.items():
            for folder in (cohort, *layers.values()):
                check_name("folder of a study", re.sub(rf"{GENERATION}\d+$", "", folder))
        return cls(location, Genome.from_attrs(root.attrs), folders) if folders else None

    def has(self, cohort: str, layer: str) -> bool:
        return layer in self.folders.get(cohort, {})

    def layer(self, cohort: str, layer: str) -> Group:
        place = self.location / cohort / self.folders[cohort][layer]
        group = Group.read(place)
        if group is None:
            self.warn_of_later_folder(cohort, layer)
            raise InputError(f"{place / METADATA} is missing. Restore it, or ingest the layer again with --replace.")
        required = {"sample"} if layer == CLINICAL else {"sample", "total", "feature", "chrom", "position", "value"}
        if group.foreign or "fingerprint" not in group.attrs or not required <= group.arrays.keys():
            arrays = f" ({listing(group.foreign, 4)})" if group.foreign else ""
            raise InputError(
                f"{place} is not as ingest wrote it: another program has added to it or rewritten it{arrays}, as "
                f"to_zarr does. Ingest {cohort}/{layer} again with --replace. Or is the study a copy that xarray "
                "saved? Open it with xarray.open_datatree; dg.scan takes that."
            )
        return group

    def warn_of_later_folder(self, cohort: str, layer: str) -> None:
        """Warn if the root seems older than the study's folders, as when a copying tool has skipped it."""
        current = self.folders[cohort][layer]
        with contextlib.suppress(InputError):  # Not every server lists its folders.
            for name in (self.location / cohort).names():
                is_later = name.partition(GENERATION)[0] == layer and _generation(name) > _generation(current)
                if is_later and (self.location / cohort / name / METADATA).exists():
                    warn(
                        f"{self.location} names {cohort}/{current}, but has the later {cohort}/{name}. If it is a "
                        f"copy, its {METADATA} is out of date, and so are the values: copy that file again (aws s3 "
                        "sync needs --exact-timestamps). Otherwise an ingest is under way, or was killed."
                    )

    def commit(self) -> None:
        attrs = {"format": "daskglobal-study", "format_version": FORMAT_VERSION, "layers": self.folders}
        # Some copying tools skip a file whose size is the same, so every replacement makes the root longer.
        replacements = sum(_generation(folder) - 1 for layers in self.folders.values() for folder in layers.values())
        Group(self.location, attrs | self.genome.to_attrs()).commit(padding=replacements)


def _generation(folder: str) -> int:
    """How many versions a layer has had, with the one in this folder."""
    number = folder.partition(GENERATION)[2]
    return int(number) if number.isdecimal() else 1


def guarded_array(layer: Group, name: str) -> StoredArray:
    """A layer's array, which refuses to be read once the study is made anew in the same place."""
    return replace(layer.arrays[name], guard=Guard(layer.location / METADATA, layer.attrs["fingerprint"].encode()))


def check_addition(study: Contents | None, cohort: str, layer: str, genome: Genome, *, replace: bool) -> None:
    """Refuse a layer that the study cannot take."""
    check_name("cohort", cohort)
    check_name("layer", layer)
    if study is None:
        return
    if genome.name != study.genome.name:
        raise InputError(
            f"{study.location} is on {study.genome.name}, and a study has one build. "
            f"Lift the {genome.name} coordinates over, or start another study."
        )
    if study.has(cohort, layer) and not replace:
        raise InputError(f"{study.location} already has {cohort}/{layer}. Add --replace to replace it.")
    for name, others in ((cohort, study.folders), (layer, study.folders.get(cohort, {}))):
        for other in others:
            if other != name and other.lower() == name.lower():
                raise InputError(f"{name!r} differs from {other!r} of {study.location} only in case. Use one spelling.")


@contextlib.contextmanager
def new_layer(
    location: Location, cohort: str, layer: str, genome: Genome, *, replace: bool, locked: bool = False
) -> Iterator[Group]:
    """Give an empty group to fill. It joins the study if the block ends without an error.

    It waits for any other writer. `locked` is for a caller that holds the study's lock already.
    """
    check_addition(Contents.read(location), cohort, layer, genome, replace=replace)
    with contextlib.nullcontext() if locked else sole_writer(location, wait=True):
        if not locked:
            remove_staged(location)  # What a killed run left.
        previous = Contents.read(location)
        check_addition(previous, cohort, layer, genome, replace=replace)
        folders = previous.folders if previous else {}
        folder = _next_folder(layer, folders.get(cohort, {}).get(layer))
        if previous is None:
            Contents(location, genome, {}).commit()  # Marks the place as ours, should we be killed.
        try:
            (location / cohort / folder).remove()
            group = Group(location / cohort / folder)
            yield group
            check_still_sole_writer(location)
            group.commit()
            Group(location / cohort).commit()
            check_still_sole_writer(location)
            Contents(location, genome, folders | {cohort: folders.get(cohort, {}) | {layer: folder}}).commit()
        finally:
            with contextlib.suppress(InputError):  # The next writer removes what this one cannot.
                check_still_sole_writer(location)
                _remove_unlisted_folders(location, cohort, layer)


def _next_folder(layer: str, current: str | None) -> str:
    if current is None:
        return layer
    return f"{layer}{GENERATION}{_generation(current) + 1}"


def _remove_unlisted_folders(location: Location, cohort: str, layer: str) -> None:
    """Remove the layer's folders that the root does not name: replaced ones, and those of failed writers."""
    study = Contents.read(location)
    kept = study.folders.get(cohort, {}) if study else {}
    for name in (location / cohort).names():
        if name.partition(GENERATION)[0] == layer and name != kept.get(layer):
            (location / cohort / name).remove()
    if not kept and set((location / cohort).names()) <= {METADATA}:
        (location / cohort).remove()
    if study is None and all(name == METADATA or name.startswith(".") for name in location.names()):
        (location / METADATA).remove()


def existing_study(path: PathLike) -> Contents:
    location = Location.of(path)
    contents = Contents.read(location)
    if contents is None:
        raise InputError(f"There is no study at {location}. Check the path, or make one with daskglobal ingest.")
    return contents
