# From the top of the repository: docker build -f deploy/Dockerfile -t regimewatch .
ARG PYTHON=3.11

FROM python:${PYTHON}-slim AS build
COPY pyproject.toml README.md LICENSE /source/
COPY feeds /source/feeds
COPY detectors /source/detectors
COPY monitor /source/monitor
COPY regimewatch /source/regimewatch
RUN python -m venv /opt/regimewatch \
    && /opt/regimewatch/bin/pip install --no-cache-dir "/source[apprise]"

FROM python:${PYTHON}-slim
RUN useradd --uid 10001 --user-group --home-dir /var/lib/regimewatch --no-create-home regimewatch \
    && install -d -o regimewatch -g regimewatch /var/lib/regimewatch /var/cache/regimewatch
COPY --from=build /opt/regimewatch /opt/regimewatch
# The caches have a volume, so that the root file system can be read-only.
ENV PATH=/opt/regimewatch/bin:$PATH \
    XDG_CACHE_HOME=/var/cache/regimewatch \
    NUMBA_CACHE_DIR=/var/cache/regimewatch/numba \
    MPLCONFIGDIR=/var/cache/regimewatch/matplotlib
USER 10001:10001
WORKDIR /var/lib/regimewatch
VOLUME ["/var/lib/regimewatch", "/var/cache/regimewatch"]
EXPOSE 9477
HEALTHCHECK --start-period=2m \
    CMD ["python", "-c", "from http.client import HTTPConnection as C; c = C('127.0.0.1', 9477, timeout=10); c.request('GET', '/healthz'); raise SystemExit(c.getresponse().status != 200)"]
ENTRYPOINT ["regimewatch"]
CMD ["run", "/etc/regimewatch/config.yaml"]
