"""What earlier scans left at a result's place: whether it is the same scan, and what of it can be kept."""

import contextlib
import functools
from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np

from daskglobal._version import __version__
from daskglobal.arraytypes import Booleans
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.scan_plan import ScanPlan
from daskglobal.errors import InputError, listing
from daskglobal.notes import note, warn, warn_of_cohorts
from daskglobal.stores.result.layout import check_vacant
from daskglobal.stores.result.records import from_variables
from daskglobal.stores.result.root import result_root
from daskglobal.stores.result.unfinished import Unfinished, read_part, write_part
from daskglobal.stores.result.variables import variables_of
from daskglobal.stores.study.layer_writer import digest
from daskglobal.stores.zarr.groups import Group
from daskglobal.stores.zarr.location import Location

Existing = Literal["refuse", "overwrite", "update"]  # What to do with a result of other settings or data.


class Destination:
    """The place where a plan's result goes. It may hold a complete result, an unfinished scan, or both."""

    def __init__(self, plan: ScanPlan, location: Location, existing: Existing = "refuse") -> None:
        self.plan, self.location, self.unfinished = plan, location, Unfinished(location)
        self._existing = existing
        self._keys = {name: plan.cohorts[name].key if name in plan.cohorts else "" for name in plan.cohort_names}
        # The version is in the folder's name, so that the records of two releases never mix.
        self._folders = {
            name: digest({"work": np.array([name, self._keys[name], __version__])}) for name in plan.cohorts
        }

    @functools.cached_property
    def _old_result(self) -> Group | None:
        """The complete result that is there. It is first read once this process is the sole writer."""
        return result_root(self.location, replacing=self._existing != "refuse")

    def check_path(self) -> None:
        """Refuse a place that holds anything but a result."""
        self.location.check_writable_store()
        if result_root(self.location, replacing=self._existing != "refuse") is None and self.unfinished.plan() is None:
            check_vacant(self.location)

    def is_complete(self) -> bool:
        """Whether this very scan is already stored, and is to be kept. If so, the user is told."""
        old = self._old_result
        if not old or self._existing == "overwrite" or not self._is_same_scan(old.attrs) or not self._is_intact(old):
            return False
        if (leftover := self.unfinished.plan()) and self._is_same_scan(leftover):
            self.unfinished.end()
        note(f"{self.location} is complete, with these settings and data. There is nothing to compute.")
        if lacking := [name for name in variables_of(self.plan.settings.to_attrs()) if name not in old.variables]:
            remedy = "Add --overwrite" if self._existing == "refuse" else "Remove it, or scan with --overwrite,"
            warn(
                f"Release {old.attrs['version']} made it, so it lacks {listing(lacking, 20)}. "
                f"{remedy} to compute it anew."
            )
        warn_of_cohorts({name: cohort.warnings for name, cohort in self.plan.cohorts.items()})
        return True

    def refuse_other_scans(self) -> None:
        """Refuse to replace a result, or finished work, of other settings or data, unless that was asked for."""
        if self._existing != "refuse":
            return
        old = self._old_result
        other = old.attrs if old else self.unfinished.plan() if self._has_finished_work() else None
        if other is None or (old is None and self._is_same_scan(other)):
            return
        settings = self.plan.settings.to_attrs()
        earlier = self.plan.settings.defaults() | other["settings"]  # An earlier release had fewer settings.
        changed = [name for name, value in settings.items() if earlier[name] != value]
        if changed:
            cause = f"other settings ({listing(changed)})"
        elif list(other["cohorts"]) != self.plan.cohort_names:
            cause = f"other cohorts ({listing(other['cohorts'])})"
        else:
            cohorts = [name for name in self.plan.cohorts if other["cohorts"][name]["key"] != self._keys[name]]
            cause = f"other data for {listing(cohorts)}" if cohorts else "the layout of a copy that xarray saved"
        what = "a result" if old else "an unfinished scan"
        raise InputError(
            f"{self.location} holds {what} with {cause}. Add --overwrite to replace it, or choose another path."
        )

    @contextlib.contextmanager
    def under_way(self) -> Iterator[None]:
        """Record that the scan has begun. If it is refused before any task ends, the place is left as it was."""
        previous = self.unfinished.plan()
        if previous and previous.get("version") != __version__:
            note(
                f"Release {previous.get('version')} left a scan unfinished here. Releases never mix, so it starts anew."
            )
        self.unfinished.begin(self._outline())
        try:
            if self._old_result and self._existing == "update":
                self._carry_over(self._old_result)
            yield
        except InputError:
            if not self._has_finished_work():
                with contextlib.suppress(InputError):
                    self.unfinished.begin(previous) if previous else self.unfinished.end()
            raise

    def part(self, cohort: CohortPlan, span: slice) -> Location:
        """The file for the records of a span of `cohort.rows`."""
        return self.unfinished.part(self._folders[cohort.name], span)

    def finished_spans(self, cohort: CohortPlan) -> Iterator[slice]:
        return self.unfinished.spans(self._folders[cohort.name])

    def finished_features(self, cohort: CohortPlan) -> Booleans:
        """Which of `cohort.rows` have records that can be read. Damaged files are removed."""
        finished = np.zeros(len(cohort.rows), bool)
        for span in self.finished_spans(cohort):
            part = self.part(cohort, span)
            try:
                read_part(part)
                finished[span] = True
            except InputError:
                warn(f"The chunk {part} is damaged, and is computed again.")
                part.remove()
        return finished

    def _outline(self) -> dict[str, Any]:
        """What `.unfinished/plan.json` holds."""
        sizes = {name: len(cohort.rows) for name, cohort in self.plan.cohorts.items()}
        cohorts = {
            name: {"key": key, "folder": self._folders.get(name, "none"), "features": sizes.get(name, 0)}
            for name, key in self._keys.items()
        }
        return {"version": __version__, "settings": self.plan.settings.to_attrs(), "cohorts": cohorts}

    def _is_same_scan(self, other: Mapping[str, Any]) -> bool:
        """Whether a result's attributes, or an unfinished one's outline, have the same cohorts with the same keys."""
        keys = self._keys
        if other.get("version") == "0.1.0":
            keys = keys | {name: cohort.first_release_key for name, cohort in self.plan.cohorts.items()}
        return [(name, facts["key"]) for name, facts in other["cohorts"].items()] == list(keys.items())

    def _is_intact(self, old: Group) -> bool:
        """Read every chunk. A lost one is an error, unless an update will compute it again."""
        try:
            for array in old.arrays.values():
                for index in range(len(self._keys) if array.ndim > 1 else 1):
                    array[index : index + 1] if array.ndim > 1 else array[:]
        except InputError:
            if self._existing != "update":
                raise
            return False
        return bool(old.variables)

    def _has_finished_work(self) -> bool:
        try:
            return any(done for done, _ in self.unfinished.progress().values())
        except InputError:
            return True  # What cannot be seen must not be removed.

    def _carry_over(self, old: Group) -> None:
        """Take the cohorts whose numbers would be the same from the old result, as finished work."""
        if not old.variables or old.attrs["version"] != __version__:
            return
        carried = []
        for index, (name, facts) in enumerate(old.attrs["cohorts"].items()):
            cohort = self.plan.cohorts.get(name)
            if cohort and cohort.key == facts["key"] and len(cohort.rows):
                try:
                    old_row = {feature: row for row, feature in enumerate(old.arrays["feature"][:])}
                    rows = [old_row[feature] for feature in cohort.features.ids[cohort.rows]]
                    values = {variable: old.arrays[variable][index : index + 1][0, rows] for variable in old.variables}
                except InputError as error:
                    warn(f"{str(error).partition('. ')[0]}, so {name} is scanned again.")
                    continue
                write_part(self.part(cohort, slice(0, len(rows))), from_variables(values))
                carried.append(name)
        if carried:
            note(f"Carried over, since their settings and data are the same: {listing(carried, 40)}.")
