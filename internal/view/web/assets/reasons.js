// The reasons for a loss, in words.

const meanings = {
  no_route: "a search for a route failed, or a relay had none",
  buffer_full: "pushed out while waiting for a route",
  buffer_timeout: "waited too long for a route",
  queue_full: "refused by a full interface queue",
  out_of_range: "the next hop had gone",
  link_loss: "random loss on a link",
  selfish: "its node drops other nodes’ data",
  black_hole: "an attacker claimed the best route, and dropped it",
  grey_hole: "an attacker on its route drops a share of the data",
  request_flood: "it met a queue that an attacker’s route requests had filled",
  retry_limit: "no try was acknowledged, from distance or from collisions",
  collision: "another frame ruined it",
  duty_cycle: "its node had used up its share of the hour",
  too_large: "it did not fit a frame",
  jammed: "a jammer ruined its tries, held its queue, or cut every path",
  link_broken: "taken out of the queue, as its next hop had gone",
  unacknowledged: "the next hop did not answer the protocol’s retries",
  blocks_incomplete: "its blocks arrived too far apart",
  ttl_expired: "it made too many hops, as in a loop",
  battery_empty: "its node had no power",
  node_off: "its node was off, or not there",
  not_forwarded: "it entered a node with an external router, and did not leave",
  loop: "it came back to its source, which has an external router",
  broadcast_missed: "sent on as a broadcast, which no node took",
  refused_by_host: "its router asked for what no host does",
  end_of_run: "still on its way when the run ended",
  tcp_undelivered: "TCP had not delivered it when the run ended",
  unknown: "nothing saw it go",
};

export const meaningOf = (reason) => (Object.hasOwn(meanings, reason) ? meanings[reason] : "a reason of the protocol’s own");
