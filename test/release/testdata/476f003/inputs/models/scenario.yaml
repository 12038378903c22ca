version: 1
name: models
seed: 1
duration: 3s
medium: auto
clock: elastic
ipv6: false
origin: [48.1, 11.5]
area:
  width: 400m
  height: 400m
mobility:
  model: random-waypoint
  tick: 100ms
  pause: 1s
  pause_first: true
  steady_state: false
  speed: [1m/s, 5m/s]
radio:
  propagation: two-ray
  range: 250m
  tx_power: 0.28183815W
  noise: 3.652622424e-11W
  frequency: 914MHz
  antenna_height: 1.5m
  fading: nakagami
  nakagami_m: 3
  mac: 802.11g
  rate: 54Mbit
  queue: 50
  basic_rate: 6Mbit
  rts_cts: false
  carrier_sense: 550m
  capture: 10dB
  short_tries: 7
  long_tries: 4
energy:
  transmit: 0.66W
  receive: 0.395W
  idle: 0.035W
  battery: 0J
routing:
  protocol: aodv
  hello: active
  hello_interval: 1s
  allowed_hello_loss: 2
  active_route_timeout: 3s
  node_traversal_time: 40ms
  net_diameter: 35
  rreq_retries: 2
  rreq_ratelimit: 10
  rerr_ratelimit: 10
  timeout_buffer: 2
  expanding_ring: true
  ttl_start: 1
  ttl_increment: 2
  ttl_threshold: 7
  delete_period_factor: 5
  jitter: 10ms
  gratuitous_reply: true
  destination_only: false
  rrep_ack: false
  blacklist: true
  link_feedback: true
  queue_at_break: keep
  local_repair: false
  max_repair_ttl: 10
  local_add_ttl: 2
  repair_timeout: 0s
  repair_notice: true
  buffer: 64
  buffer_timeout: 30s
nodes:
  - {name: n0, radio: {tx_power: 0.5W}}
  - {name: n1, waypoints: [{time: 1s, to: [74.48m, 55.597m, 10m], speed: 5m/s}]}
  - {name: n2, mobility: {model: random-waypoint, pause: 0s, pause_first: false, steady_state: true, speed: [2m/s, 4m/s]}, area: {width: 200m, height: 200m, x: 100m, y: 100m}}
  - {name: n3, mobility: {model: gauss-markov, interval: 1s, memory: 0.5, heading_deviation: 20, speed: [1m/s, 5m/s]}, area: {width: 300m, height: 300m, x: 0m, y: 0m}}
  - {name: n4, mobility: {model: manhattan, pause: 1s, block: 50m, turn: 0.3, speed: [1m/s, 5m/s]}}
  - {name: n5, mobility: {model: group, pause: 1s, group_size: 2, group_radius: 30m, member_speed: 2m/s, speed: [1m/s, 5m/s]}}
traffic:
  - {type: cbr, from: n0, to: n1, rate: 4, size: 512, start: 0s}
  - {type: onoff, from: n1, to: n0, rate: 10, size: 200, burst: 300ms, idle: 200ms, start: 500ms}
