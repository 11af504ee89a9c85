version: 1
description: Arena case. Four base stations and 80 devices that share files, as in dcec.
duration: 60s
warmup: 20s
# A quarter of the devices in half the radius, which keeps their density, and a quarter of the
# contents and of the stations' capacity.
topology:
  edges: {count: 4, capacity: 1GB}
  links: none
  devices: {count: 80, capacity: 50MB, cell: 250m, range: 50m}
  rtt: {access: 20ms..50ms, cloud: 100ms..200ms, d2d: 5ms..10ms}
catalog: {count: 250, size: 10MB}
payload: {max: 1kB}
workload: {rate: 150/s, zipf: 0.8}
