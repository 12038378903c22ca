# After Ni, Tseng, Chen and Sheu (1999): 100 nodes that reach 500 m, and one broadcast a second from any of them.
duration: 300s
nodes: 100
area: {width: 2500, height: 2500}
mobility: {model: random-walk, speed: [0, 3]}
radio: {mac: 802.11b, rate: 1Mbit, propagation: disk, range: 500, carrier_sense: 500}
routing: {protocol: flood}
traffic: [{type: poisson, from: all, to: all, rate: 0.01, size: 220}]   # 280 bytes with the headers
