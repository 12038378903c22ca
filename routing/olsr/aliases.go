package olsr

// hearMID follows section 5.4.
func (r *router) hearMID(mid message) {
	until := r.host.Now() + mid.validity()
	main := r.remember(mid.originator(), until)
	if main == nil {
		return
	}
	for address := range addresses(mid.body()) {
		if n := r.remember(address, until); n != nil && n != main {
			r.routesStale = r.routesStale || n.main != main
			n.main, n.mainUntil = main, until
		}
	}
	r.sweepBy(until)
}
