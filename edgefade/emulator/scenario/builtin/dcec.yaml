version: 1
description: The DCEC paper's setting, with 4 base stations and 320 devices that share files.
seed: 1
duration: 60s
topology:
  edges: {count: 4, capacity: 4GB}
  links: none
  devices: {count: 320, capacity: 50MB, cell: 500m, range: 50m}
  rtt: {access: 20ms..50ms, cloud: 100ms..200ms, d2d: 5ms..10ms}
catalog: {count: 1000, size: 10MB}
payload: {max: 1kB}
workload: {rate: 200/s, zipf: 0.8}
policy: {name: dcec, demand: known, preload: true}
expect:
  - failed == 0
  - corrupt == 0
