"""Chromosome names, builds, arms and regions. Knows nothing of data."""
