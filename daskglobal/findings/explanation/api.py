"""`explain` and `pairs`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Records
from daskglobal.engine.plan.cohorts import CohortPlan
from daskglobal.engine.plan.costs import task_spans
from daskglobal.engine.run.in_memory import compute_chunks
from daskglobal.errors import InputError, listing
from daskglobal.findings.explanation.context import clinical_table, extent, normal_tissue, scales
from daskglobal.findings.explanation.features import cohort_plans, find_features
from daskglobal.findings.explanation.tasks import covariate_records, feature_details, with_layer_rows
from daskglobal.findings.view import names_in
from daskglobal.notes import warn_of_cohorts
from daskglobal.stats.problem import COMMON_DIRECTION
from daskglobal.stores.result.dataset import ResultLike
from daskglobal.stores.result.records import FIELDS, variable
from daskglobal.stores.result.variables import variables_of
from daskglobal.stores.study.access import StudyLike, access

_SHOWN = ["status", "n_covariates", "direction", "p", "p_deep", "explained", "slope", "slope_se", "n_support", "lead"]


@dataclass(frozen=True, repr=False)
class Explanation:
    """One feature of one cohort.

    Attributes:
        tests: Its tests, as in a result.
        covariates: For each covariate, its `contribution` to its set's statistic and its `joint_contribution`, which
            add up to those statistics; its `sign`; and its `slope`, `slope_se`, `p` and `log10_p` when it is tested
            alone.
        samples: Each sample's contribution to each set's statistic, and to `joint`.
        response: The response, by sample. For survival, the time.
        values: For each set, the values of the covariates that were used, with samples in rows.
        event: For survival, whether each time ended in the event. Otherwise None.
        start: The feature's first base, or 0 if the annotation does not give its extent.
        end: Its last base, or 0.
        strand: 1 or −1, or 0 if it is not known.
        clinical: The cohort's clinical columns, by sample.
        scales: For the response and each set, the scale that ingest recorded, such as `log ratios`.
        normals: For the response and each methylation set, the values of the normal tissue that the scan left out, with
            samples in rows.
    """

    cohort: str
    feature: str
    symbol: str
    chrom: str
    position: int
    tests: pd.DataFrame
    covariates: pd.DataFrame
    samples: pd.DataFrame
    response: pd.Series
    values: Mapping[str, pd.DataFrame]
    event: pd.Series | None = None
    start: int = 0
    end: int = 0
    strand: int = 0
    clinical: pd.DataFrame = field(default_factory=pd.DataFrame)
    scales: Mapping[str, str] = field(default_factory=dict)
    normals: Mapping[str, pd.DataFrame] = field(default_factory=dict)

    def __repr__(self) -> str:
        name = self.feature + (f" ({self.symbol})" if self.symbol not in ("", self.feature) else "")
        tests = self.tests[_SHOWN]
        top = self.covariates.nsmallest(8, "log10_p")[["set", "covariate", "contribution", "slope", "slope_se", "p"]]
        parts = [
            f"{name} in {self.cohort}, with {self.response.count():,} samples",
            tests.reset_index().to_string(index=False, float_format="{:.3g}".format),
        ]
        if len(top):
            parts += [f"The strongest of {len(self.covariates):,} covariates:"]
            parts += [top.to_string(index=False, float_format="{:.3g}".format)]
        return "\n".join(parts)


def explain(
    study: StudyLike, feature: str, *, cohort: str | None = None, result: ResultLike | None = None, **settings: Any
) -> Explanation:
    """Split one feature's statistics by covariate and by sample. It reads that feature's windows and nothing else.

    Args:
        study: A study or its path.
        feature: An identifier or a symbol.
        cohort: Needed where several cohorts have the feature.
        result: Use the settings of this result, or of the one at this path.
        **settings: Without a result, the keywords of `scan`.

    Returns:
        An explanation, which `plots.gene` draws. Its table `tests` has the feature's tests, `covariates` each
        covariate's `contribution`, `sign`, `slope` and `p`, and `samples` each sample's contribution. `response`,
        `values` and `clinical` hold the data behind them.

    Example:
        >>> sets = {"copy_number": "1Mb", "methylation": "50kb"}
        >>> gene = dg.explain("daskglobal-demo/study.zarr", "GENE0772", cohort="cohort_b", sets=sets, permutations=0)
        >>> gene.tests.index.tolist()
        ['copy_number', 'methylation', 'joint']
        >>> strongest = gene.covariates.nlargest(3, "contribution")
    """
    plans = cohort_plans(study, cohort or settings.pop("cohorts", None), result, settings)
    found = find_features(plans, [str(feature)])
    if len(found) > 1:
        raise InputError(f"Several cohorts have {feature}: {listing(found, 20)}. Choose one as the cohort.")
    ((cohort, rows),) = found.items()
    plan, features = plans[cohort], plans[cohort].features
    if len(rows) > 1:
        raise InputError(f"{feature} stands for several features: {listing(features.ids[rows])}. Choose one of them.")
    warn_of_cohorts({cohort: plan.restricted_to(rows).warnings})
    (details,) = compute_chunks([(plan, rows)], feature_details)
    parts = details.contributions

    samples, sets, row = pd.Index(plan.model.samples, name="sample"), plan.model.options.sets, rows[0]
    names = [name for name in variables_of(plan.settings.to_attrs()) if name in (*FIELDS, "p")]
    tests = pd.Index(plan.model.options.tests, name="test")
    by_sample = pd.DataFrame(parts.samples, samples, [*sets, "joint"])
    values, event = {}, details.responses.event
    for index, spec in enumerate(plan.settings.specs):
        used = parts.covariates["row"][
            (parts.covariates["set"] == index) & (parts.covariates["row"] != COMMON_DIRECTION)
        ]
        ids = plan.layers[spec.layer].features.ids[details.covariate_rows[index][used]] if len(used) else []
        values[spec.name] = pd.DataFrame(details.sets[index].values[used].T, samples, pd.Index(ids, name="covariate"))
    start, end, strand = extent(features, row)
    return Explanation(
        cohort,
        features.ids[row],
        features.columns["symbol"][row] if "symbol" in features.columns else "",
        features.chrom[row],
        int(features.position[row]),
        pd.DataFrame({name: variable(details.records, name) for name in names}, tests),
        _covariate_table(plan, with_layer_rows(parts.covariates, details.covariate_rows)),
        by_sample if "joint" in tests else by_sample.drop(columns="joint"),
        pd.Series(
            details.responses.y[0] if plan.sample_design.as_given is None else plan.sample_design.as_given,
            samples,
            name=plan.settings.responses[0],
        ),
        values,
        None if event is None else pd.Series(event > 0, samples, name=plan.settings.responses[1]),
        start=start,
        end=end,
        strand=strand,
        clinical=clinical_table(access(study), plan),
        scales=scales(plan),
        normals=normal_tissue(plan, features.ids[row], values),
    )


def pairs(
    study: StudyLike,
    features: Sequence[str],
    *,
    cohorts: Sequence[str] | None = None,
    result: ResultLike | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Split the statistics of many features by covariate, on the current Dask scheduler.

    Args:
        study: A study or its path.
        features: Identifiers or symbols.
        cohorts: The cohorts to take. By default, all.
        result: Use the settings of this result, or of the one at this path.
        **settings: Without a result, the keywords of `scan`.

    Returns:
        One row for each cohort, feature and covariate. It has the covariate's `contribution` to its set's statistic,
        its `sign`, and its `slope` and `p` when it is tested alone.

    Example:
        >>> table = dg.pairs("daskglobal-demo/study.zarr", ["GENE0279", "GENE0263"], sets={"copy_number": "1Mb"})
        >>> strongest = table.nlargest(5, "contribution")
    """
    names = [] if features is None else names_in(features)
    if not names:
        raise InputError("There is no feature to explain. Give at least one.")
    plans = cohort_plans(study, cohorts, result, settings)
    chosen = [plans[cohort].restricted_to(rows) for cohort, rows in find_features(plans, names).items()]
    warn_of_cohorts({plan.name: plan.warnings for plan in chosen})
    chunks = [(plan, plan.rows[span]) for plan in chosen for span in task_spans(plan)]
    tables = []
    for (plan, rows), by_feature in zip(chunks, compute_chunks(chunks, covariate_records), strict=True):
        feature_rows = rows.repeat([len(records) for records in by_feature])
        keys = {"cohort": plan.name, "feature": plan.features.ids[feature_rows]}
        keys["symbol"] = plan.features.columns["symbol"][feature_rows] if "symbol" in plan.features.columns else ""
        table = _covariate_table(plan, np.concatenate(by_feature))
        tables.append(pd.concat([pd.DataFrame(keys, table.index), table], axis=1))
    return pd.concat(tables, ignore_index=True)


def _covariate_table(plan: CohortPlan, records: Records) -> pd.DataFrame:
    names, chrom = np.full(len(records), "(common direction)", object), np.full(len(records), "", object)
    position = np.zeros(len(records), np.int64)
    for index, spec in enumerate(plan.settings.specs):
        in_set = (records["set"] == index) & (records["row"] != COMMON_DIRECTION)
        if in_set.any():
            features, rows = plan.layers[spec.layer].features, records["row"][in_set]
            names[in_set], chrom[in_set], position[in_set] = (
                features.ids[rows],
                features.chrom[rows],
                features.position[rows],
            )
    columns = {"set": np.array(plan.model.options.sets, object)[records["set"]], "covariate": names}
    columns |= {"chrom": chrom, "position": position}
    columns |= {name: records[name] for name in ("contribution", "joint_contribution", "sign", "slope", "slope_se")}
    return pd.DataFrame(columns | {"p": 10 ** records["log10_p"], "log10_p": records["log10_p"]})
