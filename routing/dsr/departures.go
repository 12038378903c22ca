package dsr

// This file lists the smaller departures from RFC 4728, here and in package srcroute. docs/protocols/dsr.md has those
// that matter most to results.
//
//   - Routes have at most max_hops, not 255: a request can record only 62, and each hop is taken from the MTU.
//   - A blacklisted neighbour is ignored for a fixed time, with no probe.
//   - No error is sent about an error.
//   - The wait for an acknowledgement starts as the packet is queued, and again whenever one ahead of it is
//     acknowledged, since a router cannot see a packet leave the queue. With the buffer full, a packet goes
//     unconfirmed.
//   - Seen requests are kept for 30 s, up to 16,384, in place of RequestTableSize and RequestTableIds.
//
// By section:
//
//   - 3.2, 8.3.4. RFC: Tell every source that used the link since its last acknowledgement (SHOULD). Here: only the
//     sources of failed or queued packets are told.
//   - 3.3.1, 8.1.4. RFC: Cache a source route's links, except those ahead of a reply (SHOULD). Here: those ahead of
//     an error are left out too. A request has often taught the links ahead of its reply already.
//   - 3.4.3, 8.1.5. RFC: Shorten any overheard source route (SHOULD). Here: only for data that has not been salvaged.
//   - 3.4.4. RFC: A source's next request carries its error. Here: only the latest error, and up to the first flood.
//   - 3.5, 8.4. RFC: Flow state; several interfaces. Here: left out.
//   - 4.1, 6.3, 8.1.3. RFC: Mark external links, and avoid them. Here: the F and L bits are cleared.
//   - 4.1. RFC: A full cache favours routes in use. Here: it clears expired links, and then refuses new ones.
//   - 4.2. RFC: Time a packet from its first entry in the buffer (SHOULD). Here: the time starts again whenever it is
//     held again.
//   - 4.2. RFC: Keep looking while packets wait, and drop them silently. Here: after max_request_rexmt all are
//     dropped, with an ICMP error.
//   - 4.3, 8.2.1. RFC: Back off until a reply comes (MUST). Here: any cached route ends the back-off, and so do 10 s
//     with no search.
//   - 4.6, 8.2.6. RFC: Blacklist only where the MAC needs two-way links, and clear an entry once the link works
//     (SHOULD). Here: on every MAC, and an entry only expires.
//   - 6.1, 8.1.6. RFC: Report an unknown option that asks for it (MUST). Here: only on data or a reply. Such an error
//     gets no response.
//   - 6.5. RFC: One acknowledgement request in a header. Here: of several received, the last counts.
//   - 8.1.1. RFC: One hop needs no options header. Here: data always has one, of 8 bytes.
//   - 8.1.4. RFC: Process options in the packet's order. Here: they are read and written in a fixed order.
//   - 8.1.4. RFC: Cache the link that an acknowledgement names. Here: only the link from its sender to this node.
//   - 8.1.5. RFC: ICMP for a bad Segments Left; ICMP or fragments for a packet that is too big. Here: neither.
//   - 8.2.1, 8.2.4, 8.3.3. RFC: Other option types, and an identifier in replies. Here: section 6's formats, which
//     contradict these.
//   - 8.2.1, 8.2.4. RFC: A request may carry data or a reply. Here: none is sent. Data on another implementation's
//     request is delivered.
//   - 8.2.2. RFC: Discard a duplicate request whole. Here: its links are still cached.
//   - 8.2.3. RFC: After a cached reply, send the request's other options on to the target (MUST). Here: they are
//     dropped.
//   - 8.2.3. RFC: Another cached route may serve if the best repeats a node. Here: only the best is tried.
//   - 8.2.4. RFC: Jitter every reply (SHOULD). Here: only a cached reply waits, for reply_delay.
//   - 8.2.5. RFC: A node that can overhear may delay a cached reply. Here: it delays on every MAC.
//   - 8.3, 8.3.2. RFC: Prefer passive acknowledgements (SHOULD). Here: left out.
//   - 8.3.3. RFC: Answer an acknowledgement request that rides on an acknowledgement. Here: ignored; the section says
//     both.
//   - 8.3.4. RFC: Route an error like any new packet. Here: it first goes back along the failed packet's path.
//   - 8.3.4, 8.3.5. RFC: Report a failed error, and nest it. Here: it is only salvaged.
//   - 8.3.5. RFC: Remove the named link. Here: both directions go. An error on a duplicate or blacklisted request is
//     ignored.
//   - 8.3.6. RFC: Relays salvage, up to 15 times. Here: a source also sends its own packets again, uncounted, even
//     with salvage off.
//   - 8.3.6. RFC: Strip a reply from data before salvaging. Here: it stays. Only another implementation sends both
//     together.
//   - 8.5. RFC: Fragment under the options header. Here: the source fragments first, and wraps each piece.
//   - A. RFC: A link gets its lifetime when it is added, and more when it is used. Here: every mention renews it, up
//     to route_cache_timeout.
