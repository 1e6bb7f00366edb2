"""The statistics: arrays in, arrays out. Nothing here knows of Dask or of files.

To read the code beside Menezes et al. (2016), take the files in this order.

- `problem.py` says what is to be tested, and `outcomes.py` what comes out.
- `projection.py` takes residuals on the null design, and `covariates.py` makes each feature's matrix X.
- `linear.py` has the linear model's statistic Q, its null moments and its exact p-value.
- `multiset.py` goes from the sets' own tests to those that combine them, each of which has a file in `combinations/`.
- `conditional.py` tests one set given another, and `effects.py` says how large an effect is.
- `batches.py` is the entry for many features at once.

`families/` has the models for other responses, and `permutation/` the permutation p-values. `variables/` turns a user's
labelled variables into arrays. The compiled loops that make it all fast are in `kernels/`.
"""
