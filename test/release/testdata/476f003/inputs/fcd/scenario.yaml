version: 1
name: fcd
seed: 1
duration: 3s
medium: auto
clock: auto
ipv6: false
area:
  width: 1000m
  height: 1000m
mobility:
  model: static
  tick: 100ms
  trace: movement.trace
  format: fcd
  coordinates: metres
radio:
  propagation: two-ray
  range: 250m
  tx_power: 0.28183815W
  noise: 3.652622424e-11W
  frequency: 914MHz
  antenna_height: 1.5m
  mac: ideal
  rate: 2Mbit
  queue: 50
  delay: 1ms
  loss: 0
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
nodes: 3
traffic:
  - {type: cbr, from: n0, to: n1, rate: 4, size: 512, start: 0s}
