version: 1
description: Twelve servers come and go, with 4 + 2 coding. Compare with churn-copies.
seed: 1
duration: 180s
warmup: 60s
topology:
  edges: {count: 12, capacity: 8MB}
catalog: {count: 1000, size: 64kB}
workload: {rate: 200/s, zipf: 0.8}
# The servers come back with their chunks, so repair would only fill the caches with duplicates.
coding: {k: 4, parity: 2, repair: false}
faults:
  - {kind: churn, target: edge-*, availability: 0.9, mean_down: 10s}
expect:
  - corrupt == 0
