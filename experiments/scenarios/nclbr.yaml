# The NCLBR paper's section III. docs/evidence/papers.md explains each line marked "gap".
seed: 1001 # no protocol here was designed on these seeds
duration: 100s
area: {width: 1000, height: 600}
nodes: 50
mobility: {model: random-waypoint, speed: [4, 18]}
radio:
  mac: 802.11b
  range: 250m
  queue: 60
  rate: 2Mbit
  rts_cts: true # gap
traffic:
  - type: cbr
    pairs: 20
    rate: 6
    size: 512
    start: [2s, 12s] # gap
