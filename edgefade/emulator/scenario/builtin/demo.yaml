version: 1
description: A coded cluster rides out a crash and then a fade.
seed: 7
duration: 40s
warmup: 5s
topology:
  edges: {count: 8, capacity: 8MB}
  devices: {count: 8}
catalog: {count: 1000, size: 64kB}
workload: {rate: 100/s, zipf: 1.1}
coding: {k: 4, parity: 2}
faults:
  - {kind: crash, target: edge-2, at: 12s, for: 10s}
  - {kind: fade, between: [edge-*, edge-*], snr: 15dB, threshold: 10dB, at: 27s, for: 8s, ramp: 2s}
expect:
  - failed == 0
  - corrupt == 0
