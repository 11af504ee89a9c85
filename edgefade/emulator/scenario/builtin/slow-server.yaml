version: 1
description: One server answers its peers late. Compare with --set coding.hedge=0.
seed: 1
duration: 60s
warmup: 20s
topology:
  edges: {count: 8, capacity: 8MB}
  # The slow server has no device of its own: no hedge could help one.
  devices: {count: 7}
catalog: {count: 200, size: 64kB}
workload: {rate: 200/s, zipf: 0.8}
coding: {k: 4, parity: 2, hedge: 1}
faults:
  - {kind: slow, between: [edge-7, edge-*], delay: 40ms, at: 20s}
expect:
  - failed == 0
  - corrupt == 0
