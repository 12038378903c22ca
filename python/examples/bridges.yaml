# Two grids of three by four nodes, joined by two links, after Boyan and Littman's network. Most of the shortest paths
# between the halves cross the middle link, so that fills while the upper one has room.
#
#   0 -  1 -  2 -  3 -  4 -  5
#   |    |    |    |    |    |
#   6 -  7 -  8    9 - 10 - 11
#   |    |    |    |    |    |
#  12 - 13 - 14 - 15 - 16 - 17
#   |    |    |    |    |    |
#  18 - 19 - 20   21 - 22 - 23
duration: 21s
nodes: 24
links: [[0, 1], [1, 2], [2, 3], [3, 4], [4, 5], [6, 7], [7, 8], [9, 10], [10, 11],
  [12, 13], [13, 14], [14, 15], [15, 16], [16, 17], [18, 19], [19, 20], [21, 22], [22, 23],
  [0, 6], [1, 7], [2, 8], [3, 9], [4, 10], [5, 11], [6, 12], [7, 13], [8, 14], [9, 15], [10, 16], [11, 17],
  [12, 18], [13, 19], [14, 20], [15, 21], [16, 22], [17, 23]]
radio: {rate: 443.2kbit, delay: 0s, queue: 200}   # a node sends one packet in 10 ms
routing: {protocol: agent}
traffic: [{type: poisson, pairs: 552, rate: 0.5, start: [0s, 10ms]}]   # every node sends to every other
