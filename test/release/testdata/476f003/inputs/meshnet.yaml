duration: 3s
clock: real
links: [{file: meshnet.json}]
traffic: [{from: 0, to: 2}]
