"""`check`."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from daskglobal._version import __version__
from daskglobal.arraytypes import Strings
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.scan_plan import plan_scan
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.errors import InputError
from daskglobal.findings.checks.advice import decoy_advice, identity_advice, sex_advice
from daskglobal.findings.checks.decoys import advised_factors
from daskglobal.findings.checks.record import COLUMNS, Advice, Check
from daskglobal.findings.checks.sample_maps import sample_maps, sample_names
from daskglobal.findings.checks.sex import compare_sex
from daskglobal.findings.checks.tasks import Measurements, measure
from daskglobal.notes import note, warn
from daskglobal.stores.study.access import Study, StudyLike, access
from daskglobal.stores.study.clinical import ClinicalTable, sex_columns, sexes
from daskglobal.stores.study.layer_writer import digest


def check(
    study: StudyLike,
    response: str = "expression",
    sets: Mapping[str, str] | None = None,
    *,
    every_feature: bool = False,
    **settings: Any,
) -> Check:
    """Check whether the samples are who they say, and how confounded a scan would be. It changes nothing.

    It computes now, on the current Dask scheduler. It never permutes, tests each set alone, and checks a cohort whole
    despite `split_by`. To measure confounding, it tests features against decoys, which are windows far away from them.

    Args:
        study: A study or its path.
        response: The layer whose features are tested, as in `scan`.
        sets: Each set's name and its window, as in `scan`: `{"copy_number": "1Mb"}`.
        every_feature: Test all features against decoys, and not a sample of them. This may take longer than the scan.
        **settings: Other keywords of `scan`. A number of `hidden_factors` is tried besides the usual numbers.

    Returns:
        The tables `identity`, `decoys` and `sex`, the `advice`, and the advised `hidden_factors` for each cohort.
        `.save(folder)` writes them with the sample maps that would mend any swaps, and `plots.check` draws them.

    Example:
        >>> check = dg.check("daskglobal-demo/study.zarr", sets={"copy_number": "1Mb"}, cohorts=["cohort_b"])
        >>> check.identity.query("verdict == 'mismatch'")["sample"].tolist()
        ['cohort_b-007', 'cohort_b-023']
    """
    scan_settings = ScanSettings.of({"response": response, "sets": sets, **settings})
    found = run_check(plan_check(study, scan_settings, every_feature=every_feature))
    announce(found)
    return found


@dataclass(frozen=True)
class CheckPlan:
    cohorts: list[CohortPlan]
    recorded_sex: dict[str, Strings]  # By cohort: "female", "male" or "" for each sample.
    every_feature: bool

    @property
    def key(self) -> str:
        """A hash of all that decides the check."""
        keys = np.array(
            [__version__, str(self.every_feature), *(f"{cohort.name} {cohort.key}" for cohort in self.cohorts)]
        )
        return digest({"/keys": keys, **self.recorded_sex})


def plan_check(study: StudyLike, settings: ScanSettings, *, every_feature: bool = False) -> CheckPlan:
    """Plan the scan that is to be checked, without what a check has no use for."""
    opened = access(study)
    if not any(settings.response in opened.layers(cohort) for cohort in opened.cohorts) and any(
        settings.responses[0] in opened.clinical_columns(cohort) for cohort in opened.cohorts
    ):
        raise InputError(f"A check compares layers, and {settings.response} is clinical. Name a layer as the response.")
    whole_cohorts = [name.partition(":")[0] for name in settings.cohorts] if settings.split_by else settings.cohorts
    analytic = replace(settings, permutations=0, tests=(), random_sets=0, split_by=None, cohorts=tuple(whole_cohorts))
    cohorts = list(plan_scan(study, analytic).cohorts.values())
    return CheckPlan(cohorts, {cohort.name: _recorded_sex(opened, cohort) for cohort in cohorts}, every_feature)


def run_check(plan: CheckPlan) -> Check:
    """Compute a check on the current Dask scheduler."""
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in COLUMNS}
    advice: list[Advice] = []
    advised, maps = {}, {}
    for found in measure(plan.cohorts, every_feature=plan.every_feature):
        name = found.cohort.name
        identity, decoys = _joined(_identity_tables(found)), _joined(_decoy_tables(found), "decoys")
        sex = _sex_table(found, plan.recorded_sex[name])
        advised[name] = advised_factors(decoys)
        if renamings := sample_maps(found):
            maps[name] = renamings
        advice += [*identity_advice(found), *sex_advice(name, sex), *decoy_advice(found, decoys, advised[name])]
        for kind, table in (("identity", identity), ("scores", identity), ("decoys", decoys), ("sex", sex)):
            tables[kind].append(table.assign(cohort=name))
    return Check(
        **{name: _joined(parts, name) for name, parts in tables.items()},
        advice=advice,
        hidden_factors=advised,
        sample_maps=maps,
        fingerprints={cohort.name: cohort.layer_fingerprints for cohort in plan.cohorts},
        response=plan.cohorts[0].settings.response,
        key=plan.key,
    )


def announce(found: Check) -> None:
    """Give the advice as notes and warnings."""
    for cohort, text, is_warning in found.advice:
        (warn if is_warning else note)(f"{cohort}: {text}")


def _recorded_sex(study: Study, cohort: CohortPlan) -> Strings:
    """The first column that names the sexes in words."""
    table = ClinicalTable(study, cohort.name)
    for column in sex_columns(table.columns):
        recorded = sexes(table.of_samples(column, cohort.sample_design.matching))
        if recorded.notna().any():
            return np.asarray(recorded.to_numpy(object, na_value=""))
    return np.full(len(cohort.model.samples), "", object)


def _identity_tables(found: Measurements) -> Iterator[pd.DataFrame]:
    cohort = found.cohort
    for spec in cohort.settings.specs:
        if identity := found.identities.get(spec.name):
            yield pd.DataFrame(
                {
                    "set": spec.name,
                    "sample": sample_names(cohort, cohort.settings.response),
                    "best_match": np.array(sample_names(cohort, spec.layer), object)[identity.best_match],
                    "verdict": identity.verdict,
                    "own": identity.own_score,
                    "best_other": identity.other_score,
                }
            )


def _decoy_tables(found: Measurements) -> Iterator[pd.DataFrame]:
    for name, tally in found.tallies.items():
        own, decoy = (tally[..., 0] / np.where(tally[..., 1], tally[..., 1], np.nan)).T
        yield pd.DataFrame({"set": name, "hidden_factors": found.factor_counts, "own": own, "decoy": decoy})


def _sex_table(found: Measurements, recorded: Strings) -> pd.DataFrame:
    if not (recorded != "").any() or not len(found.xist) + len(found.y_genes):
        return pd.DataFrame()
    table = compare_sex(recorded, found.xist, found.y_genes)
    return table.assign(sample=sample_names(found.cohort, found.cohort.settings.response))


def _joined(tables: Iterable[pd.DataFrame], kind: str | None = None) -> pd.DataFrame:
    """Tables one below the other, with the columns of one of a check's tables if its `kind` is given."""
    filled = [table for table in tables if len(table)]
    joined = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
    return joined.reindex(columns=COLUMNS[kind]) if kind else joined
