# yaml-language-server: $schema=topo.schema.json
# A test of batmand (apt install batmand). Run it with `sudo testbed test FILE`.
# Five nodes stand in a ring. The flow takes the short way, until that is cut.
clock: virtual                 # time jumps whenever the daemons wait, so this takes a few seconds
duration: 120s
warmup: 30s                    # the figures leave out the first convergence
nodes:
  - {name: a, at: [170, 0]}
  - {name: b, at: [53, 162]}
  - {name: c, at: [-138, 100]}
  - {name: d, at: [-138, -100]}
  - {name: e, at: [53, -162]}
values: {interval: 1000}       # in ms, as batmand has it by default. Try --set values.interval=200
routing:
  protocol: external
  command: [batmand, -o, "{{interval}}", "-a{{prefix}}", "{{interfaces}}"]
  port: 4305
traffic:
  - {from: a, to: c, rate: 10, start: 30s}
events:
  - {time: 60s, action: cut, link: [b, c]}
expect:
  - {time: 59s, path: [a, b, c]}
  - {figure: convergence_s, most: 30s}
  - {figure: outage_s, most: 30s}
  - {figure: loop_s, most: 10s}
  - {time: 110s, path: [a, e, d, c]}
  - {time: 110s, node: a, command: [ping, -c, 1, c]}
