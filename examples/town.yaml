# A town's mesh. Roofs have two radios, wires make a backbone, and there is a gateway at each end. At 60 s the hall's
# goes off, and the flows to the outside move to the one at the works. docs/tasks/meshes.md runs it with OLSR and babeld too.
duration: 100s
warmup: 30s
routing: {protocol: babel}
radio: {mac: 802.11g, rate: 12Mbit}           # wlan0, for the streets
radios:
  wlan1: {rate: 24Mbit, range: 600m}          # from roof to roof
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
  - {from: laptop, to: 172.16.0.1, rate: 20, start: 30s}
  - {from: clinic, to: 172.16.0.1, rate: 20, start: 30s}
  - {from: farm, to: laptop, rate: 20, start: 30s}
  - {from: works, to: 192.168.8.9, rate: 20, start: 30s}
events:
  - {time: 60s, action: off, node: hall}
