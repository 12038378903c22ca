package routing

// A Watcher is a Protocol that sees what a watchdog does. Its Config must be a WatchUser. It is told only of IPv4.
type Watcher interface {
	// Heard is given every frame that the node reads, whoever it is for. The packet is valid only during the call, and
	// must not be changed.
	Heard(Frame)
	// Finished is told when the node is done with a unicast that it has put on the air, be it a message or data, and the
	// protocol's or the forwarding table's. The packet is as for Heard.
	Finished(Outcome)
}

// A Frame is a packet on one hop.
type Frame struct {
	Packet   Packet
	From, To Addr // of this hop; To may be Broadcast
}

// An Outcome is what the sender of a unicast knows of it.
type Outcome struct {
	Packet  Packet
	NextHop Addr
	Tries   int
	Failed  bool // no try was acknowledged; TransmitFailed is called too
}

// A WatchUser is a Config whose routers may be Watchers. Where a host cannot serve one, it is refused.
type WatchUser interface {
	// Watches reports whether the routers, so set, want to be told.
	Watches() bool
}

// Watches asks a config, if it is a WatchUser.
func Watches(config Config) bool {
	user, is := config.(WatchUser)
	return is && user.Watches()
}
