version: 1
description: Arena case. Ten servers that wear out and links that fade, as in olcra.
duration: 60s
warmup: 20s
topology:
  edges: {count: 10, capacity: 60GB..150GB}
  rtt: {access: 5ms..10ms, peer: 15ms..30ms, cloud: 200ms}
catalog: {count: 500, size: 500MB..2000MB, priority: 1..10, freshness: 10s..50s}
payload: {max: 1kB}
workload: {rate: 150/s, zipf: 1.0}
faults:
  - {kind: wear, target: [edge-0, edge-1, edge-2], slot: 4s, ageing: 0.001/s, age: 220s}
  - {kind: fade, between: [edge-*, edge-*], snr: 23dB, threshold: 10dB}
