"""Put a cohort's findings into sentences."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from daskglobal.errors import counted, listing
from daskglobal.findings.checks.decoys import FEW_DECOYS, THRESHOLD, advised_factors, local_shares, too_costly
from daskglobal.findings.checks.identity import CONFIRMED, MISMATCH, UNDECIDED, Identity
from daskglobal.findings.checks.record import Advice, sample_map_name
from daskglobal.findings.checks.sample_maps import sample_maps
from daskglobal.findings.checks.tasks import Measurements

_MOST_NAMED = 20


def identity_advice(found: Measurements) -> Iterator[Advice]:
    cohort, response = found.cohort.name, found.cohort.settings.response
    for name, identity in found.identities.items():
        if not identity.anything_matches:
            text = (
                f"Nothing matches between {response} and {name}: no more samples fit their own label than by chance. "
                "Either the labels of one layer are shuffled, or there are too few samples or local effects to tell."
            )
            yield Advice(cohort, text, warning=True)
            continue
        yield Advice(cohort, _verdict_counts(response, name, identity))
        if mismatches := " ".join(_mismatches(response, name, identity, found.cohort.model.samples.tolist())):
            yield Advice(cohort, mismatches, warning=True)
    for layer in sample_maps(found):
        text = (
            f"To mend the labels, ingest {layer} again with --replace --sample-map {sample_map_name(cohort, layer)}, "
            "a file of the saved check. Consult the laboratory's records first: two layers cannot show which is wrong."
        )
        yield Advice(cohort, text)


def _verdict_counts(response: str, name: str, identity: Identity) -> str:
    confirmed, undecided, mismatched = (
        np.count_nonzero(identity.verdict == v) for v in (CONFIRMED, UNDECIDED, MISMATCH)
    )
    text = (
        f"Between {response} and {name}, {confirmed:,} of {counted(len(identity.verdict), 'sample')} are confirmed, "
        f"{undecided:,} undecided and {mismatched:,} mismatched."
    )
    if not identity.is_distinct:
        return f"{text} This set tells few samples apart, so a swap would probably go unnoticed."
    return text + " The undecided cannot be told from others, as with a flat genome." * bool(undecided)


def _mismatches(response: str, name: str, identity: Identity, patients: list[str]) -> Iterator[str]:
    swaps = [f"{patients[ring[0]]} with {patients[ring[1]]}" for ring in identity.rings if len(ring) == 2]
    if swaps:
        yield f"Swapped between {response} and {name}: {listing(swaps, _MOST_NAMED)}."
    rings = [" → ".join(patients[sample] for sample in (*ring, ring[0])) for ring in identity.rings if len(ring) > 2]
    if rings:
        yield f"In a ring, where each one's {response} fits the next one's {name}: {listing(rings, _MOST_NAMED)}."
    in_rings = {sample for ring in identity.rings for sample in ring}
    alone = [patients[sample] for sample in np.flatnonzero(identity.verdict == MISMATCH) if sample not in in_rings]
    if alone:
        yield (
            f"In {listing(alone, _MOST_NAMED)}, {response} does not fit {name}, and no swap explains it. The cause may "
            "be a duplicate, another person's sample, or another piece of tissue. Consider leaving them out."
        )


def sex_advice(cohort: str, sex: pd.DataFrame) -> Iterator[Advice]:
    if sex.empty:
        yield Advice(
            cohort, "Sex was not compared. That needs a column such as sex, and XIST or genes of chromosome Y."
        )
        return
    wrong = sex[sex["verdict"] == MISMATCH]
    if len(wrong):
        samples = wrong["sample"] + " (recorded as " + wrong["recorded"] + ")"
        text = f"XIST and chromosome Y contradict the recorded sex of {listing(samples, _MOST_NAMED)}."
        yield Advice(cohort, text, warning=True)
    else:
        confirmed = (sex["verdict"] == CONFIRMED).sum()
        text = f"XIST and chromosome Y contradict no recorded sex, and confirm {confirmed:,} of {len(sex):,}."
        for level, marker, unseen in (("xist", "XIST", "female"), ("chromosome_y", "gene of chromosome Y", "male")):
            if sex[level].isna().all():
                text += f" The layer has no {marker}, so no sample can be shown to be {unseen}."
        yield Advice(cohort, text)


def decoy_advice(found: Measurements, decoys: pd.DataFrame, advised: int) -> Iterator[Advice]:
    cohort = found.cohort
    for name, table in decoys.groupby("set", sort=False):
        yield Advice(cohort.name, _shares(str(name), table.set_index("hidden_factors"), advised))
    if local_shares(decoys).empty:
        return
    remaining = decoys[(decoys["hidden_factors"] == advised) & (decoys["decoy"] > FEW_DECOYS)]
    yield Advice(cohort.name, " ".join(_recommendation(decoys, advised, remaining.empty, found.is_sampled)))
    if not remaining.empty:
        text = (
            f"With {counted(advised, 'hidden factor')}, over {FEW_DECOYS:.0%} of the decoys of "
            f"{listing(remaining['set'])} are hits, so some hits are not local. "
            "Adjust for what is known, such as purity, subtype or batch."
        )
        yield Advice(cohort.name, text, warning=True)
    if advised and cohort.factors:
        for warning in cohort.factors.warnings(cohort.settings.response, cohort.rows):
            yield Advice(cohort.name, warning, warning=True)


def _recommendation(decoys: pd.DataFrame, advised: int, is_clean: bool, is_sampled: bool) -> Iterator[str]:
    if advised:
        yield f"Scan with --hidden-factors {advised}."
    else:
        yield "No hidden factors are needed." if is_clean else "Scan without hidden factors."
    costly = too_costly(local_shares(decoys)).loc[advised + 1 :].any()
    alone = {name: advised_factors(table) for name, table in decoys.groupby("set", sort=False)}
    more = {name: count for name, count in alone.items() if count > advised}
    if costly.any() and (more or not is_clean):
        yield f"More would lose over a tenth of the local hits of {listing(costly.index[costly])}."
        yield from (f"For {name} alone, take {count}." for name, count in more.items())
        if is_sampled:
            yield "That rests on a sample of the features, and --every-feature would settle a close call."


def _shares(name: str, table: pd.DataFrame, advised: int) -> str:
    own, decoy = table["own"], table["decoy"]
    if pd.isna(decoy[0]):
        return f"{name} has no decoys, since no feature could be tested against a window apart from its own."
    text = f"For {name}, {own[0]:.1%} of features have p ≤ {THRESHOLD} with their own window"
    text += f" and {decoy[0]:.1%} with a decoy."
    if advised:
        text += f" With {counted(advised, 'hidden factor')}, that is {own[advised]:.1%} and {decoy[advised]:.1%}."
    return text
