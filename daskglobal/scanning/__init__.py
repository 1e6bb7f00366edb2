"""The scan: its plan, the task for one chunk, the lazy result and the resumable writer."""
