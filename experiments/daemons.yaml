# Debian's routing daemons beside our Babel and OLSR, each with its default timers. docs/evidence/daemons.md has the results.
#   sudo testbed sweep experiments/daemons.yaml
base: scenarios/daemons.yaml
mode: up
seeds: [101, 102, 103, 104, 105]
labels: {babel: our Babel, olsr: our OLSR, bird: BIRD (Babel), frr: FRR (OSPF)}
baseline: babeld
vary:
  network:
    - name: line                               # it is cut in two for 60 s
      nodes: 6
      placement: chain
      traffic: [{from: n0, to: n5, rate: 10, start: 60s}]
      events: [{time: 65s, action: cut, link: [n2, n3]}, {time: 125s, action: restore, link: [n2, n3]}]
    - name: grid                               # a node that is on the first two flows' only shortest paths goes off
      nodes: 16
      placement: grid
      traffic:
        - {from: n4, to: n7, rate: 10, start: 60s}
        - {from: n1, to: n13, rate: 10, start: 60.03s}
        - {from: n0, to: n15, rate: 10, start: 60.06s}
      events: [{time: 90s, action: off, node: n5}]
    - name: town                               # examples/town.yaml, which loses a gateway
      radios.wlan1: {rate: 24Mbit, range: 600m}
      nodes:
        - {name: hall, at: [-150, -150], radios: [], announces: [0.0.0.0/0]}
        - {name: works, at: [1650, -150], radios: [], announces: [0.0.0.0/0]}
        - {name: tower, at: [0, 0], radios: [wlan0, wlan1]}
        - {name: library, at: [500, -50], radios: [wlan0, wlan1]}
        - {name: school, at: [1000, 100], radios: [wlan0, wlan1]}
        - {name: mill, at: [1500, 0], radios: [wlan0, wlan1]}
        - {name: cafe, at: [50, 220], announces: [192.168.7.0/24]}
        - {name: clinic, at: [450, 180], announces: [192.168.8.0/24]}
        - {name: farm, at: [1050, 330]}
        - {name: laptop, at: [-150, 300], radios: [], address: 192.168.7.2, routing: {protocol: static, routes: {default: cafe}}}
      wires:
        - [hall, tower]
        - {between: [tower, library], delay: 1ms, rate: 1Gbit}
        - {between: [school, mill], delay: 1ms, rate: 1Gbit}
        - [mill, works]
        - [cafe, laptop]
      traffic:
        - {from: laptop, to: 172.16.0.1, rate: 10, start: 60s}
        - {from: clinic, to: 172.16.0.1, rate: 10, start: 60.02s}
        - {from: farm, to: laptop, rate: 10, start: 60.04s}
        - {from: works, to: 192.168.8.9, rate: 10, start: 60.06s}
      events: [{time: 90s, action: off, node: hall}]
    - name: moving
      nodes: 15
      area: {width: 700, height: 400}
      mobility: {model: random-waypoint, speed: [1, 5]}
      traffic: [{pairs: 5, rate: 4, start: 60s}]
  router:
    - name: babeld
      routing:
        protocol: external
        command: [babeld, -c, "{{config}}"]
        config: daemons/babeld.conf
        port: 6696
    - name: bird
      routing:
        protocol: external
        command: [bird, -f, -c, "{{config}}", -s, bird.ctl]
        config: daemons/bird.conf
        port: 6696
    - name: frr
      routing:
        protocol: external
        command: [sh, -e, "{{config}}"]
        config: daemons/frr.sh
        ip_protocol: 89
    - name: batmand                            # not valid in the town: it needs an address for each interface
      routing:
        protocol: external
        command: [sh, -e, "{{config}}"]
        config: daemons/batmand.sh
        port: 4305
    - {name: babel, routing.protocol: babel}
    - {name: olsr, routing.protocol: olsr}
