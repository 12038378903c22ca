# A mesh at rest, whose links range from clean to nearly useless. It is the base of experiments/etx.yaml.
duration: 160s
warmup: 60s
nodes: 30
area: {width: 500, height: 500}
radio:
  mac: 802.11g
  slot: 20us
  reception: sinr
  rate: 6Mbit
  propagation: log-distance
  frequency: 2412MHz
  tx_power: 16dBm
  shadowing_distance: 20m    # each link has 4 dB of shadowing of its own,
  fading: nakagami           # and each frame fades
  nakagami_m: 4
routing: {protocol: babel, hello_interval: 1s, etx_window: 12}
traffic: [{from: n0, to: n1, size: 1000, rate: 300, start: 60s}]
