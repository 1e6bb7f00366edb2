#!/bin/sh
# Run a daskglobal command, or Dask itself, on a file system that may be read-only.
set -eu

scratch=${TMPDIR:-/tmp}
[ -w "$scratch" ] || scratch=/dev/shm
export TMPDIR="$scratch" MPLCONFIGDIR="${MPLCONFIGDIR:-$scratch/matplotlib}"

# numba reads a cache only where it can also write, and adds to it on a processor unlike the one that built the image.
export NUMBA_CACHE_DIR="${NUMBA_CACHE_DIR:-$scratch/kernels}"
if [ ! -d "$NUMBA_CACHE_DIR" ]; then
  cp -R /opt/daskglobal/kernels "$NUMBA_CACHE_DIR"
fi

case "${1:-}" in
  dask | daskglobal | python | python3 | sh | bash) exec "$@" ;;
  *) exec daskglobal "$@" ;;
esac
