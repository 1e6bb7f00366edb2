"""Where a scheduler listens, and whom it trusts."""

import ssl
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from distributed import Security

from daskglobal.engine.cluster.settings import TLS_FIELDS, ClusterSettings
from daskglobal.errors import InputError

LOOPBACK = "127.0.0.1"


def dashboard_options(settings: ClusterSettings) -> dict[str, Any]:
    """A scheduler serves HTTP even without a dashboard, and on every interface unless it is given an address."""
    if settings.dashboard is None:
        return {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"}
    if find_spec("bokeh") is None:
        raise InputError(
            "Dask's dashboard needs bokeh. Install daskglobal's dashboard extra, or leave out the dashboard."
        )
    host, _, port = settings.dashboard.rpartition(":")
    return {"dashboard": True, "dashboard_address": f"{host or LOOPBACK}:{port}"}


def given_security(settings: ClusterSettings) -> Security | None:
    """TLS with the user's certificate in every role, or None if the settings name none."""
    if not settings.encrypted:
        return None
    given = [getattr(settings, name) for name in TLS_FIELDS]
    authority, cert, key = (path and str(Path(path).expanduser().resolve()) for path in given)
    for path in filter(None, (authority, cert, key)):
        if not Path(path).is_file():
            raise InputError(f"There is no file {path}. Check the TLS settings.")
    roles = ("client", "scheduler", "worker")
    files = {f"tls_{role}_{part}": path for role in roles for part, path in (("cert", cert), ("key", key))}
    security = Security(require_encryption=True, tls_ca_file=authority, **files)
    try:
        security.get_connection_args("client")
    except (ssl.SSLError, PermissionError):
        raise InputError(
            f"Cannot use {cert} and {authority} for TLS. Both must be readable PEM files, "
            "and the certificate's own key must be in it or in --tls-key."
        ) from None
    return security
