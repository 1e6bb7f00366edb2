"""What a check found, and the folder that holds it."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pandas as pd

from daskglobal._version import __version__
from daskglobal.errors import InputError
from daskglobal.stores.result.export import write_table
from daskglobal.stores.zarr.location import Location, PathLike

RECORD, FIGURE = "check.json", "check.png"
_FORMAT, _MAP_ENDING = "daskglobal-check", ".sample_map.tsv"
COLUMNS = {
    "identity": ["cohort", "set", "sample", "best_match", "verdict"],
    "scores": ["cohort", "set", "sample", "own", "best_other"],
    "decoys": ["cohort", "set", "hidden_factors", "own", "decoy"],
    "sex": ["cohort", "sample", "recorded", "observed", "verdict", "xist", "chromosome_y"],
}


class Advice(NamedTuple):
    cohort: str
    text: str  # Whole sentences.
    warning: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Check:
    """What `check` found. Printing it gives the advice.

    Attributes:
        identity: For each cohort, set and sample of the response, its `best_match` in the set's layer, and a `verdict`:
            confirmed, undecided or mismatch.
        scores: For the same rows, the log likelihood ratio of the sample's `own` label, and of the `best_other`.
        decoys: For each cohort, set and number of `hidden_factors`, the share of features at p ≤ 0.001 with their `own`
            window and with a `decoy`.
        sex: For each sample, the `recorded` and the `observed` sex, a `verdict`, and the levels of XIST and of Y.
        advice: Sentences, each with its `cohort`, its `text`, and whether it is a `warning`.
        hidden_factors: The advised number, by cohort.
        sample_maps: By cohort and layer, the new name of every sample. Only layers with swaps or rings have one.
        fingerprints: By cohort and layer, a hash of the values that were checked. It is empty for values in memory.
        response: The response's layer.
        key: A hash of the data and the settings.
    """

    identity: pd.DataFrame
    scores: pd.DataFrame
    decoys: pd.DataFrame
    sex: pd.DataFrame
    advice: list[Advice]
    hidden_factors: dict[str, int]
    sample_maps: dict[str, dict[str, dict[str, str]]]
    fingerprints: dict[str, dict[str, str]]
    response: str
    key: str

    @property
    def cohorts(self) -> list[str]:
        return list(self.fingerprints)

    def __repr__(self) -> str:
        lines = []
        for cohort in self.cohorts:
            lines.append(f"{cohort}:")
            lines += [f"  {'Warning: ' * item.warning}{item.text}" for item in self.advice if item.cohort == cohort]
        return "\n".join(lines)

    def of_cohorts(self, cohorts: Collection[str]) -> "Check":
        """The same check for some of its cohorts."""
        tables = {name: getattr(self, name).loc[lambda table: table["cohort"].isin(cohorts)] for name in COLUMNS}
        by_cohort: dict[str, Any] = {
            name: {cohort: value for cohort, value in getattr(self, name).items() if cohort in cohorts}
            for name in ("hidden_factors", "sample_maps", "fingerprints")
        }
        return replace(self, **tables, **by_cohort, advice=[item for item in self.advice if item.cohort in cohorts])

    def save(self, folder: PathLike) -> None:
        """Write the tables, any sample maps and `check.json` into a folder, in place of an earlier check."""
        location = Location.of(folder)
        check_folder(location)
        tables = {
            name: json.loads(getattr(self, name).to_json(orient="values", double_precision=15)) for name in COLUMNS
        }
        facts = {"format": _FORMAT, "version": __version__, **vars(self), **tables}
        (location / RECORD).write(json.dumps(facts).encode(), durable=True)
        for name in location.names():
            if name.endswith(_MAP_ENDING) or name == FIGURE:  # An earlier check's map would undo the repair.
                (location / name).remove()
        for name in COLUMNS:
            write_table(getattr(self, name), (location / f"{name}.tsv").url)
        for cohort, layers in self.sample_maps.items():
            for layer, names in layers.items():
                lines = (f"{old}\t{new}\n" for old, new in names.items())
                (location / sample_map_name(cohort, layer)).write("".join(lines).encode())

    @classmethod
    def read(cls, folder: Location) -> "Check | None":
        """The check that was saved in a folder, or None if there is none."""
        content = (folder / RECORD).read_optional()
        if content is None:
            return None
        try:
            facts = json.loads(content)
            tables = {name: pd.DataFrame(facts[name], columns=columns) for name, columns in COLUMNS.items()}
            tables["decoys"] = tables["decoys"].astype({"own": float, "decoy": float})
            tables["sex"] = tables["sex"].astype({"xist": float, "chromosome_y": float})
            others = {
                name: facts[name] for name in ("hidden_factors", "sample_maps", "fingerprints", "response", "key")
            }
            return cls(**tables, **others, advice=[Advice(*item) for item in facts["advice"]])
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{folder / RECORD} is damaged. Run daskglobal check again.") from None


def sample_map_name(cohort: str, layer: str) -> str:
    return f"{cohort}.{layer}{_MAP_ENDING}"


def check_folder(folder: Location) -> None:
    """Refuse a place where saving a check would replace someone else's files."""
    folder.check_writable_store()
    names = folder.names()
    is_foreign = any(name.endswith((".tsv", FIGURE)) or name == "zarr.json" for name in names) and RECORD not in names
    if folder.is_file() or is_foreign:
        raise InputError(f"{folder} holds something else than a check, so it is left alone. Choose another folder.")
