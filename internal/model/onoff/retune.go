package onoff

import "testbed/routing"

// Retune implements routing.Retuner.
func (r *Router) Retune(key string) {
	defer r.guard()
	if retuner, is := r.protocol.(routing.Retuner); is {
		retuner.Retune(key)
	}
}
