"""Line cohorts up on one list of features."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Array
from daskglobal.genome.chromosomes import UNPLACED, coordinate_order
from daskglobal.stores.study.features import Features


def union_of(platforms: Sequence[Features]) -> tuple[Features, list[str]]:
    """Every feature, with the first position and symbol that any cohort has, and those whose positions differ."""
    symbols = any("symbol" in one.columns for one in platforms)
    if len(platforms) == 1:
        only = platforms[0]
        return Features(only.ids, only.chrom, only.position, {"symbol": only.columns["symbol"]} if symbols else {}), []
    codes, ids = pd.factorize(np.concatenate([one.ids for one in platforms]))
    chrom, position = np.full(len(ids), UNPLACED, object), np.zeros(len(ids), np.int64)
    symbol, moved = np.full(len(ids), "", object), np.zeros(len(ids), bool)
    for one, at in zip(platforms, np.split(codes, np.cumsum([len(one) for one in platforms])), strict=False):
        new = position[at] == 0
        chrom[at[new]], position[at[new]] = one.chrom[new], one.position[new]
        moved[at] |= (one.position > 0) & ((position[at] != one.position) | (chrom[at] != one.chrom))
        symbol[at] = np.where(symbol[at] == "", one.columns.get("symbol", ""), symbol[at])
    order = coordinate_order(chrom, position, ids)
    columns = {"symbol": symbol[order]} if symbols else {}
    return Features(ids[order], chrom[order], position[order], columns), ids[moved].tolist()


def line_up(platform: Features, features: Features) -> tuple[Array, Array]:
    if platform.ids is features.ids:
        return np.arange(len(features)), np.arange(len(features))
    places = pd.Index(features.ids, dtype=object).get_indexer(pd.Index(platform.ids, dtype=object))
    return np.flatnonzero(places >= 0), places[places >= 0]
