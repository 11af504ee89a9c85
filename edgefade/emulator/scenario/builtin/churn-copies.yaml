version: 1
description: Twelve servers come and go, with whole copies. Compare with churn-coded.
seed: 1
duration: 180s
warmup: 60s
topology:
  edges: {count: 12, capacity: 8MB}
catalog: {count: 1000, size: 64kB}
workload: {rate: 200/s, zipf: 0.8}
# One copy of each content in the cluster: of the whole-copy modes, this has the most hits here.
cooperation: nearest
tuning: {keep_peer_copies: false}
faults:
  - {kind: churn, target: edge-*, availability: 0.9, mean_down: 10s}
expect:
  - corrupt == 0
