package scene

import (
	"maps"
	"math"
	"slices"
	"time"

	"testbed/internal/model/energy"
	"testbed/internal/model/mesh"
	"testbed/internal/model/reach"
	"testbed/internal/run/plan"
	"testbed/routing"
	"testbed/units"
)

// Pictures are rounded, to keep a recording small. No result is worked out from them.

// timeStep is the least by which two pictures' times can differ.
const timeStep = 100 * time.Microsecond

// Seconds is a time as pictures have it.
func Seconds(t time.Duration) float64 { return math.Round(t.Seconds()*1e4) / 1e4 }

func metres(m units.Metres) float64 { return math.Round(float64(m)*100) / 100 }

// A View is what an engine knows of an instant.
type View struct {
	Time     time.Duration
	World    plan.Instant
	Energy   []energy.Reading
	Queue    []int
	Dead     []int
	Problems []string
	Slowdown float64
	Speed    float64
	Loops    []Loop
	Rates    []Rate
	Spread   *Spread
}

func frameOf(v *View, table *mesh.Table) Frame {
	nodes := len(v.World.States)
	f := Frame{Time: Seconds(v.Time), X: make([]float64, nodes), Y: make([]float64, nodes), Queue: v.Queue, Dead: v.Dead, Paused: v.World.Paused, Problems: v.Problems}
	f.Slowdown, f.Speed, f.Loops, f.Rates, f.Spread = v.Slowdown, v.Speed, v.Loops, v.Rates, v.Spread
	f.Age = Seconds(max(v.Time-v.World.Time, 0))
	batteries := slices.ContainsFunc(v.Energy, func(r energy.Reading) bool { return r.Capacity > 0 })
	raised := v.World.Raised()
	for i, state := range v.World.States {
		if raised {
			f.Z = append(f.Z, metres(state.Height))
		}
		f.X[i], f.Y[i] = metres(state.Position.X), metres(state.Position.Y)
		meter := v.Energy[i]
		if v.World.Off[i] || meter.Empty {
			f.Off = append(f.Off, i)
		}
		if v.World.Away[i] {
			f.Absent = append(f.Absent, i)
		}
		if batteries {
			f.Charge = append(f.Charge, math.Round(1000*routing.Readings{Battery: meter.Left(), Capacity: meter.Capacity}.Charge())/1000)
		}
	}
	for network, faults := range v.World.Faults {
		nodes := table.Networks[network].Nodes
		for _, ends := range slices.SortedFunc(maps.Keys(faults), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
			harm := faults[ends]
			fault := Fault{From: nodes[ends[0]], To: nodes[ends[1]], Cut: harm.Cut, Loss: float64(harm.Loss), Rate: float64(harm.Rate), Network: network}
			if harm.Delay != nil {
				fault.Delay = new(harm.Delay.Seconds())
			}
			f.Faults = append(f.Faults, fault)
		}
	}
	return f
}

// listLinks is given a network's nodes, by station.
func listLinks(network int, nodes []int, links reach.Links) Links {
	rows := make([][]int, len(nodes))
	for station := range rows {
		rows[station] = links.AppendInRange(nil, station)
		slices.Sort(rows[station])
	}
	listed := Links{Network: network, Pairs: []int{}}
	for from, row := range rows {
		for _, to := range row {
			if _, back := slices.BinarySearch(rows[to], from); !back {
				listed.OneWay = append(listed.OneWay, nodes[from], nodes[to])
			} else if from < to {
				listed.Pairs = append(listed.Pairs, nodes[from], nodes[to])
			}
		}
	}
	return listed
}
