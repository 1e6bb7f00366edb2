import pytest

from tests.inputs.ingest.bench import Bench


@pytest.fixture
def bench(tmp_path):
    return Bench(tmp_path)


@pytest.fixture
def warned(caplog):
    """A function that gives the warnings since it was last called, as one text."""

    def warnings():
        messages = [record.getMessage() for record in caplog.records if record.levelname == "WARNING"]
        caplog.clear()
        return "\n".join(messages)

    return warnings
