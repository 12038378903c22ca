# What `make demo` runs: twenty fast nodes and four flows, for fifteen seconds.
duration: 15s
area: {width: 1100, height: 450}
nodes: 20
mobility:
  model: random-waypoint
  speed: [15, 30]
traffic:
  - {type: cbr, pairs: 4, rate: 10, size: 512}
