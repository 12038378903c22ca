# yaml-language-server: $schema=topo.schema.json
# A test of babeld (apt install babeld). Run it with `sudo testbed test FILE`.
# Five nodes stand in a ring. The flow takes the short way, until that is cut.
clock: virtual                 # time jumps whenever the daemons wait, so this takes a few seconds
duration: 150s
warmup: 40s                    # the figures leave out the first convergence
ip: both
nodes:
  - {name: a, at: [170, 0]}
  - {name: b, at: [53, 162]}
  - {name: c, at: [-138, 100]}
  - {name: d, at: [-138, -100]}
  - {name: e, at: [53, -162]}
values: {hello: 4}             # in seconds, as babeld has it by default. Try --set values.hello=1
routing:
  protocol: external
  command: [babeld, -c, "{{config}}"]
  port: 6696
  config_text: |
    # The default is one file in /var/lib, which the nodes would share.
    state-file {{dir}}/state
    # The lab's interfaces all look like wires to it.
    interface {{radio}} type wireless hello-interval {{hello}}
    interface {{wire}} type wired hello-interval {{hello}}
    redistribute ip {{prefix}} allow
    redistribute ip {{prefix6}} allow
traffic:
  - {from: a, to: c, rate: 10, start: 40s}
events:
  - {time: 60s, action: cut, link: [b, c]}
expect:
  - {time: 59s, path: [a, b, c]}
  - {figure: convergence_s, most: 60s}
  - {figure: outage_s, most: 60s}
  - {figure: loop_s, most: 0s}
  - {time: 140s, path: [a, e, d, c]}
  - {time: 140s, node: a, command: [ping, "-6", -c, 1, c]}
