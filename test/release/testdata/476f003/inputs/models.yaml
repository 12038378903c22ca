duration: 3s
clock: elastic
origin: [48.1, 11.5]
area: {width: 400, height: 400}
mobility: {model: random-waypoint, speed: [1, 5], pause: 1s, pause_first: true}
radio: {mac: 802.11g, fading: nakagami, nakagami_m: 3}
nodes:
  - {name: n0, radio: {tx_power: 0.5W}}
  - {name: n1, waypoints: [{time: 1s, to: {lat: 48.1005, lon: 11.501, height: 10}, speed: 5}]}
  - {name: n2, area: {x: 100, y: 100, width: 200, height: 200}, mobility: {speed: [2, 4], pause: 0s, pause_first: false, steady_state: true}}
  - {name: n3, mobility: {model: gauss-markov, interval: 1s, memory: 0.5, heading_deviation: 20, area: {x: 0, y: 0, width: 300, height: 300}}}
  - {name: n4, mobility: {model: manhattan, block: 50m, turn: 0.3}}
  - {name: n5, mobility: {model: group, group_size: 2, group_radius: 30m, member_speed: 2m/s}}
traffic: [{from: 0, to: 1}, {file: exponential.tcl}]
