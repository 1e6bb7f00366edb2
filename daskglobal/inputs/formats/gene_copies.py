"""Tell the copies of a gene apart, where one identifier has exons at distant places of a chromosome."""

import numpy as np
import pandas as pd

LONGEST_INTRON = 1_500_000  # The longest human intron has about 1.2 million bases.
LONGEST_GAP_BETWEEN_TRANSCRIPTS = 100_000


def merged_spans(records: pd.DataFrame, keys: list[str], longest_gap: int) -> pd.DataFrame:
    """Merge the records with equal `keys` into spans from `start` to `end`, but not across a longer gap.

    A span keeps the other columns, and the place in the order, of its first record.
    """
    records = records.reset_index(drop=True)
    group = records.groupby(keys, sort=False).ngroup().to_numpy()
    order = np.lexsort((records["start"].to_numpy(), group))
    group, start, end = group[order], records["start"].to_numpy()[order], records["end"].to_numpy()[order]
    reach = pd.Series(end).groupby(group).cummax().to_numpy()
    opens_span = np.ones(len(records), dtype=bool)
    opens_span[1:] = (group[1:] != group[:-1]) | (start[1:] - reach[:-1] > longest_gap)
    firsts = np.flatnonzero(opens_span)
    spans = records.iloc[np.minimum.reduceat(order, firsts)]
    return spans.assign(start=start[firsts], end=np.maximum.reduceat(end, firsts)).sort_index()
