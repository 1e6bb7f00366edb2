"""Colon and breast cancer, beside the paper's findings."""

from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import xarray as xr

import daskglobal as dg
from validation.data import windows
from validation.inputs import Setup
from validation.markdown import joined, picture, table

THRESHOLD = 0.001
FEWEST_GENES = 50  # An arm with fewer has no share worth ranking.
GIVEN = "methylation_given_copy_number"


def measure(setup: Setup) -> tuple[xr.Dataset, xr.Dataset]:
    arms = dg.scan(setup.study, sets=windows("colon"), cohorts=["colon", "breast"]).compute()
    tests = ["balanced", "omnibus", GIVEN]
    chr17 = dg.scan(setup.study, sets=windows("breast_chr17"), cohorts=["breast_chr17"], tests=tests).compute()
    return _complete(arms, ["copy_number"]), _complete(chr17, ["copy_number", "methylation"])


def _complete(result: xr.Dataset, sets: list[str]) -> xr.Dataset:
    """The genes that have these sets in every cohort."""
    return result.isel(feature=(result["status"].sel(test=sets) == "ok").all(["cohort", "test"]).to_numpy())


def _arm_findings(result: xr.Dataset) -> list[tuple[str, str, bool]]:
    whole = dg.summary(result, column="p_perm", threshold=THRESHOLD)["share_selected"].droplevel("test")
    by_arm = dg.summary(result, by="arm", column="p_perm", threshold=THRESHOLD).droplevel("test")
    shares, tested = (by_arm[name].unstack("cohort") for name in ("share_selected", "tested"))
    shares = shares[tested["colon"] >= min(FEWEST_GENES, tested["colon"].median())]
    ranks = shares.rank(ascending=False, method="min").astype(int)
    leaders = shares["colon"].nlargest(4)
    usual = ["5q", "16p", "16q"]

    def both(arm: str) -> str:
        return f"{shares.loc[arm, 'colon']:.0%} in colon and {shares.loc[arm, 'breast']:.0%} in breast"

    return [
        (
            "Copy number selects 16% of probes in colon and 8% in breast",
            f"{whole['colon']:.0%} and {whole['breast']:.0%} of genes",
            abs(whole["colon"] - 0.16) < 0.05 and abs(whole["breast"] - 0.08) < 0.05,
        ),
        (
            "It selects more in colon than in breast, on most arms",
            f"on {(shares['colon'] > shares['breast']).sum()} of {len(shares)} arms",
            (shares["colon"] > shares["breast"]).mean() > 0.5,
        ),
        (
            "20q, and less so 13q, stand out in colon",
            "led by " + joined(f"{arm} ({share:.0%})" for arm, share in leaders.items()),
            {"20q", "13q"} <= set(leaders.index),
        ),
        (
            "They do not in breast",
            f"20q and 13q rank {ranks.loc['20q', 'breast']} and {ranks.loc['13q', 'breast']}",
            ranks.loc[["20q", "13q"], "breast"].min() > len(leaders),
        ),
        (
            "5q, 16p and 16q are relatively high in both",
            " and ".join(f"ranks {', '.join(map(str, ranks.loc[usual, name]))} in {name}" for name in ranks),
            (ranks.loc[usual] <= len(ranks) / 2).all(axis=None),
        ),
        (
            "Copy number on 17q matters more in breast",
            both("17q"),
            shares.loc["17q", "breast"] > shares.loc["17q", "colon"],
        ),
    ]


def _joint_findings(found: pd.DataFrame) -> list[tuple[str, str, bool]]:
    copies, probes, joint = (found.astype(float).loc[test] for test in ("copy_number", "methylation", "joint"))
    return [
        (
            "In breast, copy number selects more than methylation (8% and 5%)",
            f"{copies['share_selected']:.0%} and {probes['share_selected']:.0%}",
            copies["selected"] > probes["selected"],
        ),
        (
            "More of `joint`'s hits are copy number's than methylation's (70% and 41%)",
            f"{copies['joint_overlap']:.0%} and {probes['joint_overlap']:.0%}",
            copies["joint_overlap"] > probes["joint_overlap"],
        ),
        (
            "`joint` loses a good part of the sets' hits (21% and 27%)",
            f"{copies['dilution']:.0%} and {probes['dilution']:.0%}",
            min(copies["dilution"], probes["dilution"]) > 0.1,
        ),
        (
            "A few probes are selected by `joint` alone (1.2%)",
            f"{joint['joint_only']:.0f} genes, {joint['joint_only_share']:.1%} of its hits",
            0 < joint["joint_only_share"] < 0.05,
        ),
    ]


