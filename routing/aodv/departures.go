package aodv

// This file lists the smaller departures from RFC 3561. docs/protocols/aodv.md has those that matter most to results.
//
// Read literally, the RFC allows loops. These rules prevent them:
//
//   - A stored sequence number never goes down. Hearing a neighbour without a number keeps the stored one.
//   - An error from a route's next hop sets the number to the greater of the error's and one more than the stored
//     one. An error's 0 is taken as no number.
//   - A route that was advertised takes a new number when it expires, as well as when it breaks.
//   - A destination answers with the greater of its own number and the one asked for.
//   - A node stores no route to itself, and does not answer with a route that leads back through the asker.
//   - Data keeps the route to its source alive only if it came by that route, and a gratuitous reply keeps none
//     alive.
//   - An invalid route is kept for at least as long as a route through this node can live unused, whatever
//     delete_period_factor is.
//   - While it waits after a restart, a node learns sequence numbers and neighbours but no route of more than one hop.
//
// These fill gaps:
//
//   - Requests go to 255.255.255.255, and are also accepted at the subnet's broadcast address.
//   - Unknown extensions are passed on, but one of type 128 or above makes its message malformed.
//   - A reply leaves each hop with a TTL of net_diameter, since ns-3 counts it down and drops a reply at 1.
//   - A silent next hop that sends no hellos gets two unicast requests, as section 6.10 offers. Passive
//     acknowledgement is not used.
//   - A route enters the kernel only when a reply or data uses it. Most routes that a flood leaves never carry a
//     packet.
//
// The rest, by section:
//
//   - 5.1. RFC: Reserved bits are sent as 0. Here: a relay passes them on unchanged, and variants use them.
//   - 5.2, 7, 8. RFC: A prefix size gives a subnet route (MUST), and subnet routers have duties. Here: no subnets or
//     gateways. Such a reply gives a route to that one address.
//   - 6.1. RFC: A lost link raises the number. Here: not one that was only kept from an older route.
//   - 6.3. RFC: Waiting data is first in, first out (SHOULD). Here: newer packets may overtake. One that is held
//     again goes to the back.
//   - 6.3. RFC: A discovery ends after its retries. Here: also when no packet waits for it, which counts as a
//     failure.
//   - 6.5. RFC: A new request sets the way back. Here: only a fresher or shorter one moves it. One older than a known
//     break is dropped.
//   - 6.6. RFC: A node with a fresh enough route answers. Here: not if the route's number was only kept from an older
//     route.
//   - 6.7. RFC: The reply received is passed on. Here: the relay sends its own route's number, hops and remaining
//     life, and nothing if both ways share a next hop.
//   - 6.7. RFC: A reply sets the route's lifetime. Here: it never shortens a valid route's.
//   - 6.7. RFC: Ask for an acknowledgement on doubtful links (SHOULD). Here: on all links or none, by rrep_ack.
//   - 6.8. RFC: A failed reply blacklists the neighbour. Here: a link-layer failure does so even without rrep_ack,
//     and even if collisions caused it, for 16.8 s by default. A late RREP-ACK ends it.
//   - 6.9. RFC: Only nodes on active routes send hellos (SHOULD). Here: by default, those that carry data. The modes
//     always and periodic do not follow this.
//   - 6.9. RFC: Silence after hellos is a break (SHOULD). Here: only where docs/protocols/aodv.md says so, under "At
//     a break".
//   - 6.9. RFC: The route takes the hello's number (MUST). Here: not if it is below the stored one. The node then
//     does not answer for that neighbour until a request reaches it.
//   - 6.10. RFC: An acknowledgement shows that a link works. Here: queuing data counts as one, until a failure is
//     reported.
//   - 6.11. RFC: A break is found while sending data. Here: a failed reply or error breaks the link too.
//   - 6.11. RFC: Data with no route raises the number. Here: it is raised once, when the route ends.
//   - 6.11. RFC: Errors are limited each second (SHOULD). Here: those over the limit are dropped, not delayed. The
//     next packet on the dead route prompts another.
//   - 6.12. RFC: Other broken routes may be repaired early, and a source may search again after an N error (MAY).
//     Here: neither is done.
//   - 6.13. RFC: A node waits after every reboot. Here: not at a lab's first start.
//   - 6.14. RFC: Errors go only on interfaces with precursors (SHOULD). Here: the host shows the router one
//     interface.
//   - 9.1. RFC: Advertise a changed hello interval (MAY). Here: the extension is read but never sent. A hello's
//     lifetime carries the time-out.
//   - 10. RFC: MY_ROUTE_TIMEOUT is at least twice PATH_DISCOVERY_TIME (MUST). Here: 6 s, as in the RFC's own table.
//   - 10. RFC: With link feedback, routes last at least 10 s (SHOULD); with hellos, the first TTL is at least 2.
//     Here: 3 s and 1, as in the table. Both are settings.
//   - 10. RFC: The route time-out exceeds the hello lifetime (MUST). Here: equal is accepted.
//   - 10. RFC: MAX_REPAIR_TTL is 0.3 of the diameter. Here: max_repair_ttl does not follow net_diameter.
