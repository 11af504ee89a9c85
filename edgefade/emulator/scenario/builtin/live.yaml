version: 1
description: An hour of steady load on a coded cluster, to break by hand with `up` and `chaos`.
seed: 7
duration: 60min
topology:
  edges: {count: 8, capacity: 8MB}
  devices: {count: 4}
catalog: {count: 1000, size: 64kB}
workload: {rate: 50/s, zipf: 1.1}
coding: {k: 4, parity: 2}
