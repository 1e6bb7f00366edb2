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
COPY deploy/processors.sh /opt/daskglobal/
# The kernels are compiled for each level of processor that this machine can run, or else for its own processor.
RUN /opt/daskglobal/bin/pip install --no-cache-dir "/source[${EXTRAS}]" \
    && export NUMBA_CACHE_DIR=/opt/daskglobal/kernels \
    && warm_up="/opt/daskglobal/bin/python -m daskglobal.workflow.warm_up" \
    && sh /opt/daskglobal/processors.sh >/opt/daskglobal/compiled-for \
    && while read -r name features; do \
         NUMBA_CPU_NAME=$name NUMBA_CPU_FEATURES=$features $warm_up || exit; \
       done </opt/daskglobal/compiled-for \
    && { [ -s /opt/daskglobal/compiled-for ] || $warm_up; } \
    && chmod -R a+rX /opt/daskglobal/kernels /opt/daskglobal/processors.sh /opt/daskglobal/compiled-for
COPY --chmod=755 deploy/entrypoint.sh /usr/local/bin/entrypoint
ENV PATH=/opt/daskglobal/bin:$PATH \
    PYTHONUNBUFFERED=1
USER 10001
WORKDIR /data
ENTRYPOINT ["entrypoint"]
CMD ["--help"]
