#!/bin/sh
# Run a daskglobal command, or Dask itself, on a file system that may be read-only.
set -eu

[ -w "${TMPDIR:-/tmp}" ] || export TMPDIR=/dev/shm
# The caches get a private folder, since under Apptainer /tmp is shared with other users and jobs.
caches=$(mktemp -d -t daskglobal.XXXXXXXX)
export MPLCONFIGDIR="${MPLCONFIGDIR:-$caches/matplotlib}"

# numba reads a cache only where it can also write, and adds to it on a processor unlike the one that built the image.
export NUMBA_CACHE_DIR="${NUMBA_CACHE_DIR:-$caches/kernels}"
if [ ! -d "$NUMBA_CACHE_DIR" ]; then
  cp -R /opt/daskglobal/kernels "$NUMBA_CACHE_DIR"
fi

case "${1:-}" in
  dask | daskglobal | python | python3 | sh | bash) exec "$@" ;;
  *) exec daskglobal "$@" ;;
esac
