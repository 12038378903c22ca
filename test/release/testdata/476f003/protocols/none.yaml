version: 1
name: none
seed: 1
duration: 14s
medium: auto
clock: auto
ipv6: false
area:
  width: 1000m
  height: 1000m
mobility:
  model: static
  tick: 100ms
radio:
  propagation: two-ray
  range: 250m
  tx_power: 0.28183815W
  noise: 3.652622424e-11W
  frequency: 914MHz
  antenna_height: 1.5m
  mac: ideal
  rate: 2Mbit
  queue: 60
  delay: 1ms
  loss: 0
energy:
  transmit: 0.66W
  receive: 0.395W
  idle: 0.035W
  battery: 0J
routing:
  protocol: none
nodes:
  - {name: n0, at: [0m, 0m]}
  - {name: n1, at: [200m, 0m]}
traffic:
  - {type: cbr, from: n0, to: n1, rate: 4, size: 512, start: 3s}
