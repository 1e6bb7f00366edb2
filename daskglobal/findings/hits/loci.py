"""Group the copy-number hits of one chromosome arm into loci.

The strongest hit that has no locus yet leads a new one, which takes the hits whose windows' copy number is strongly
correlated with the lead's. The locus is arm-wide if half of the arm is so correlated too. Otherwise it is focal, and
ends where the correlation first breaks off, so two amplicons stay apart even if the same patients have both.
"""

from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers

STRONG_CORRELATION = 0.7  # The two then share half of their variance.
BIN_BASES = 1_000_000
_ARM_WIDE_SHARE = 0.5


@dataclass(frozen=True)
class Profiles:
    """Mean copy numbers at some places along an arm, in order."""

    position: Integers  # (place,)
    copy_number: Floats  # (place, patient), with NaN for missing.


@dataclass(frozen=True)
class Locus:
    lead: int
    members: Integers  # The lead is among them.
    arm_wide: bool


def find_loci(hits: Profiles, bins: Profiles, leaders: Integers) -> list[Locus]:
    """The loci of an arm's hits. `bins` cover the arm, and `leaders` are the hits that may lead, strongest first."""
    hit_vectors, bin_vectors = _unit_vectors(hits.copy_number), _unit_vectors(bins.copy_number)
    measured = bin_vectors.any(axis=1)
    bin_position, bin_vectors = bins.position[measured], bin_vectors[measured]
    free = np.ones(len(hits.position), bool)
    loci: list[Locus] = []
    for lead in leaders.tolist():
        if not free[lead]:
            continue
        members = free & (hit_vectors @ hit_vectors[lead] >= STRONG_CORRELATION)
        correlated = bin_vectors @ hit_vectors[lead] >= STRONG_CORRELATION
        arm_wide = bool(correlated.any() and correlated.mean() >= _ARM_WIDE_SHARE)
        if not arm_wide:
            members &= _before_any_break(hits.position, hits.position[lead], bin_position[~correlated])
        members[lead] = True
        free &= ~members
        loci.append(Locus(lead, np.flatnonzero(members), arm_wide))
    return _with_one_arm_wide(loci)


def _unit_vectors(values: Floats) -> Floats:
    """Rows whose products are their correlations. A missing value counts as the row's mean."""
    means = np.nansum(values, axis=1, keepdims=True) / np.maximum((~np.isnan(values)).sum(axis=1, keepdims=True), 1)
    centred = np.nan_to_num(values - means)
    lengths = np.linalg.norm(centred, axis=1, keepdims=True)
    return np.asarray(centred / np.where(lengths > 1e-9, lengths, np.inf))


def _before_any_break(position: Integers, lead: int, breaks: Integers) -> Booleans:
    """Which positions lie between the two uncorrelated bins that are nearest to the lead.

    One more bin is allowed on each side, since a gene beside an amplicon still has it in its window.
    """
    offsets = (breaks - lead).astype(float)
    left = np.max(offsets[offsets < -BIN_BASES / 2], initial=-np.inf)
    right = np.min(offsets[offsets > BIN_BASES / 2], initial=np.inf)
    return (position - lead >= left - BIN_BASES) & (position - lead <= right + BIN_BASES)


def _with_one_arm_wide(loci: list[Locus]) -> list[Locus]:
    """An arm's two ends may each follow most of the arm without following each other. They are one finding."""
    arm_wide = [locus for locus in loci if locus.arm_wide]
    if not arm_wide:
        return loci
    members = np.sort(np.concatenate([locus.members for locus in arm_wide]))
    return [Locus(arm_wide[0].lead, members, True), *(locus for locus in loci if not locus.arm_wide)]
