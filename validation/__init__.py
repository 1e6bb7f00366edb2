"""Regenerates docs/validation.md: `python -m validation --data FOLDER`."""
