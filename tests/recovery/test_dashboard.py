"""The dashboard, read as a browser reads it, while a scan stands half-way."""

import pytest

from tests.processes import daskglobal, free_port
from tests.recovery.gate import FREE_CHUNKS

bokeh_client = pytest.importorskip("bokeh.client", reason="needs bokeh, from the dashboard extra")


def progress_bars(port):
    """Each bar's label, with the tasks that are done and all its tasks."""
    with bokeh_client.pull_session(url=f"http://127.0.0.1:{port}/individual-progress") as session:
        (plot,) = session.document.roots
        columns = plot.renderers[-1].data_source.data
        return dict(zip(columns["show-name"], columns["done"], strict=True))


def test_the_dashboard_counts_a_scans_finished_chunks_under_a_readable_name(job, gate, tmp_path):
    port = free_port()
    with daskglobal(*job.command(tmp_path / "r", "--workers", 1, "--dashboard", port), env=gate.env) as scan:
        gate.hold(scan)
        scan.says(f"The dashboard is at http://127.0.0.1:{port}/status")
        assert scan.hosts() == {"127.0.0.1"}
        halfway = f"{FREE_CHUNKS} / {job.chunks}"
        scan.until(lambda: progress_bars(port).get("scan") == halfway, "the scheduler heard of the finished chunks")
        assert progress_bars(port).keys() <= {"scan", "model"}
        gate.open()
        scan.succeeds()
    job.check(tmp_path / "r")
