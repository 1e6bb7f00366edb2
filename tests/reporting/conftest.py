import pytest

from daskglobal.reporting import cohort_pictures


@pytest.fixture
def without_pictures(monkeypatch):
    """Skip the pictures of whole cohorts, which take most of a small report's time, in a test of something else."""
    for function, nothing in (("arm_pictures", []), ("manhattan_pictures", {}), ("qq_pictures", [])):
        monkeypatch.setattr(cohort_pictures, function, lambda *_, nothing=nothing: nothing)
