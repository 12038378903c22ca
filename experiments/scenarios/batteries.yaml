# A still field that runs its batteries down.
seed: 1001
duration: 1200s
area: {width: 800, height: 800}
nodes: 40
radio: {mac: 802.11b, queue: 60}   # NCLBR's threshold of congestion is made for that queue
energy: {battery: 2mAh@3.7V, idle: 1mW}
traffic: [{pairs: 10, start: [2s, 12s]}]
