version: 1
name: dsr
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
  protocol: dsr
  max_hops: 32
  jitter: 10ms
  request_period: 500ms
  max_request_period: 10s
  max_request_rexmt: 16
  link_feedback: true
  ack_timeout: 100ms
  max_maint_rexmt: 2
  maint_holdoff_time: 250ms
  rexmt_buffer_size: 50
  blacklist_timeout: 3s
  buffer: 64
  buffer_timeout: 30s
  nonprop_request_timeout: 30ms
  cached_replies: true
  reply_delay: 2ms
  salvage: true
  snoop: true
  shorten: true
  grat_reply_holdoff: 1s
  route_cache_timeout: 5m0s
  min_lifetime: 1s
  init_stability: 25s
  use_extends: 2m0s
  stability_incr_factor: 4
  stability_decr_factor: 2
nodes:
  - {name: n0, at: [0m, 0m]}
  - {name: n1, at: [200m, 0m]}
traffic:
  - {type: cbr, from: n0, to: n1, rate: 4, size: 512, start: 3s}
