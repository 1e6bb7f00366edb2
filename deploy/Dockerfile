# Build from the repository's root:  docker build -f deploy/Dockerfile -t daskglobal .
# The base needs Python 3.11 or later, with venv.
ARG BASE=docker.io/library/python:3.13-slim-bookworm
ARG EXTRAS=dashboard,kubernetes,s3

# The libraries get a layer of their own, so that a change to daskglobal neither installs nor pushes them again.
FROM ${BASE} AS requirements
ARG EXTRAS
COPY pyproject.toml deploy/requirements.py /source/
RUN python3 /source/requirements.py /source/pyproject.toml "${EXTRAS}" >/requirements.txt

FROM ${BASE}
ARG EXTRAS
COPY --from=requirements /requirements.txt /source/
RUN python3 -m venv /opt/daskglobal \
    && /opt/daskglobal/bin/pip install --no-cache-dir --requirement /source/requirements.txt \
    && useradd --uid 10001 --no-create-home --home-dir /tmp daskglobal \
    && install -d -o daskglobal /data
COPY pyproject.toml README.md LICENSE /source/
COPY daskglobal /source/daskglobal
# The demo proves the install, and leaves the compiled kernels behind.
RUN /opt/daskglobal/bin/pip install --no-cache-dir "/source[${EXTRAS}]" \
    && NUMBA_CACHE_DIR=/opt/daskglobal/kernels /opt/daskglobal/bin/daskglobal demo /tmp/demo \
    && chmod -R a+rX /opt/daskglobal/kernels \
    && rm -r /tmp/demo
COPY --chmod=755 deploy/entrypoint.sh /usr/local/bin/entrypoint
ENV PATH=/opt/daskglobal/bin:$PATH \
    PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
ENTRYPOINT ["entrypoint"]
CMD ["--help"]
