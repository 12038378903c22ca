package emu

import (
	"net/http"
	"time"

	"testbed/internal/lab/metrics"
	"testbed/internal/model/counters"
	"testbed/internal/model/energy"
	"testbed/internal/run/recorder"
	"testbed/units"
)

func (l *lab) serveLabMetrics(w http.ResponseWriter, r *http.Request) {
	var page *metrics.Page
	if !l.scrapes.serveFinal(w, r, "") && l.ifRunning(w, func() { page = l.labMetrics(l.clock.Now()) }) {
		page.ServeHTTP(w, r)
	}
}

func (l *lab) serveNodeMetrics(w http.ResponseWriter, r *http.Request) {
	var page *metrics.Page
	if name := r.PathValue("name"); !l.scrapes.serveFinal(w, r, name) && l.withNode(w, name, func(node int) {
		l.engine.PollQueue(node)
		world := l.ticker.currentWorld()
		page = l.nodeMetrics(node, world.energy[node], world.byInterface, l.processes.counters(r.Context(), node))
	}) {
		page.ServeHTTP(w, r)
	}
}

func (l *lab) labMetrics(elapsed time.Duration) *metrics.Page {
	world, totals, health := l.ticker.currentWorld(), l.out.recorder.Totals(), l.engine.Health()
	ticks, work := l.ticker.health()
	senders, socketDrops := l.apps.Health()
	page := new(metrics.Page)
	page.Run(l.clock.epoch)
	page.Lab(&metrics.Lab{
		Engine: string(l.medium.name), MAC: l.plan.MACName(), Protocol: l.plan.ProtocolName(),
		Elapsed: elapsed, Slowdown: l.clock.present(), Names: l.plan.Names(), States: world.States, Links: world.count, Tick: &work,
		Sent: totals.Sent, Delivered: totals.Delivered, HostDrops: health.Drops + socketDrops,
		Lag: map[string]*counters.Histogram{"frame": &health.Lag, "tick": &ticks, "sender": &senders},
	})
	return page
}

// nodeMetrics joins what the router knows, or nil if it is down, to what was measured at the node's link.
func (l *lab) nodeMetrics(node int, meter energy.Reading, used []units.Joules, router *counters.Router) *metrics.Page {
	seen, page := l.out.recorder.Node(node), new(metrics.Page)
	page.Run(l.clock.epoch)
	page.Traffic(&seen.Traffic, seen.Drops)
	interfaces := l.out.recorder.Interfaces(node)
	sum := recorder.Sum(interfaces)
	page.Queue(sum.Queued, l.plan.QueueSize(node), sum.QueueDrops)
	page.Radio(&seen.Delay, sum.Collisions, meter)
	for place, iface := range l.plan.Mesh.Nodes[node].Interfaces {
		network := l.plan.NetworkOf(iface)
		page.Interface(&metrics.Interface{
			Name: l.plan.Mesh.Interfaces[iface].Name, Network: network.Name, Kind: network.Kind(),
			Interface: interfaces[place].Interface, Queued: interfaces[place].Queued, Energy: used[iface],
		})
	}
	page.Router(router)
	return page
}

// finalMetrics is every page of a lab that has been measured, by node name, and the lab's own under "".
func (l *lab) finalMetrics(duration time.Duration) map[string]*metrics.Page {
	pages := map[string]*metrics.Page{"": l.labMetrics(duration)}
	used := l.engine.EnergyByInterface()
	for node, meter := range l.engine.Energy() {
		pages[l.plan.Nodes[node].Name] = l.nodeMetrics(node, meter, used, l.processes.lastCounters(node))
	}
	return pages
}

// ifThisLab refuses a scrape that is meant for another lab. Prometheus keeps an ended lab's targets for some seconds
// after the next has taken its port, and would file the new lab's figures under the old name.
func (l *lab) ifThisLab(serve http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if meant := r.URL.Query().Get("lab"); meant != "" && meant != l.plan.Name {
			http.Error(w, "this is the lab "+l.plan.Name, http.StatusNotFound)
			return
		}
		serve(w, r)
	}
}

// A targetGroup is an item of Prometheus's HTTP service discovery.
type targetGroup struct {
	Targets []string          `json:"targets"`
	Labels  map[string]string `json:"labels"`
}

// serveTargets names this server as the asker reached it, which also holds behind a forwarded port.
func (l *lab) serveTargets(w http.ResponseWriter, r *http.Request) {
	name := l.plan.Name
	groups := []targetGroup{{[]string{r.Host}, map[string]string{"lab": name, "__param_lab": name, "instance": name}}}
	add := func(node, instance, path string) {
		groups = append(groups, targetGroup{[]string{r.Host}, map[string]string{
			"lab": name, "__param_lab": name, "node": node, "instance": name + "/" + instance, "__metrics_path__": "/nodes/" + node + path,
		}})
	}
	for i, node := range l.plan.Names() {
		add(node, node, "/metrics")
		if metricsPortOf(l.plan.RoutingOf(i)) != 0 {
			add(node, node+"/daemon", daemonMetricsPath)
		}
	}
	answer(w, groups)
}
