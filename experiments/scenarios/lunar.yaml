# The LUNAR paper's Table 7 and figure captions. docs/evidence/papers.md explains each line marked "gap".
seed: 1001 # no protocol here was designed on these seeds
duration: 100s
area: {width: 1000, height: 1000}
nodes: 100
radio:
  mac: 802.11g
  range: 250m
  queue: 100
  rate: 54Mbit # gap
  rts_cts: true # gap
energy:
  battery: 10J
  idle: 0W # gap
traffic:
  - type: tcp
    congestion: newreno # gap
    pairs: 10
    rate: 4
    size: 512
    start: [2s, 12s] # gap
