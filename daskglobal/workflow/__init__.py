"""Whole analyses: the demo, and those that a TOML file describes."""
