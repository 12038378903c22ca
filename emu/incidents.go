package emu

import (
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"testbed/emu/internal/pace"
	"testbed/internal/model/counters"
	"testbed/internal/run/results"
)

// incidents is the first of each kind on a node, and how it came about. It is safe for concurrent use.
type incidents struct {
	mutex sync.Mutex
	first map[results.Incident]string
}

func (i *incidents) add(kind results.Incident, how string) (isFirst bool) {
	i.mutex.Lock()
	defer i.mutex.Unlock()
	if _, known := i.first[kind]; known {
		return false
	}
	if i.first == nil {
		i.first = map[results.Incident]string{}
	}
	i.first[kind] = how
	return true
}

func (i *incidents) all() map[results.Incident]string {
	i.mutex.Lock()
	defer i.mutex.Unlock()
	return maps.Clone(i.first)
}

// note records an incident, which the run is then not trusted for.
func (p *processes) note(node int, kind results.Incident, how string) {
	p.noteAt(p.clock.Now(), node, kind, how)
}

// noteAt logs only a node's first of a kind that is found again and again.
func (p *processes) noteAt(at time.Duration, node int, kind results.Incident, how string) {
	how = fmt.Sprintf("at %.1f s: %s", at.Seconds(), how)
	isFirst := p.nodes[node].incidents.add(kind, how)
	recurs := kind == results.RouterStalled || kind == results.AppStalled || kind == results.LeftTheClock
	if p.clock.Started() && (isFirst || !recurs) {
		p.out.journal.printf("%s on %s %s", kind, p.plan.Nodes[node].Name, how)
	}
}

// warnings are those for the summary. It is safe for concurrent use.
type warnings struct {
	mutex sync.Mutex
	all   []string
}

func (p *processes) warnInSummary(text string) {
	p.out.journal.printf("warning: %s", text)
	p.warnings.mutex.Lock()
	defer p.warnings.mutex.Unlock()
	p.warnings.all = append(p.warnings.all, text)
}

// brief leaves the later ones to the log.
func (w *warnings) brief() []string {
	const most = 5
	w.mutex.Lock()
	defer w.mutex.Unlock()
	if len(w.all) <= most {
		return w.all
	}
	return append(w.all[:most:most], fmt.Sprintf("logs/testbed.log has %d more like these", len(w.all)-most))
}

// testify adds what has befallen a node's processes to the evidence, given its router's latest report.
func (p *processes) testify(evidence *results.Evidence, node int, reported *counters.Router) {
	const mostPanics = 3
	n := p.nodes[node]
	if ever, _ := p.clock.pacer.GivenUp(node); ever {
		n.incidents.add(results.RouterStalled, heldTheClock)
	}
	if late := reported.Lag.Max; late >= pace.Patience {
		n.incidents.add(results.RouterStalled, fmt.Sprintf("it once ran %.1f s late", late.Seconds()))
	}
	for kind, how := range n.incidents.all() {
		evidence.Add(kind, p.plan.Nodes[node].Name, how)
	}
	evidence.Stuck = evidence.Stuck || n.stuck.Load()
	if text := n.panicked.Load(); text != nil && len(evidence.Panics) < mostPanics {
		evidence.Panics = append(evidence.Panics, *text)
	}
}

// unfinishedApps lists the applications that have not ended by themselves, in the scenario's order.
func (p *processes) unfinishedApps() (apps []results.UnfinishedApp) {
	for _, n := range p.nodes {
		for _, app := range n.apps {
			if progress := app.Progress(); progress != results.Finished {
				apps = append(apps, results.UnfinishedApp{
					App: app.index, Node: p.plan.Nodes[app.node].Name, Program: app.name, State: progress,
				})
			}
		}
	}
	slices.SortStableFunc(apps, func(a, b results.UnfinishedApp) int { return a.App - b.App })
	return apps
}
