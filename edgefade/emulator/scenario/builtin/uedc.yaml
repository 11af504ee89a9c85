version: 1
description: The uEDC paper's setting. Thirty servers hold 1,000 contents, and any three may fail.
seed: 1
duration: 60s
# The paper gives the counts, the sizes, the largest capacity, failures, budget and beta. The
# sites, delays, demand and deviation are assumptions.
topology:
  edges: {generate: geometric, count: 30, capacity: 4MB..100MB}
  rtt: {peer: 5ms..15ms, cloud: 100ms}
catalog: {count: 1000, size: 1MB..4MB}
payload: {max: 1kB}
workload: {rate: 300/s, zipf: 0.8}
policy:
  name: uedc-b
  demand: known
  preload: true
  failures: 3
  budget: 5
  beta: 1
  deviation: 1
expect:
  - failed == 0
  - corrupt == 0
