version: 1
name: reqset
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
  protocol: reqset
  max_hops: 16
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
  request_set: true
  location: true
  weights: true
  coding: true
  hello_interval: 1s
  allowed_hello_loss: 2
  max_speed: 0m/s
  place_timeout: 1m0s
  paths: 3
  extra_hops: 0
  spare_paths: 1
  replies: 6
  reply_wait: 30ms
  path_timeout: 10s
  energy_factor: 1
  signal_factor: 1
  length_factor: 1
  load_factor: 1
  power_span: 30dB
  max_connections: 10
  load_floor: 0.01
  reassembly_timeout: 5s
  reassembly_packets: 1024
nodes:
  - {name: n0, at: [0m, 0m]}
  - {name: n1, at: [200m, 0m]}
traffic:
  - {type: cbr, from: n0, to: n1, rate: 4, size: 512, start: 3s}
