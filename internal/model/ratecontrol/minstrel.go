package ratecontrol

import (
	"math/rand/v2"
	"time"
)

// Minstrel's constants, as Linux had them for 802.11a, b and g.
const (
	updateInterval = 100 * time.Millisecond
	oldWeight      = 0.75 // of the average so far, at each update
	probeShare     = 0.1

	stageTime   = 6 * time.Millisecond // what the tries at one rate may take
	mostInStage = 7
	// A rate that nearly always works, or nearly never, gets few tries and few probes.
	hopeless, sure = 0.1, 0.95
	fewTries       = 2
	fewProbes      = 4 // between two updates
	// A slower rate is probed only after the best has failed, until it has gone untried for so many updates.
	longestNeglect = 20
)

// Timing is what Minstrel needs to know of the channel.
type Timing struct {
	Frames       []time.Duration // by rate: the airtime of a typical frame
	Answer       time.Duration   // from a frame's end to that of its ACK
	Slot         time.Duration
	CWMin, CWMax int
}

// triesWithin is the length of a stage. As in ns-3 it is the number of retries that fit in its time, back-offs
// included, which is one less than the tries that would.
func (t *Timing) triesWithin(rate int) int {
	var took time.Duration
	for tries, window := 0, t.CWMin; tries < mostInStage; tries, window = tries+1, min(2*window+1, t.CWMax) {
		if took += t.Frames[rate] + t.Answer + time.Duration(window)*t.Slot/2; took > stageTime {
			return max(tries-1, 1)
		}
	}
	return mostInStage
}

// Minstrel learns each rate's chance from acknowledgements alone. A frame's chain has four stages: the rate with the best
// throughput, the second best, the surest, and the slowest. A probe of another rate takes the place of the second best,
// and goes first if it is faster.
type Minstrel struct {
	timing *Timing
	random *rand.Rand
	rates  []record

	best, second, surest int
	updateAt             time.Duration

	toProbe    []int   // the rest of a shuffled round of all rates
	probesOwed float64 // each frame adds its share
	probe      int     // if the present frame has one as its second stage, the first try of that; otherwise 0
}

type record struct {
	attempts, successes int // since the last update
	chance              float64
	hasWorked           bool
	neglect             int // updates since it was tried
	probes              int // since the last update
}

func (r *record) settled() bool { return r.chance < hopeless || r.chance > sure }

// NewMinstrel begins at the slowest rate.
func NewMinstrel(timing *Timing, random *rand.Rand, now time.Duration) *Minstrel {
	return &Minstrel{timing: timing, random: random, rates: make([]record, len(timing.Frames)), updateAt: now + updateInterval}
}

// Best implements Chooser.
func (m *Minstrel) Best(float64) int { return m.best }

// AppendChain implements Chooser.
func (m *Minstrel) AppendChain(tries []int, _ float64) []int {
	stages := [4]int{m.best, m.second, m.surest, 0}
	m.probe = 0
	if m.probesOwed = min(m.probesOwed+probeShare, float64(2*len(m.rates))); m.probesOwed >= 1 {
		switch rate := m.nextProbe(); {
		case rate < m.best && m.rates[rate].neglect < longestNeglect:
			stages[1], m.probe = rate, m.triesAt(m.best)
		case rate != m.best && (m.rates[rate].probes < fewProbes || !m.rates[rate].settled()):
			stages[0], stages[1] = rate, m.best
			m.rates[rate].probes++
			m.probesOwed--
		}
	}
	for _, rate := range stages {
		tries = appendTries(tries, rate, m.triesAt(rate))
	}
	return tries
}

func (m *Minstrel) nextProbe() int {
	if len(m.toProbe) == 0 {
		m.toProbe = m.random.Perm(len(m.rates))
	}
	rate := m.toProbe[0]
	m.toProbe = m.toProbe[1:]
	return rate
}

func (m *Minstrel) triesAt(rate int) int {
	if m.rates[rate].settled() {
		return fewTries
	}
	return m.timing.triesWithin(rate)
}

// Report implements Chooser.
func (m *Minstrel) Report(o Outcome) {
	for _, rate := range o.Tries {
		m.rates[rate].attempts++
	}
	if o.Acknowledged {
		m.rates[o.Tries[len(o.Tries)-1]].successes++
	}
	if m.probe > 0 && len(o.Tries) > m.probe { // only now has it cost anything
		m.probesOwed--
	}
	if o.Time >= m.updateAt {
		m.updateAt = o.Time + updateInterval
		for i := range m.rates {
			m.rates[i].update()
		}
		m.rank()
	}
}

func (r *record) update() {
	if r.neglect++; r.attempts > 0 {
		latest := float64(r.successes) / float64(r.attempts)
		if r.hasWorked {
			latest = oldWeight*r.chance + (1-oldWeight)*latest
		}
		r.chance, r.hasWorked, r.neglect = latest, r.hasWorked || r.successes > 0, 0
	}
	r.attempts, r.successes, r.probes = 0, 0, 0
}

func (m *Minstrel) throughput(rate int) float64 {
	if m.rates[rate].chance < hopeless {
		return 0
	}
	return m.rates[rate].chance / m.timing.Frames[rate].Seconds()
}

// rank takes as the surest the fastest rate that nearly always works, or else the one with the best chance.
func (m *Minstrel) rank() {
	m.best, m.second, m.surest = 0, 0, 0
	for rate := 1; rate < len(m.rates); rate++ {
		if m.throughput(rate) > m.throughput(m.best) {
			m.best, m.second = rate, m.best
		} else if m.second == m.best && m.throughput(rate) > 0 || m.throughput(rate) > m.throughput(m.second) {
			m.second = rate
		}
		if chance := m.rates[rate].chance; chance > sure || chance > m.rates[m.surest].chance {
			m.surest = rate
		}
	}
}
