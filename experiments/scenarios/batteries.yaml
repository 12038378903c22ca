# A still field that runs its batteries down.
seed: 1001
duration: 600s
area: {width: 800, height: 800}
nodes: 40
radio: {mac: 802.11b}
energy: {battery: 2mAh@3.7V, idle: 1mW}
traffic: [{pairs: 10, start: [2s, 12s]}]
