"""`A_given_B`: the test of set A, with the leading principal components of set B's window as further confounders."""

from dataclasses import replace

from daskglobal.arraytypes import Floats
from daskglobal.stats.covariates import tested_rows
from daskglobal.stats.problem import Covariates, Options, most_components
from daskglobal.stats.projection import NullDesigns, Projection
from daskglobal.stats.spectra import RANK_TOLERANCE, components


def given(null: Projection, rows: Floats, family: str) -> Projection:
    """The null design with the leading principal components of a matrix (covariate, sample) added."""
    if not len(rows):
        return null
    scores, eigenvalues = components(rows)
    return null.extended(scores[eigenvalues > RANK_TOLERANCE * eigenvalues[0]][: most_components(null.df, family)])


def given_set(covariates: Covariates, nulls: NullDesigns, options: Options) -> NullDesigns:
    """For each feature, the null design that also holds its window of this set."""
    undirected = replace(options, directional=0.0)
    known: dict[object, Projection] = {}
    wider = {}
    for feature in range(len(covariates.start)):
        null = nulls[feature]
        key = id(null), covariates.window(feature)
        if key not in known:
            known[key] = given(null, tested_rows(covariates, feature, null, undirected).rows, options.family)
        wider[feature] = known[key]
    return NullDesigns(nulls.common, wider)
