version: 1
name: stored
seed: 2
duration: 7.5s
warmup: 1s
medium: auto
clock: auto
ipv6: false
origin: [52.52, 13.4]
area:
  width: 1000m
  height: 1000m
mobility:
  model: static
  tick: 100ms
  trace: movement.trace
  heights: use
  gaps: restart
  activity: activity.trace
radio:
  propagation: two-ray
  range: 250m
  tx_power: 0.28183815W
  noise: 7.383096081071553e-12W
  frequency: 5900MHz
  antenna_height: 1.5m
  mac: 802.11p
  rate: 6Mbit
  queue: 60
  basic_rate: 3Mbit
  rts_cts: false
  carrier_sense: 550m
  capture: 10dB
  short_tries: 7
  long_tries: 4
energy:
  transmit: 0.66W
  receive: 0.395W
  idle: 0.035W
  battery: [20J, 30J]
routing:
  protocol: hush
  hello: always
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
  queue_at_break: reroute
  local_repair: false
  max_repair_ttl: 10
  local_add_ttl: 2
  repair_timeout: 0s
  repair_notice: true
  buffer: 64
  buffer_timeout: 30s
  copies: 2
  urgent_copies: 6
  flood_retries: true
  wait: 30ms
  margin: 2dB
  weak_wait: 30ms
  weak_hops: 2
  grace: 1s
nodes:
  - {name: n0}
  - {name: n1}
  - {name: n2}
  - {name: n3, drops: 0.25}
  - {name: mast, at: [203.617m, 500.752m, 30m], radio: {range: 300m}}
traffic:
  - {type: cbr, from: n0, to: n2, rate: 2, size: 512, start: 2s}
  - {type: poisson, from: n2, to: n0, rate: 3.90625, size: 512, start: 2.5s}
  - {type: onoff, from: n1, to: n0, rate: 8, size: 512, burst: 400ms, idle: 300ms, start: 2s}
  - {type: tcp, from: n0, to: n1, rate: 2, size: 512, congestion: newreno, start: 2s}
events:
  - {time: 3s, action: impair, link: [n0, n1], loss: 0.1}
  - {time: 4s, action: move, node: mast, to: [203.62m, 445.113m, 40m], speed: 10m/s}
  - {time: 5s, action: off, node: n1}
