"""The commands of deploy/README.md, as they stand there."""

import os
import re
import shutil
import subprocess
import textwrap

import daskglobal as dg
from tests.deploy.on_kubernetes.namespace import IMAGE, PATIENCE, Namespace
from tests.processes import ROOT, daskglobal


def commands_under(heading):
    section = (ROOT / "deploy/README.md").read_text().split(f"### {heading}\n")[1].split("\n### ")[0]
    return "".join(textwrap.dedent(block) for block in re.findall(r"```sh\n(.*?\n) *```", section, re.DOTALL))


def follow(heading, namespace):
    variables = dict(zip(["IMAGE", "TAG"], IMAGE.rsplit(":", 1), strict=True))
    ended = subprocess.run(
        ["bash", "-eux", "-c", commands_under(heading)],
        cwd=namespace.folder,
        env=os.environ | namespace.env | variables,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=2 * PATIENCE,
    )
    print(ended.stdout)
    assert ended.returncode == 0
    assert "Traceback" not in ended.stdout


def test_the_guide_leads_from_an_empty_namespace_to_a_report_and_the_table_of_a_local_run(tmp_path):
    shutil.copytree(ROOT / "deploy", tmp_path / "deploy")
    with Namespace(tmp_path, "research") as namespace:
        follow("From an empty namespace to a report", namespace)
        namespace.wait_until_no_cluster_is_left()
        follow("A cluster for one run", namespace)
        namespace.wait_until_no_cluster_is_left()
    assert (dg.open_result(namespace.volume / "chr17.zarr")["p_perm"] < 0.01).any()
    assert (tmp_path / "cis.html").read_text().rstrip().endswith("</html>")

    local = tmp_path / "local"
    shutil.copytree(namespace.volume / "demo/study.zarr", local / "demo/study.zarr")
    (local / "analysis.toml").write_text(re.sub("report = .*", "", (tmp_path / "analysis.toml").read_text()))
    with daskglobal("run", local / "analysis.toml", "--workers", 1) as run:
        run.succeeds()
    assert (tmp_path / "cis.tsv").read_text().splitlines() == (local / "cis.tsv").read_text().splitlines()
