from tests.ingesting.conftest import bench

__all__ = ["bench"]
