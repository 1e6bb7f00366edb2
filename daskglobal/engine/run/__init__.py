"""Carry out a plan: the Dask graph, the task, progress, and resuming a stopped scan."""
