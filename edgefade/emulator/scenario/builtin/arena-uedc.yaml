version: 1
description: Arena case. Ten uneven servers, one of which loses its storage, as in uedc.
duration: 60s
warmup: 20s
# A third of the servers, contents and failures.
topology:
  edges: {generate: geometric, count: 10, capacity: 4MB..100MB}
  rtt: {peer: 5ms..15ms, cloud: 100ms}
catalog: {count: 330, size: 1MB..4MB}
payload: {max: 1kB}
workload: {rate: 150/s, zipf: 0.8}
faults:
  - {kind: disk, target: {pick: 1}, at: 30s}
