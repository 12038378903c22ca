# What every network of daemons.yaml has in common.
clock: virtual
duration: 180s
warmup: 60s
ip: 4                                          # so that nothing is routed on the link
radio: {mac: 802.11g, rate: 12Mbit}
nodes: 2
