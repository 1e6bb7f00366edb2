"""Workers on Kubernetes, through the Dask operator."""
