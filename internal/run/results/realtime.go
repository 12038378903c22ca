package results

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"testbed/internal/model/counters"
	"testbed/topo"
)

// LagLimit is how late 99% of frames, routers and senders may run in a trusted run. It is the spread that AODV
// gives its own broadcasts on purpose, and a quarter of the time that it allows for one hop.
const LagLimit = 10 * time.Millisecond

// Slowed is the slowdown from which a running lab says that it is behind the wall clock.
const Slowed = 1.05

// Pace puts a slowdown in words. It is empty for one near 1, and for 0, which is not known.
func Pace(slowdown float64) string {
	switch {
	case slowdown >= Slowed:
		return fmt.Sprintf("%.1f times slower than real time", slowdown)
	case slowdown > 0 && 1/slowdown >= Hastened:
		return fmt.Sprintf("%.1f times faster than real time", 1/slowdown)
	}
	return ""
}

// Hastened is the speed from which it says that it is ahead. One that keeps the wall's time may be catching up.
const Hastened = 1.2

// Realtime is the verdict on whether the host kept up with an emulated run.
type Realtime struct {
	LagP99  float64 `json:"lag_p99_s"` // the worst of the four below
	Trusted bool    `json:"trusted"`

	FrameLagP99  float64  `json:"frame_lag_p99_s"`
	RouterLagP99 float64  `json:"router_lag_p99_s"`
	SenderLagP99 float64  `json:"sender_lag_p99_s"`
	TickLagP99   float64  `json:"tick_lag_p99_s"`
	HostDrops    uint64   `json:"host_drops"`
	RoutersDied  []string `json:"routers_died"`
	AppsFailed   []string `json:"apps_failed"`
	Problems     []string `json:"problems"`

	Clock          string   `json:"clock"`    // real, elastic, virtual or a number
	Slowdown       float64  `json:"slowdown"` // wall time over lab time
	Speed          float64  `json:"speed"`    // lab time over wall time
	ClockReason    string   `json:"clock_reason"`
	NextClock      string   `json:"next_clock"` // what to run again with, if the run is not trusted
	RoutersStalled []string `json:"routers_stalled"`

	OffClock       []string        `json:"programs_off_clock"`
	AppsStalled    []string        `json:"apps_stalled"`
	AppsUnfinished []UnfinishedApp `json:"apps_unfinished"` // these do not count against the run

	Restarts    int    `json:"restarts"` // of daemons, by their policy; nor do these
	NoticesLost uint64 `json:"route_notices_lost"`
}

// UnmarshalJSON also reads a verdict that names no clock, which was then real.
func (r *Realtime) UnmarshalJSON(text []byte) error {
	type plain Realtime
	*r = Realtime{Clock: string(topo.RealClock), Slowdown: 1}
	err := json.Unmarshal(text, (*plain)(r))
	if r.Speed == 0 && r.Slowdown > 0 {
		r.Speed = 1 / r.Slowdown
	}
	return err
}

// Evidence is what the verdict rests on.
type Evidence struct {
	Frames, Routers, Senders, Ticks counters.Histogram
	Tick                            time.Duration
	HostDrops                       uint64
	NoticesLost                     uint64 // the times that the kernels' news of routes overflowed
	Restarts                        int

	// The nodes with each kind of incident.
	RoutersDied, AppsFailed, RoutersStalled, AppsStalled, RebootsFailed, RebootsLate, OffClock []string

	how            map[incidentOn]string
	Stuck          bool // a router has stalled in a way that no clock would wait out
	AppsUnfinished []UnfinishedApp

	Clock       topo.Clock
	ClockReason string
	WallBound   bool // clock: auto would not be elastic
	Virtual     bool // clock: virtual would serve
	Slowdown    float64
	Panics      []string // where and when protocols did
	Unslowed    []string // why some programs did not follow a slower clock
}

// listed is a copy that JSON shows as a list even if it is empty.
func listed[T string | UnfinishedApp](items []T) []T { return append([]T{}, items...) }

