version: 1
description: Arena case. Servers come and go and their links fade while demand drifts.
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
faults:
  - {kind: churn, target: edge-*, availability: 0.9, mean_down: 5s}
  - {kind: fade, between: [edge-*, edge-*], snr: 23dB, threshold: 10dB}
