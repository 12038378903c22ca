# Teams on a shared 802.11b channel, with batteries small enough that some run out.
duration: 100s
area: {width: 1000, height: 600}
nodes: 40
mobility: {model: group, group_size: 5, group_radius: 80m, speed: [1, 5]}
radio: {mac: 802.11b, rate: 2Mbit, rts_cts: true}
energy: {battery: [15J, 60J]}
traffic:
  - {type: cbr, pairs: 10, rate: 4, start: [2s, 12s]}
