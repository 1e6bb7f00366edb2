"""Where a scan runs: on this machine, through a batch system, on Kubernetes, or on a scheduler that is there."""
