"""A scan: its settings, its plan, the task for one run of features, the lazy result and the resumable writer."""
