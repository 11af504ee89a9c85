version: 1
description: The video paper's setting. Each server holds 5% of 500 videos at seven bitrates.
seed: 1
duration: 60s
# The paper gives the catalog, the cache ratio, the skew, the groups and the versions. It has one
# server and under one request a second; here a day takes a minute, and the rate is raised to match.
topology:
  edges: {count: 2, capacity: 5%}
cooperation: none
catalog:
  count: 500
  length: 30min..90min
  bitrates: [4Mbit/s, 6Mbit/s, 10Mbit/s, 12Mbit/s, 15Mbit/s, 24Mbit/s, 30Mbit/s]
payload: {max: 1kB}
workload:
  rate: 400/s
  zipf: 0.3..0.7
  daily: {period: 60s, swing: 45%, noise: 0.09}
  shuffle: {every: 2.5s, groups: 5}
  versions: {mean: 4, deviation: 1.5}
policy: {name: video-optimal, period: 2.5s, demand: known, preload: true}
expect:
  - failed == 0
  - corrupt == 0
