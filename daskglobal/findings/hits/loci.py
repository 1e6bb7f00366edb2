"""Group the copy-number hits of one chromosome arm into loci.

The strongest hit that has no locus yet leads a new one, which takes the hits whose windows' copy number is strongly
correlated with the lead's. If the lead's is so correlated with the arm's median, the locus is arm-wide, and also takes
the other hits that follow the arm. Otherwise it is focal, and ends where the correlation first breaks off, so two
amplicons stay apart even if the same patients have both.
"""

from dataclasses import dataclass

import numpy as np

from daskglobal.arraytypes import Booleans, Floats, Integers

STRONG_CORRELATION = 0.7  # The two then share half of their variance.
BIN_BASES = 1_000_000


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
    measured = ~np.isnan(bins.copy_number).all(axis=1)
    arm_vector = _unit_vectors(_arm_level(bins.copy_number))[0]
    follows_arm = hit_vectors @ arm_vector >= STRONG_CORRELATION
    free = np.ones(len(hits.position), bool)
    loci: list[Locus] = []
    for lead in leaders.tolist():
        if not free[lead]:
            continue
        members = hit_vectors @ hit_vectors[lead] >= STRONG_CORRELATION
        if follows_arm[lead]:
            members |= follows_arm
        else:
            breaks = bins.position[measured & (bin_vectors @ hit_vectors[lead] < STRONG_CORRELATION)]
            members &= _before_any_break(hits.position, hits.position[lead], breaks)
        members[lead] = True
        loci.append(Locus(lead, np.flatnonzero(members & free), bool(follows_arm[lead])))
        free &= ~members
    return loci


def _arm_level(bins: Floats) -> Floats:
    """Each patient's median over the arm's bins, which no focal change moves, as one row."""
    level, measured = np.full((1, bins.shape[1]), np.nan), ~np.isnan(bins).all(axis=0)
    if measured.any():
        level[0, measured] = np.nanmedian(bins[:, measured], axis=0)
    return level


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
    return np.asarray((position - lead >= left - BIN_BASES) & (position - lead <= right + BIN_BASES))
