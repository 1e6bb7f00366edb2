"""Connect to a scheduler that someone else runs, and that may still be starting."""

import json
import time
from pathlib import Path

import dask
from dask.utils import parse_timedelta
from distributed import Client
from distributed.comm.addressing import get_address_host_port

from daskglobal.engine.cluster.network import given_security
from daskglobal.engine.cluster.settings import ClusterSettings
from daskglobal.errors import InputError
from daskglobal.notes import note

# The operator starts a job before its scheduler, whose image may first have to be pulled.
OPERATOR_SECONDS = 600.0


def join(settings: ClusterSettings) -> Client:
    security = given_security(settings)
    timeout = parse_timedelta(dask.config.get("distributed.comm.timeouts.connect"))
    configured = dask.config.get("scheduler-address", None)
    if settings.scheduler_file:
        address = _address_in(Path(settings.scheduler_file).expanduser(), timeout)
    else:
        address = settings.scheduler or configured
    if address == configured:
        timeout = max(timeout, OPERATOR_SECONDS)
    _check_address(address)
    if security and "://" not in address:
        address = f"tls://{address}"
    if security and not address.startswith("tls://"):
        raise InputError(f"The scheduler at {address} does not use TLS. Give a tls:// address, or no certificate.")
    if address.startswith("tls://") and not (security or dask.config.get("distributed.comm.tls.ca-file")):
        raise InputError(f"The scheduler at {address} uses TLS. Give --tls-ca-file, --tls-cert and --tls-key.")
    note(f"Joining the scheduler at {address}.")
    try:
        return Client(address, timeout=timeout, security=security)
    except ImportError as error:  # Dask's word for a client and a scheduler that cannot work together.
        raise InputError(f"The scheduler at {address} runs another Dask. Install the same on both.\n{error}") from None
    except OSError as error:
        reason = str(error.__cause__ or error).rpartition(">: ")[2].rstrip(".") or "no answer"
        check = "that it runs, its address" + (" and the certificates" if address.startswith("tls") else "")
        raise InputError(f"Cannot join the scheduler at {address} ({reason}). Check {check}.") from None


def _check_address(address: str) -> None:
    """A client that stumbles over its address would stay behind as Dask's current one."""
    try:
        get_address_host_port(address)
    except ValueError:
        raise InputError(f"{address!r} is not a scheduler's address, such as tcp://host:8786.") from None


def _address_in(file: Path, timeout: float) -> str:
    """Dask's own reader would wait for ever for a file whose name is misspelt."""
    deadline = time.monotonic() + timeout
    if not file.exists():
        note(f"Waiting up to {timeout:.0f} s for the scheduler to write {file}.")
    while True:
        try:
            return str(json.loads(file.read_bytes())["address"])
        except (OSError, ValueError, KeyError, TypeError) as error:
            unwritten = isinstance(error, FileNotFoundError | json.JSONDecodeError)
            if not unwritten or time.monotonic() > deadline:
                problem = f"{file} holds no scheduler's address" if file.exists() else f"There is no file {file}"
                raise InputError(f"{problem}. Give the file that `dask scheduler --scheduler-file` writes.") from None
        time.sleep(0.2)
