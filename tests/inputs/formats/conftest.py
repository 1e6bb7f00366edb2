from tests.inputs.ingest.conftest import bench, warned

__all__ = ["bench", "warned"]
