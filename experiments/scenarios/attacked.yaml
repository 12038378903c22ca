# Fifty slow nodes and ten flows. The sweeps set the attackers.
duration: 120s
warmup: 20s
nodes: 50
area: {width: 1000, height: 1000}
mobility: {model: random-waypoint, speed: [1, 5]}
radio: {mac: 802.11b}
traffic: [{pairs: 10, rate: 4, start: [10s, 15s]}]
attackers: {count: 0, attack: black-hole}
