duration: 3s
nodes: 4
placement: grid
traffic: [{from: 0, to: 3}]
