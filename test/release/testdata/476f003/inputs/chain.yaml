duration: 3s
nodes: 3
placement: chain
spacing: 100m
radio: {fading: rayleigh}
traffic: [{from: 0, to: 1}]
