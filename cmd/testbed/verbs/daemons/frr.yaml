# yaml-language-server: $schema=topo.schema.json
# A test of FRR's OSPFv2 and OSPFv3 (apt install frr). Run it with `sudo testbed test FILE`.
# Five nodes stand in a ring. The flow takes the short way, until that is cut.
clock: virtual                 # time jumps whenever the daemons wait, so this takes a few seconds
duration: 120s
warmup: 30s                    # the figures leave out the first convergence
ip: both
# Wires, since this FRR's OSPFv3 has no mode for a radio whose nodes do not all hear each other.
wires: [[a, b], [b, c], [c, d], [d, e], [e, a]]
# On a virtual clock, a dead interval that is a multiple of the hello can lengthen an outage: see docs/reference/clock.md.
values: {hello: 10, dead: 40}  # in seconds, as FRR has them by default. Try --set values.hello=1 --set values.dead=5
routing:
  protocol: external
  setup:
    - [ip, address, add, "{{address}}/32", dev, lo]      # OSPFv2 does not advertise a /32 on a wire
    - [mount, -t, tmpfs, tmpfs, /var/tmp]        # it keeps files there, which the nodes would share
    - [install, -d, -o, frr, /run/frr]           # its daemons become that user, who can reach only /run
    - [install, -m, 644, "{{config}}", /run/frr/frr.conf]
    - [vtysh, --dryrun, -f, /run/frr/frr.conf]   # they would skip a bad line
    - [/usr/lib/frr/zebra, -d, -P0, -f, /dev/null]
    - [/usr/lib/frr/ospf6d, -d, -P0, -f, /run/frr/frr.conf]
  command: [/usr/lib/frr/ospfd, -P0, -f, /run/frr/frr.conf]
  ip_protocol: 89
  config_text: |
    interface lo
     ip ospf area 0
    interface eth0
     ip ospf area 0
     ip ospf network point-to-point
     ip ospf hello-interval {{hello}}
     ip ospf dead-interval {{dead}}
     ipv6 ospf6 area 0
     ipv6 ospf6 network point-to-point
     ipv6 ospf6 hello-interval {{hello}}
     ipv6 ospf6 dead-interval {{dead}}
    interface eth1
     ip ospf area 0
     ip ospf network point-to-point
     ip ospf hello-interval {{hello}}
     ip ospf dead-interval {{dead}}
     ipv6 ospf6 area 0
     ipv6 ospf6 network point-to-point
     ipv6 ospf6 hello-interval {{hello}}
     ipv6 ospf6 dead-interval {{dead}}
    router ospf
     ospf router-id {{address}}
    router ospf6
     ospf6 router-id {{address}}
traffic:
  - {from: a, to: c, rate: 10, start: 30s}
events:
  - {time: 60s, action: cut, link: [b, c]}
expect:
  - {time: 59s, path: [a, b, c]}
  - {figure: convergence_s, most: 45s}
  - {figure: outage_s, most: 45s}
  - {figure: loop_s, most: 1s}      # a link-state protocol may loop for a moment
  - {time: 110s, path: [a, e, d, c]}
  - {time: 110s, node: a, command: [ping, "-6", -c, 1, c]}
