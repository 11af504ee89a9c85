version: 1
description: Arena case. Half the servers meet a flash crowd for ten cold contents.
duration: 60s
warmup: 20s
topology:
  edges: {count: 8, capacity: 3%}
catalog: {count: 2000, size: 64kB}
workload:
  rate: 140/s
  zipf: 0.9
  crowds:
    - at: 33s
      for: 12s
      rate: 300/s
      contents: [1990, 1991, 1992, 1993, 1994, 1995, 1996, 1997, 1998, 1999]
      edges: [edge-0, edge-1, edge-2, edge-3]
