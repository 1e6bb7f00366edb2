"""`scan` and `scan_to_zarr`."""

from collections.abc import Mapping, Sequence
from typing import Any

import xarray as xr

from daskglobal.engine.plan.announcement import announce
from daskglobal.engine.plan.scan_plan import plan_scan
from daskglobal.engine.plan.settings import ScanSettings
from daskglobal.engine.run.lazy import lazy_result
from daskglobal.engine.run.result_writer import write_result
from daskglobal.stores.study.access import StudyLike
from daskglobal.stores.zarr.location import PathLike


def scan(
    study: StudyLike,
    response: str | Sequence[str] = "expression",
    sets: Mapping[str, str] | None = None,
    *,
    cohorts: Sequence[str] | None = None,
    regions: Sequence[str] | None = None,
    keep_where: Sequence[str] | None = None,
    adjust: Sequence[str] | None = None,
    tests: Sequence[str] | None = None,
    family: str = "gaussian",
    permutations: int | None = None,
    early_stop: bool = True,
    seed: int = 0,
    strata: str | None = None,
    weights: Mapping[str, str] | None = None,
    offset: str | None = None,
    dispersion: float | str | None = None,
    rank_normal: bool = False,
    standardize: bool = False,
    directional: float = 0.0,
    random_sets: int = 0,
    deep: bool = True,
    hidden_factors: int = 0,
    min_expressed: float = 0.0,
    expressed_above: float | None = None,
    split_by: str | None = None,
    adjust_by_cohort: Mapping[str, Sequence[str]] | None = None,
) -> xr.Dataset:
    """Test every feature of the response against its sets, lazily. No matrix is read until the result is computed.

    Args:
        study: A study or its path. One that was cut in a notebook, or built in memory, will do.
        response: A layer, or a clinical column. For `family="cox"`, a time and an event: `("os_days", "os_event")`.
        sets: Each set's name and its spelling, `[LAYER:]KIND`, as in `{"copy_number": "1Mb"}`. The kinds are `1Mb`,
            `-1500..500`, `body`, `body+2kb`, `nearest`, `arm`, `chromosome`, `tiles:5Mb`, `region:8q`, `all` and
            `list:FILE`.
        cohorts: The cohorts to scan. By default, all.
        regions: Scan only the features in these, such as `8q`, `17q12`, `17:37Mb-38Mb`, `ERBB2` or a file of genes.
        keep_where: Use only the samples that meet these, such as `er=Positive` or `stage=I,II`.
        adjust: Clinical columns as confounders. `factor(stage)` takes numbers as categories; `log(age)` works too.
        tests: Tests to add to those of each set and `joint`: `t2`, `t2_corr`, `balanced`, `omnibus` or `A_given_B`.
        family: The model of the response: gaussian, binomial, poisson, negative_binomial, multinomial or cox.
        permutations: The most permutations of a test, by default 10,000. With confounders, offsets or strata, families
            other than the gaussian permute only if this is given, and the poisson family never does.
        early_stop: Stop permuting a test once 100 permutations have reached its statistic.
        seed: Chooses the permutations.
        strata: A clinical column. Each stratum has its own intercept or baseline hazard, and is permuted apart.
        weights: For a set's name, `distance:10kb` (the weight halves every 10 kb) or a column of its annotation.
        offset: For counts: `library` (the negative binomial's default), `none`, or a clinical column on the log scale.
        dispersion: The negative binomial's, as a number or a column of the annotation. By default it is estimated.
        rank_normal: Replace each response by its normal scores.
        standardize: Scale every covariate to unit variance.
        directional: Above 0, favour covariates of a set that act in one direction. 1 is the usual choice.
        random_sets: For a clinical response, rank each set among this many random sets of its size, as `p_random`.
        deep: Go on below the permutations' floor, so that `p_deep` is right however small it is.
        hidden_factors: Adjust for this many principal components of the response on the other chromosomes.
        min_expressed: Test only the features that are expressed in this share of the samples.
        expressed_above: The stored value above which a feature counts as expressed. By default, its own minimum.
        split_by: A clinical column. Each of its levels is scanned as a cohort, named as in `brca:LumA`.
        adjust_by_cohort: Confounders that only some cohorts have, as in `{"brca": ["pam50"]}`. They follow `adjust`.

    Returns:
        A Dataset over `cohort`, `feature` and `test`, which computes on the current Dask scheduler.

    Example:
        >>> result = dg.scan("daskglobal-demo/study.zarr", sets={"copy_number": "1Mb"}, regions="8q", permutations=0)
        >>> gene = result.sel(cohort="cohort_a", feature="GENE0279", test="copy_number").compute()
        >>> print(gene["p"].item() < 0.001, gene["slope"].item() > 0)
        True True
    """
    keywords = {name: value for name, value in locals().items() if name != "study"}
    plan = plan_scan(study, ScanSettings.of(keywords))
    announce(plan)
    return lazy_result(plan)


def scan_to_zarr(
    study: StudyLike,
    path: PathLike,
    response: str | Sequence[str] = "expression",
    sets: Mapping[str, str] | None = None,
    *,
    overwrite: bool = False,
    **settings: Any,
) -> xr.Dataset:
    """Compute a scan now, on the current Dask scheduler, and store it.

    After a kill, the same call computes only what is missing.

    Args:
        study: A study or its path.
        path: The path or URL at which to store the result.
        response: A layer, or a clinical column, as in `scan`.
        sets: Each set's name and its window, as in `scan`: `{"copy_number": "1Mb"}`.
        overwrite: Replace a result of other settings or other data, which is otherwise refused. Even then it stays as
            it is until the new one is computed.
        **settings: The other keywords of `scan`.

    Returns:
        The stored result, as `open_result` opens it.

    Example:
        >>> sets = {"copy_number": "1Mb"}
        >>> result = dg.scan_to_zarr("daskglobal-demo/study.zarr", "20q.zarr", sets=sets, regions="20q", permutations=0)
        >>> set(result["arm"].values.tolist())
        {'20q'}
    """
    plan = plan_scan(study, ScanSettings.of({"response": response, "sets": sets, **settings}), by_content=True)
    return write_result(plan, path, existing="overwrite" if overwrite else "refuse")
