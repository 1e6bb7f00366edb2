from tests.inputs.ingest.conftest import bench

__all__ = ["bench"]
