# The source's neighbour `thief` claims the best route. After a few packets the source goes round it.
duration: 20s
radio: {mac: 802.11b}
routing: {protocol: watchdog}
nodes:
  - {name: source, at: [0, 100]}
  - {name: a, at: [200, 100]}
  - {name: b, at: [400, 100]}
  - {name: sink, at: [600, 100]}
  - {name: thief, at: [0, 300], attack: black-hole}
traffic: [{from: source, to: sink}]
