version: 1
description: Arena case. Twenty small servers, each up 80% of the time, as in coded-lru.
duration: 60s
warmup: 20s
topology:
  # The paper's six chunks of a fifth of a content, in bytes so that whole copies compete fairly.
  edges: {count: 20, capacity: 6kB}
catalog: {count: 50, size: 5kB}
workload: {rate: 60/s, zipf: 1.0}
tuning: {failover: 19, heartbeat: 2s, missed_heartbeats: 30}
faults:
  - {kind: churn, target: edge-*, availability: 0.8, mean_down: 1s}
