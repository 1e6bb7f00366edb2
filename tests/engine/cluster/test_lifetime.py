"""Starting and joining clusters."""

import os
import signal

import dask
import psutil
import pytest
from distributed import default_client
from threadpoolctl import threadpool_info

import daskglobal as dg
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings
from tests.processes import Process, free_port

SCRIPT = """
import time
from daskglobal.engine.cluster.lifetime import open_cluster
from daskglobal.engine.cluster.settings import ClusterSettings

print("the script began")
try:
    with open_cluster(ClusterSettings(workers=1)) as client:
        task = client.submit(time.sleep, 1000)
        print("busy")
        task.result()
finally:
    print("unwound")
"""


def test_local_workers_have_one_thread_and_the_environment_of_now_and_an_error_ends_them(monkeypatch):
    monkeypatch.setenv("SET_JUST_NOW", "yes")
    before, workers = dict(os.environ), []

    def look_and_fail():
        with open_cluster(ClusterSettings(workers=2)) as client:
            assert default_client() is client
            assert list(client.nthreads().values()) == [1, 1]
            assert set(client.run(os.getenv, "SET_JUST_NOW").values()) == {"yes"}
            assert {pool["num_threads"] for pools in client.run(threadpool_info).values() for pool in pools} == {1}
            workers.extend(map(psutil.Process, client.run(os.getpid).values()))
            raise KeyError

    with pytest.raises(KeyError):
        look_and_fail()
    assert [worker.is_running() for worker in workers] == [False, False]
    assert dict(os.environ) == before


def test_a_script_needs_no_main_guard_and_unwinds_on_sigterm(tmp_path):
    (tmp_path / "scripts").mkdir()
    (tmp_path / "scripts/script.py").write_text(SCRIPT)
    (tmp_path / "xarray.py").write_text("print('the working folder was imported')")
    with Process("python", "scripts/script.py", cwd=tmp_path) as script:
        script.says("busy")
        os.kill(script.pid, signal.SIGTERM)
        assert script.end() == 128 + signal.SIGTERM
    assert script.log.splitlines() == ["the script began", "Started 1 worker on this machine.", "busy", "unwound"]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"scheduler": "tcp://127.0.0.1:{port}"}, "Cannot join the scheduler at tcp://127.0.0.1"),
        ({"scheduler": "tcp://127.0.0.1:port"}, "is not a scheduler's address"),
        ({"scheduler": "http://127.0.0.1:{port}"}, "is not a scheduler's address"),
        ({"scheduler": "tls://127.0.0.1:{port}"}, "uses TLS. Give --tls-ca-file"),
        ({"scheduler_file": "absent.json"}, "There is no file absent.json"),
        ({"scheduler_file": "text"}, "text holds no scheduler's address"),
        ({"tls_ca_file": "text", "tls_cert": "absent.pem"}, "There is no file .*absent.pem"),
        ({"tls_ca_file": "text", "tls_cert": "text"}, "must be readable PEM files"),
    ],
)
def test_a_scheduler_that_cannot_be_joined_is_one_message(tmp_path, monkeypatch, keywords, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "text").write_text("neither JSON nor a certificate")
    settings = ClusterSettings(**{key: value.format(port=free_port()) for key, value in keywords.items()})
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "200ms"})
    with impatient, pytest.raises(dg.InputError, match=message), open_cluster(settings):
        pass
    assert dask.delayed(abs)(-2).compute() == 2, "Dask must work as it did before"
