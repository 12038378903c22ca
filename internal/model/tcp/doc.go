// Package tcp is Linux's TCP as a state machine on a virtual clock, for data that goes one way.
//
// A [Sender] opens a connection and a [Receiver] accepts it. Both give their segments to a function, and are handed
// those that arrive; neither may be handed one from inside that function. Windows count segments, as Linux's do.
//
//	sender.go      the handshake, the stream, and what may be sent
//	acks.go        what an acknowledgement says: SACK and D-SACK (RFC 2018, 2883)
//	rack.go        which segments are lost, and the probe of a tail (RFC 8985)
//	recovery.go    the window during and after a loss (RFC 6937), and undoing a needless reduction (RFC 3522, 3708)
//	timeout.go     the round trip, time-outs and giving up (RFC 6298, 6069)
//	congestion.go  the window's growth (RFC 5681, 2861); cubic.go has CUBIC and HyStart (RFC 9438)
//	receiver.go    reassembly, and when to acknowledge
//
// docs/reference/tcp.md lists what is left out.
package tcp
