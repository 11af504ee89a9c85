version: 1
seed: 1
duration: 8s
warmup: 1s
topology:
  edges:
    count: 2
    capacity: 200000B
    storage_cost: 1.0
  devices:
    count: 2
    capacity: 0B
  rtt:
    access: 0.01s
    cloud: 0.1s
    d2d: 0.005s
  bandwidth: {}
catalog:
  count: 50
  size: 10000B
workload:
  rate: 40/s
  zipf: 1.0
  pace: open
cooperation: nearest
policy:
  name: lru
payload:
  real: false
tuning:
  heartbeat: 1s
  missed_heartbeats: 3
  keep_peer_copies: true
  failover: 1
  link_queue: 2s
  max_waiting: 10000
faults:
- kind: crash
  at: 3s
  for: 2s
  target: edge-1
expect:
- check: corrupt == 0
files: {}
output:
  requests: false
