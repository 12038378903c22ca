package coverage

import (
	"errors"
	"math"
	"slices"
	"time"

	"testbed/routing"
	"testbed/routing/aodv"
)

// Defaults is AODV for a variant that needs neighbour sets, and whose own waits already set neighbours apart:
// hellos are always on, and the jitter only breaks ties.
func Defaults() *aodv.Config {
	config := aodv.Defaults()
	config.Hello, config.Jitter = aodv.HelloAlways, time.Millisecond
	return config
}

// Advise warns of hellos that are not always on.
func Advise(config *aodv.Config) []string {
	if config.Hello == aodv.HelloAlways || config.Hello == aodv.HelloPeriodic {
		return nil
	}
	return []string{"without `hello: always` nodes do not know all their neighbours, and will hold back requests that are needed"}
}

// Without is the members of a set that are not in another.
func Without(set, other []routing.Addr) []routing.Addr {
	return slices.DeleteFunc(slices.Clone(set), func(a routing.Addr) bool {
		_, found := slices.BinarySearch(other, a)
		return found
	})
}

// Uncovered is the neighbours that none of the copies has reached: U = N(i) − N(j) − {j}, for each sender j.
func Uncovered(neighbours []routing.Addr, copies []*aodv.Copy) []routing.Addr {
	for _, c := range copies {
		neighbours = Beyond(neighbours, c.From, c.Neighbours)
	}
	return neighbours
}

// Beyond is the neighbours that one sender's copy has not reached.
func Beyond(neighbours []routing.Addr, sender routing.Addr, theirs []routing.Addr) []routing.Addr {
	return Without(Without(neighbours, theirs), []routing.Addr{sender})
}

// Delay is NCPR's Td = MaxDelay · (1 − |N(s) ∩ N(i)| / |N(s)|): those who share most with the sender speak first.
func Delay(longest time.Duration, theirs, own []routing.Addr) time.Duration {
	if len(theirs) == 0 {
		return longest
	}
	return longest * time.Duration(len(Without(theirs, own))) / time.Duration(len(theirs))
}

// ConnectivityFactor is NCPR's default, for Connectivity.
const ConnectivityFactor = 5.1774

// Connectivity is NCPR's Nc = factor · ln n: the neighbours that keep a network of n nodes connected.
func Connectivity(factor float64, nodes int) float64 { return factor * math.Log(float64(nodes)) }

// Chance is NCPR's P = min(1, (Nc / |N(i)|) · (|U| / |N(i)|)).
func Chance(connectivity float64, uncovered, neighbours int) float64 {
	return min(1, connectivity/float64(neighbours)*float64(uncovered)/float64(neighbours))
}

// Fit is as much of a set as fits in so many bytes. Those left out look uncovered, so a list that is too long costs
// some pruning but never a route.
func Fit(set []routing.Addr, room int) []routing.Addr { return set[:min(len(set), room/4)] }

// Append writes a set.
func Append(b []byte, set []routing.Addr) []byte {
	for _, address := range set {
		b = address.Append(b)
	}
	return b
}

// Read reads a set that must fill b exactly.
func Read(b []byte, count int) ([]routing.Addr, error) {
	if len(b) != 4*count {
		return nil, errors.New("the neighbour list does not match its count")
	}
	set := make([]routing.Addr, count)
	for i := range set {
		set[i] = routing.ReadAddr(b[4*i:])
	}
	slices.Sort(set)
	return slices.Compact(set), nil
}
