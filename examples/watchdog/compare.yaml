# The watchdog beside AODV, as the black holes grow in number.
base: watchdog.yaml
set:
  duration: 120s
  warmup: 20s
  nodes: 50
  mobility: {model: random-waypoint, speed: [1, 5]}
  traffic: [{pairs: 10, rate: 4, start: [10s, 15s]}]
  attackers: {count: 0, attack: black-hole}
seeds: 10
vary:
  routing.protocol: [aodv, watchdog]
  attackers.count: [0, 1, 3, 5]
baseline: aodv
