"""The statistics: NumPy in, NumPy out. Knows nothing of xarray, Dask or files."""
