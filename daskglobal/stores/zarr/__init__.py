"""Zarr arrays, groups and locks on any fsspec URL. Knows nothing of genomes or statistics."""
