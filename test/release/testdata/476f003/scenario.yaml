version: 1
name: stored
duration: 8s
warmup: 1s
clock: auto
origin: [52.52, 13.40]
mobility: {trace: walk.tcl, activity: activity.tcl, heights: use, gaps: restart}
nodes:
  - n0
  - n1
  - n2
  - {name: n3, drops: 25%}
  - {name: mast, at: {lat: 52.5245, lon: 13.403, height: 30}, radio: {range: 300}}
radio: {mac: 802.11p, queue: 60}
energy: {battery: [20J, 30J]}
routing: {protocol: aodv, hello: always, queue_at_break: reroute}
traffic:
  - {type: cbr, from: n0, to: n2, rate: 4, start: 2s}
  - {type: poisson, from: n2, to: n0, rate: 16kbit, start: 2.5s}
  - {type: onoff, from: n1, to: n0, rate: 8, burst: 400ms, idle: 300ms, start: 2s}
  - {type: tcp, from: n0, to: n1, rate: 2, start: 2s, congestion: newreno}
events:
  - {time: 3s, action: impair, link: [n0, n1], loss: 10%}
  - {time: 4s, action: move, node: mast, to: {lat: 52.524, lon: 13.403, height: 40}, speed: 10}
  - {time: 5s, action: off, node: n1}
