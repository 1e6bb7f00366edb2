"""Print the seconds that tensorQTL takes to permute one gene against its copy-number window, on one core."""

import sys
import time

try:
    import pandas as pd
    import torch
    from tensorqtl import cis
except ImportError:
    sys.exit(3)

torch.set_num_threads(1)
folder, permutations = sys.argv[1], int(sys.argv[2])
genes, grid = (
    pd.read_csv(f"{folder}/{name}.tsv", sep="\t", index_col=0, dtype={"chrom": str})
    for name in ("expression", "copy_number")
)
genes = genes.iloc[:: max(1, len(genes) // int(sys.argv[3]))]
inputs = (
    grid.iloc[:, 2:],
    grid.iloc[:, :2].set_axis(["chrom", "pos"], axis=1),
    genes.iloc[:, 2:],
    genes.iloc[:, :2].set_axis(["chr", "pos"], axis=1),
)
start = time.perf_counter()
found = cis.map_cis(*inputs, nperm=permutations, window=10**6, beta_approx=True, verbose=False, seed=0)
print((time.perf_counter() - start) / len(found))
