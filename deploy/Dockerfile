# Build from the repository's root: docker build -f deploy/Dockerfile -t edgefade:0.1.0 .
FROM python:3.11-slim-bookworm

# KubeRay's health probes call wget.
# hadolint ignore=DL3008
RUN apt-get update \
    && apt-get install --yes --no-install-recommends wget \
    && rm -rf /var/lib/apt/lists/*

COPY pyproject.toml constraints.txt README.md LICENSE /src/
COPY edgefade /src/edgefade
# A RayJob is submitted through the job server in ray[default]. constraints.txt sets the versions.
# hadolint ignore=DL3013
RUN pip install --no-cache-dir --compile -c /src/constraints.txt /src "ray[default]" \
    && useradd --create-home --uid 1000 edgefade \
    && install -d -o edgefade /home/edgefade/results

USER 1000
WORKDIR /home/edgefade
ENV RAY_USAGE_STATS_ENABLED=0
CMD ["edgefade", "up", "live", "--port", "9470"]
