# yaml-language-server: $schema=./topo.schema.json
#
#   sudo testbed up FILE    runs this on real routers, in real time
#   testbed sim FILE        runs it on a virtual clock, with no root
#   testbed validate FILE   checks it; --resolved shows every default
#
# Only `nodes` is needed. Bare numbers are metres, seconds and bit/s, or write a unit: 250m, 100ms, 2Mbit, 5%.

duration: 60s                # without it, `up` runs until Ctrl-C
seed: 1                      # the same seed gives the same places, movement and flows
area: {width: 900, height: 500}

nodes: 20                    # n0 to n19, at random places. Or name and place them:
# nodes:
#   - {name: a, at: [0, 0]}
#   - {name: b, at: [200, 0], waypoints: [{time: 10s, to: [400, 0], speed: 5}]}

mobility:
  model: random-waypoint     # or static, random-walk, random-direction, gauss-markov, manhattan, group
  speed: [4, 18]             # m/s, drawn from this span
  pause: 0s

radio:
  mac: ideal                 # links that do not compete for air; 802.11b and 802.11g share a channel
  range: 250m
  rate: 2Mbit

routing:
  protocol: aodv             # or dsr, olsr, babel, dsdv, gpsr, flood, ncpr, lunar, erp, emaodv, nclbr, hush, reqset, none, external

traffic:
  - {type: cbr, pairs: 4, rate: 4, size: 512}    # random pairs, packets a second, payload bytes
  # - {type: tcp, from: n0, to: n1, start: 5s}   # as fast as it can

# events:
#   - {time: 20s, action: off, node: n3}         # or on, move, cut, impair, restore, pause, resume
