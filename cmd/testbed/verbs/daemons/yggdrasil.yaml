# yaml-language-server: $schema=topo.schema.json
# A test of Yggdrasil (apt install yggdrasil). Run it with `sudo testbed test FILE`.
# Five nodes stand in a ring. A link on the flow's shorter way is cut.
clock: real                    # it lives on TCP, whose timers are the kernel's, so a virtual clock would gain nothing
duration: 27s
warmup: 5s                     # the figures leave out the time in which the peers find each other
ip: 6
# An address follows from its key. These keys are public: use them only in a lab. To make another node:
#   yggdrasil -genconf >f; grep PrivateKey f; yggdrasil -useconffile f -address
# Only one end of each link dials. Two that start together would dial each other at once, and both hang up, each second.
nodes:
  - name: a
    at: [170, 0]
    address: "200:b6fd:12c8:e643:c19e:ea7b:7726:4288"
    values: {beacon: true, dial: false, key: b1d37b9019c401f30672bf6fae4b890035ee975310e30a33ed1edcd106d28a0ba481769b8cde1f308ac2446cdebba7f164cd0e6d506a170ca995bd2d77bfa444}
  - name: b
    at: [53, 162]
    address: "203:f99b:7184:d2e9:95e7:7f2f:ee79:f1aa"
    values: {beacon: false, dial: true, key: b0bc6a7381ef62b090e10f4a986a77b057e4a8209e95193de345aaad89f7daef106648e7b2d166a1880d011860e5563fce2c4064edb44b3738aa09f3edd86859}
  - name: c
    at: [-138, 100]
    address: "200:bb12:b97a:9686:2896:dac2:5bc5:94e1"
    values: {beacon: true, dial: false, key: 86e9c4a6d61375d57e50543f6164bd2699c7ddde47c05e348d92e2344ca7ee92a276a342b4bcebb4929ed21d358f1ac6bd935d8d94e7ea3fc2502fff30e148c1}
  - name: d
    at: [-138, -100]
    address: "200:50ab:5006:5589:8c44:e0c3:ce19:c5ef"
    values: {beacon: false, dial: true, key: ad01b55771d4817bff4def193677569bf11418e50700c81f1f583e73b0d43a2fd7aa57fcd53b39dd8f9e18f31d084d0f5aec4a4e4fc0a1058417d177b22b7b57}
  - name: e
    at: [53, -162]
    address: "205:29de:c5df:32f4:ded6:a2fb:2ff6:fbf3"
    values: {beacon: true, dial: true, key: 576b9f62993e6a79f989fc901a8d8e12115152650a1a234a596cebaa0749c509075884e883342c84a5741340241033420a9ac327d843b03976f8d5e32068312e}
routing:
  protocol: external
  overlay: true                # it carries the data in its own connections, so the kernel's tables show no paths
  command: [yggdrasil, -useconffile, "{{config}}"]
  config_text: |
    {
      PrivateKey: "{{key}}"
      AdminListen: "unix:///run/yggdrasil.sock"
      MulticastInterfaces: [{Regex: "^(wlan|eth)", Beacon: {{beacon}}, Listen: {{dial}}}]
    }
traffic:
  - {from: a, to: c, rate: 10, start: 5s}
events:
  - {time: 8s, action: cut, link: [b, c]}
expect:
  # Yggdrasil 0.4 gives a peer up after 6 s, and may hold its tree for 7 s more. Joining again and finding a path take a second each.
  - {figure: outage_s, most: 15s}
  - {time: 24s, node: a, command: [ping, -c, 1, c]}
