version: 1
description: Two caches, ten seconds and no faults.
duration: 10s
topology:
  edges: {count: 2, capacity: 8MB}
workload: {rate: 200/s, zipf: 0.8}
