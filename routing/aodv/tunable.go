package aodv

import "testbed/routing"

// TunableKeys implements routing.Tunable. A variant inherits them, so it must not keep a copy of one of these settings.
func (c *Config) TunableKeys() []string {
	return []string{
		"hello_interval", "allowed_hello_loss", "active_route_timeout", "node_traversal_time", "rreq_retries",
		"expanding_ring", "ttl_start", "ttl_increment", "ttl_threshold", "jitter", "gratuitous_reply", "destination_only",
	}
}

// Retune implements routing.Retuner.
func (r *Router) Retune(key string) {
	now := r.host.Now()
	r.seen.SetLifetime(now, r.config.pathDiscoveryTime())
	r.blacklist.SetLifetime(now, r.config.blacklistTimeout())
	r.used.SetLifetime(now, r.config.ActiveRouteTimeout)
	if due, running := r.helloTimer.Due(); running && key == "hello_interval" {
		r.host.NewTimer(r.announceInterval).Set(due)
	}
}

// announceInterval sends the hello that the neighbours still expect. With a longer interval helloDue would put it off,
// and they would take the silence for a broken link.
func (r *Router) announceInterval() {
	now := r.host.Now()
	if now == r.lastBroadcast || r.quiet() || r.config.Hello == HelloActive && now >= r.activeUntil {
		return
	}
	hello := reply{destination: r.self, destinationSequence: r.sequence, originator: r.self}
	hello.lifetime = r.config.helloLifetime()
	r.send(routing.Broadcast, 1, hello.encode())
}
