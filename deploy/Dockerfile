# Build from the repository's root: docker build -f deploy/Dockerfile -t edgefade:0.1.0 .
# The full image has the C compiler that the slim one lacks.
FROM python:3.11-bookworm AS build
COPY pyproject.toml setup.py README.md LICENSE /src/
COPY edgefade /src/edgefade
RUN pip wheel --no-cache-dir --no-deps --wheel-dir /wheels /src

FROM python:3.11-slim-bookworm

# KubeRay's health probes call wget.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/*

COPY constraints.txt /src/
COPY --from=build /wheels /src/
# A RayJob is submitted through the job server in ray[default]. constraints.txt sets the versions.
# hadolint ignore=DL3013
RUN pip install --no-cache-dir --compile -c /src/constraints.txt /src/*.whl "ray[default]" \
    && useradd --create-home --uid 1000 edgefade \
    && install -d -o edgefade /home/edgefade/results

USER 1000
WORKDIR /home/edgefade
ENV RAY_USAGE_STATS_ENABLED=0
CMD ["edgefade", "up", "live", "--port", "9470"]
