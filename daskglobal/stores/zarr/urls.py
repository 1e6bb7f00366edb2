"""Where the path lies within an fsspec URL, which may be a chain (`zip://inner::s3://bucket/a.zip`) or have a query."""

import re

_CACHES = ("simplecache://", "filecache://", "blockcache://", "cached://")  # They pass the next part's path on.


def split_url(url: str) -> tuple[str, str, str]:
    """What comes before the path, the path, and what comes after it.

    >>> split_url("zip://r.zarr::/data/r.zip"), split_url("simplecache::https://host/r.zarr?key=1")
    (('zip://', 'r.zarr', '::/data/r.zip'), ('simplecache::https://', 'host/r.zarr', '?key=1'))
    """
    start = 0
    for part in re.split(r"::(?![\da-fA-F:]*\])", url):  # Within brackets, it belongs to an IPv6 address.
        if "://" in part and not part.startswith(_CACHES):
            protocol, _, path = part.partition("://")
            path = path.partition("?")[0] if protocol in ("http", "https") else path
            start += len(protocol) + len("://")
            return url[:start], path, url[start + len(path) :]
        start += len(part) + len("::")
    return "", url, ""
