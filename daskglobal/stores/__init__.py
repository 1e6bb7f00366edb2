"""What lies on disk: Zarr itself, a study and a result."""
