# yaml-language-server: $schema=topo.schema.json
# A test of BIRD 2, speaking Babel (apt install bird2). Run it with `sudo testbed test FILE`.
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
values: {hello: 4}             # in seconds, as BIRD has it by default. Try --set values.hello=1
routing:
  protocol: external
  setup: [[mkdir, -p, /run/bird]]      # for its socket, so that `sudo testbed exec a -- birdc show route` works
  command: [bird, -f, -c, "{{config}}"]
  port: 6696
  config_text: |
    router id {{address}};
    log stderr all;
    protocol device {}
    protocol direct { ipv4; ipv6; }
    protocol static { ipv4; route {{prefix}} unreachable; }
    protocol static { ipv6; route {{prefix6}} unreachable; }
    protocol kernel { ipv4 { export where source = RTS_BABEL; }; }
    protocol kernel { ipv6 { export where source = RTS_BABEL; }; }
    protocol babel {
      ipv4 { import all; export all; };
      ipv6 { import all; export all; };
      interface "{{radio}}" { type wireless; hello interval {{hello}} s; };
      interface "{{wire}}" { type wired; hello interval {{hello}} s; };
    }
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
