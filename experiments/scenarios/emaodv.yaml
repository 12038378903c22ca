# The EMAODV paper's Table I. docs/evidence/papers.md explains each line marked "gap".
seed: 1001 # no protocol here was designed on these seeds
duration: 100s
area: {width: 1200, height: 1200}
nodes: 60
mobility:
  model: random-waypoint # gap
  speed: 10
radio:
  mac: 802.11b
  range: 250m # gap
  queue: 50 # gap
  rate: 1Mbit # gap
  rts_cts: true # gap
traffic:
  - type: cbr
    size: 512
    pairs: 10 # gap
    rate: 4 # gap
    start: [2s, 12s] # gap
