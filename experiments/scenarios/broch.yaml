# After Broch, Maltz, Johnson, Hu and Jetcheva, MobiCom 1998. docs/evidence/classic-study.md has the results.
duration: 900s
area: {width: 1500, height: 300}
nodes: 50
mobility: {model: random-waypoint, speed: [0, 20], pause_first: true}
radio: {mac: 802.11b, range: 250m, rate: 2Mbit, rts_cts: true, queue: 50}
traffic:
  - {type: cbr, pairs: 20, rate: 4, size: 64, start: [0s, 180s]}
