ARG BASE=python:3.11-slim-bookworm
# hadolint ignore=DL3006
FROM ${BASE}

ENV PATH=/opt/superpose/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/var/cache/superpose \
    SUPERPOSE_DATA_DIR=/data

WORKDIR /src
COPY requirements.txt .
RUN python3 -m venv /opt/superpose && pip install --no-cache-dir -r requirements.txt

COPY pyproject.toml README.md LICENSE app.py ./
COPY assets assets
COPY layouts layouts
COPY scheduler scheduler
RUN pip install --no-cache-dir --no-deps . \
    && useradd --uid 10001 --no-create-home --home-dir /data superpose \
    && install -d -o superpose -g superpose /data /var/cache/superpose

USER 10001
WORKDIR /data
# The kernels are compiled here, so that a container starts warm.
RUN python -c "from scheduler.simulation.warm import warm_up; warm_up()"

VOLUME /data
EXPOSE 8050
HEALTHCHECK --interval=30s --timeout=5s --start-period=60s \
    CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8050/healthz', timeout=4)"]
# `superpose serve` is gunicorn, with the kernels loaded before its workers fork.
CMD ["superpose", "serve", "--host", "0.0.0.0"]
