version: 1
description: Twelve servers survive any one crash, and any two but one pair. `edgefade hunt` finds it.
seed: 1
duration: 20s
topology:
  edges: {count: 12, capacity: 3 items}
catalog: {count: 7, size: 16kB}
workload: {rate: 60/s, zipf: 1}
policy:
  name: fixed
  preload: true
  period: 20s
  # Every content has four copies, but for the most popular one.
  placement:
    edge-0: [1, 2]
    edge-1: [3, 4]
    edge-2: [5, 6]
    edge-3: [0, 1, 2]
    edge-4: [3, 4]
    edge-5: [5, 6]
    edge-6: [1, 2]
    edge-7: [3, 4]
    edge-8: [0, 5, 6]
    edge-9: [1, 2]
    edge-10: [3, 4]
    edge-11: [5, 6]
expect:
  - hit_ratio >= 0.8
