version: 1
description: Arena case. Ranks are dealt anew, and new contents rise and fade.
duration: 60s
warmup: 20s
topology:
  edges: {count: 8, capacity: 3%}
catalog: {count: 2000, size: 64kB}
workload:
  rate: 160/s
  zipf: 0.9
  shuffle: {every: 15s, groups: 20}
  releases: {count: 30, every: 2s, rate: 8/s, half_life: 8s}
