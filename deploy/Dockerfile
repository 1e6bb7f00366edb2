# Build from the repository's root:  docker build -f deploy/Dockerfile -t daskglobal .
# The base needs Python 3.11 or later, with venv.
ARG BASE=docker.io/library/python:3.13-slim-bookworm

FROM ${BASE} AS build
ARG EXTRAS=s3
COPY pyproject.toml README.md LICENSE /source/
COPY daskglobal /source/daskglobal
# The demo proves the install, and leaves the compiled kernels behind.
RUN python3 -m venv /opt/daskglobal \
    && /opt/daskglobal/bin/pip install --no-cache-dir "/source[${EXTRAS}]" \
    && NUMBA_CACHE_DIR=/opt/daskglobal/kernels /opt/daskglobal/bin/daskglobal demo /tmp/demo \
    && chmod -R a+rX /opt/daskglobal/kernels

FROM ${BASE}
COPY --from=build /opt/daskglobal /opt/daskglobal
COPY --chmod=755 deploy/entrypoint.sh /usr/local/bin/entrypoint
RUN useradd --uid 10001 --no-create-home --home-dir /tmp daskglobal \
    && install -d -o daskglobal /data
ENV PATH=/opt/daskglobal/bin:$PATH \
    PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
ENTRYPOINT ["entrypoint"]
CMD ["--help"]
