#!/bin/sh
# Run a daskglobal command, or Dask itself, on a file system that may be read-only.
set -eu

[ -w "${TMPDIR:-/tmp}" ] || export TMPDIR=/dev/shm
# The caches get a private folder, since under Apptainer /tmp is shared with other users and jobs.
caches=$(mktemp -d -t daskglobal.XXXXXXXX)
export MPLCONFIGDIR="${MPLCONFIGDIR:-$caches/matplotlib}"

# Take the best level of processor that this machine can run and that the image has kernels for.
level=$(sh /opt/daskglobal/processors.sh | grep -m 1 -x -F -f /opt/daskglobal/compiled-for || true)
if [ "${NUMBA_CPU_NAME:-}" = host ]; then
  unset NUMBA_CPU_NAME
elif [ -z "${NUMBA_CPU_NAME:-}" ] && [ -n "$level" ]; then
  export NUMBA_CPU_NAME="${level% *}" NUMBA_CPU_FEATURES="${level#* }"
fi

# numba reads a cache only where it can also write.
export NUMBA_CACHE_DIR="${NUMBA_CACHE_DIR:-$caches/kernels}"
if [ ! -d "$NUMBA_CACHE_DIR" ]; then
  cp -R /opt/daskglobal/kernels "$NUMBA_CACHE_DIR"
fi

case "${1:-}" in
  dask | daskglobal | python | python3 | sh | bash) exec "$@" ;;
  *) exec daskglobal "$@" ;;
esac
