"""Line cohorts up on one list of features."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from daskglobal.arraytypes import Integers
from daskglobal.genome.chromosomes import UNPLACED, coordinate_order
from daskglobal.stores.study.features import Features


def union_of(platforms: Sequence[Features]) -> tuple[Features, list[str]]:
    """Every feature, with the first position and symbol that any cohort has, and those whose positions differ."""
    has_symbols = any("symbol" in platform.columns for platform in platforms)
    if len(platforms) == 1:
        only = platforms[0]
        columns = {"symbol": only.columns["symbol"]} if has_symbols else {}
        return Features(only.ids, only.chrom, only.position, columns), []
    codes, ids = pd.factorize(np.concatenate([platform.ids for platform in platforms]))
    chrom, position = np.full(len(ids), UNPLACED, object), np.zeros(len(ids), np.int64)
    symbol, moved = np.full(len(ids), "", object), np.zeros(len(ids), bool)
    ends = np.cumsum([len(platform) for platform in platforms])
    for platform, rows in zip(platforms, np.split(codes, ends[:-1]), strict=True):
        unplaced = position[rows] == 0
        chrom[rows[unplaced]], position[rows[unplaced]] = platform.chrom[unplaced], platform.position[unplaced]
        differs = (position[rows] != platform.position) | (chrom[rows] != platform.chrom)
        moved[rows] |= (platform.position > 0) & differs
        symbol[rows] = np.where(symbol[rows] == "", platform.columns.get("symbol", ""), symbol[rows])
    order = coordinate_order(chrom, position, ids)
    columns = {"symbol": symbol[order]} if has_symbols else {}
    return Features(ids[order], chrom[order], position[order], columns), ids[moved].tolist()


def line_up(platform: Features, features: Features) -> tuple[Integers, Integers]:
    """The rows of a platform that are among the features, and where each of them lies there."""
    if platform.ids is features.ids:
        return np.arange(len(features)), np.arange(len(features))
    places = pd.Index(features.ids, dtype=object).get_indexer(pd.Index(platform.ids, dtype=object))
    return np.flatnonzero(places >= 0), places[places >= 0]
