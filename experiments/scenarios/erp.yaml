# The ERP paper's section 5.1 and Table 1. docs/evidence/papers.md explains each line marked "gap".
seed: 1001 # no protocol here was designed on these seeds
duration: 30s
area: {width: 1000, height: 1000}
nodes: 50
mobility:
  model: random-waypoint # gap
  speed: 5
radio:
  mac: 802.11b
  range: 250m
  queue: 50
  rate: 1Mbit # gap
  rts_cts: true # gap
energy:
  battery: [0.001, 50] # "random, up to 50 J"; 0 would mean mains power
  idle: 0W # gap
traffic:
  - type: cbr
    size: 512
    pairs: 10 # gap
    rate: 4 # gap
    start: [2s, 12s] # gap
