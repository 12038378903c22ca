# A swarm of drones over a ground station.
duration: 60s
warmup: 5s
area: {width: 700, height: 700, altitude: [50, 300]}
nodes: [{name: ground, at: [350, 350], waypoints: []}, {count: 30, group: drones}]
mobility: {model: gauss-markov, speed: 15}
radio: {mac: 802.11g}
routing: {protocol: gpsr}
traffic: [{pairs: 5, group: drones}]