def describe(numbers: tuple[xr.Dataset, xr.Dataset], pictures: Path) -> str:
    arms, chr17 = numbers
    permuted, analytic = (
        dg.summary(chr17, column=column, threshold=THRESHOLD).droplevel("cohort") for column in ("p_perm", "p")
    )
    hits, patients = analytic["selected"], arms["n_samples"].max(["feature", "test"]).to_series()
    methylated = chr17["p"].sel(test=["methylation", GIVEN]).isel(cohort=0) <= THRESHOLD
    figure, ax = plt.subplots(figsize=(6.5, 6.5), layout="constrained")
    dg.plots.compare_cohorts(arms, "colon", "breast", test="copy_number", column="p_perm", threshold=THRESHOLD, ax=ax)

    def findings(rows: list[tuple[str, str, bool]]) -> str:
        return table(["the paper", "here", "agrees"], ((*row[:2], "yes" if row[2] else "**no**") for row in rows))

    return f"""
## Colon and breast cancer

As in the paper, a gene is selected at a permutation p ≤ {THRESHOLD}, with copy number within 1 Mb and methylation
within 50 kb. The arms compare the {arms.sizes["feature"]:,} genes that both cohorts have. To "stand out" is to be
among the first four, "relatively high" is the upper half, and "a good part" is over 10%.

{picture(figure, pictures, "arms", "The share of genes that copy number selects on each arm, in colon and breast")}

{findings(_arm_findings(arms))}

The findings on methylation can be checked only in breast, on the {chr17.sizes["feature"]} genes of chromosome 17 that
have both sets. The paper's figures are genome-wide.

{findings(_joint_findings(permuted))}

By analytic p, copy number selects {hits["copy_number"]} of those genes, methylation {hits["methylation"]}, `joint`
{hits["joint"]}, `balanced` {hits["balanced"]} and `omnibus` {hits["omnibus"]}. Methylation given copy number selects
{hits[GIVEN]}, of which {int(methylated.all("test").sum())} are among methylation's own.

**The data differ.** The paper had 125 colon and 173 breast tumours, with Agilent expression arrays (62,335 probes) and
27K methylation arrays. Here expression is RNA-seq, one value for each gene. The {patients["colon"]} colon patients
include rectal cancers, and their source dropped genes with few reads. The {patients["breast"]} breast patients were
drawn to balance ER and HER2 status, which favours amplification of 17q. Chromosome 17 has
{int(chr17["n_samples"].max())} patients, and so more power. The findings on methylation in colon, and on 8p, 8q, 9, 18p
and 19q, cannot be checked without genome-wide methylation.

**Sources.** All cohorts were generated by the [TCGA Research Network](https://www.cancer.gov/tcga), and are taken from
these GitHub repositories. Segments: Broad GDAC Firehose, through RTCGA/RTCGA.CNV. Colon expression: peterawe/CMScaller.
Breast expression: ozlemkaradeniz/PathAnalyser. Breast chromosome 17: geneticsMiNIng/MLGenSig. Kidney (papillary):
RTCGA/RTCGA.mRNA and RTCGA/RTCGA.methylation. Gene positions: Ensembl, through stephenturner/annotables. Probe
positions: Illumina, through hansenlab/IlluminaHumanMethylation450kanno.ilmn12.hg19.
The paper is Menezes, Mohammadi, Goeman and Boer (2016), "Analysing multiple types of molecular profiles
simultaneously: connecting the needles in the haystack".
"""
