version: 1
description: Li and Kamiyama's setting. Twenty servers, each up 80% of the time, cache six chunks.
seed: 1
duration: 300s
warmup: 100s
topology:
  edges: {count: 20, capacity: 6 items}
catalog: {count: 50, size: 5kB}
workload: {rate: 100/s, zipf: 1.0}
coding: {k: 5, parity: 15}
policy: {name: coded-calibrated, demand: known, availability: 0.8}
# The paper asks only whether k chunks are alive. So a device tries servers until one answers, and
# servers do not route round a silent peer, through others that are as likely to fail.
tuning: {failover: 19, heartbeat: 2s, missed_heartbeats: 30}
faults:
  - {kind: churn, target: edge-*, availability: 0.8, mean_down: 1s}
expect:
  - corrupt == 0