// Judge gives the verdict.
func (e *Evidence) Judge() *Realtime {
	r := &Realtime{
		HostDrops: e.HostDrops, Problems: []string{},
		Clock: string(e.Clock), ClockReason: e.ClockReason, Slowdown: e.Slowdown,
		RoutersDied: listed(e.RoutersDied), RoutersStalled: listed(e.RoutersStalled),
		AppsFailed: listed(e.AppsFailed), AppsStalled: listed(e.AppsStalled), AppsUnfinished: listed(e.AppsUnfinished),
		OffClock: listed(e.OffClock), Restarts: e.Restarts, NoticesLost: e.NoticesLost,
	}
	if e.Slowdown > 0 {
		r.Speed = 1 / e.Slowdown
	}
	var worst float64 // of the lags, over its limit
	check := func(what string, lag *counters.Histogram, limit time.Duration) float64 {
		p99 := lag.Quantile(0.99)
		if p99 > limit {
			r.Problems = append(r.Problems, fmt.Sprintf("1%% of %s ran about %s late or more; the limit is %v", what, span(p99.Seconds()), limit))
		}
		r.LagP99, worst = max(r.LagP99, p99.Seconds()), max(worst, float64(p99)/float64(limit))
		return p99.Seconds()
	}
	r.FrameLagP99 = check("frames", &e.Frames, LagLimit)
	r.RouterLagP99 = check("router wake-ups", &e.Routers, LagLimit)
	r.SenderLagP99 = check("application sends", &e.Senders, LagLimit)
	// Positions are up to a tick old by design, so a tick is late only when it adds much to that.
	r.TickLagP99 = check("ticks", &e.Ticks, max(LagLimit, e.Tick/2))
	if e.HostDrops > 0 {
		r.Problems = append(r.Problems, fmt.Sprintf("the host dropped %d frame(s) that the model did not", e.HostDrops))
	}
	if e.NoticesLost > 0 {
		r.Problems = append(r.Problems, fmt.Sprintf("the kernels' notices of routes were lost %d time(s), so convergence and loops may be wrong", e.NoticesLost))
	}
	r.Problems = append(r.Problems, slices.Concat(e.incidentProblems(), e.Panics, e.Unslowed)...)
	r.Trusted = len(r.Problems) == 0
	if !r.Trusted {
		r.NextClock = string(e.nextClock(worst))
	}
	return r
}

// nextClock is the same clock where the host's speed was not at fault. Lag falls faster than the clock slows, because
// backlogs go too, so a large one needs no more than a few times.
func (e *Evidence) nextClock(lagOverLimit float64) topo.Clock {
	slower := 2.0
	if lagOverLimit > 2 {
		slower = 4
	}
	keptUp := lagOverLimit <= 1 && e.HostDrops == 0 && e.NoticesLost == 0 && len(e.RebootsLate) == 0
	switch {
	case len(e.Unslowed) > 0, len(e.OffClock) > 0:
		return topo.RealClock
	case keptUp, e.Stuck, e.Clock == topo.VirtualClock, len(e.RoutersStalled) > 0 && e.Clock == topo.ElasticClock:
		return e.Clock
	case !e.WallBound && e.Clock != topo.ElasticClock:
		return topo.ElasticClock
	case e.WallBound && e.Virtual:
		return topo.VirtualClock
	}
	return topo.Clock(fmt.Sprint(min(math.Ceil(max(e.Slowdown, 1)*slower), topo.SlowestClock)))
}

// print adds the verdict to the summary on screen.
func (r *Realtime) print(row func(label, text string)) {
	printUnfinished(r.AppsUnfinished, row)
	if r.Speed >= Hastened {
		row("clock", fmt.Sprintf("%s, %s; the run went %s", r.Clock, r.ClockReason, Pace(r.Slowdown)))
	} else if r.ClockReason != "" {
		row("clock", fmt.Sprintf("%s, %s; the run took %.2f times its lab time", r.Clock, r.ClockReason, r.Slowdown))
	}
	if r.Trusted && r.Clock == string(topo.VirtualClock) {
		row("real time", "trusted: the clock waited for everything")
		return
	} else if r.Trusted {
		row("real time", fmt.Sprintf("trusted: 99%% of events ran less than %s late", span(r.LagP99)))
		return
	}
	row("real time", "DO NOT TRUST THESE NUMBERS:")
	for _, problem := range r.Problems {
		row("", "- "+problem)
	}
	if len(r.RoutersDied)+len(r.AppsFailed)+len(r.RoutersStalled)+len(r.AppsStalled) > 0 {
		row("", "Each program's log is in the result folder, under logs/.")
	}
	if r.NextClock == r.Clock {
		row("", fmt.Sprintf("Fix that, and keep clock: %s. A slower clock would not help.", r.Clock))
	} else if r.NextClock != "" {
		row("", fmt.Sprintf("Run it again with --set clock=%s.", r.NextClock))
	}
}
